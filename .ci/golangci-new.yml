# Rules that hold for Go written or changed since the first release.
version: "2"
run:
  build-tags: [manual]
  relative-path-mode: gitroot
issues:
  new-from-rev: 20e291d214cbec12b4515f69d30830eb64240061
  max-issues-per-linter: 0
  max-same-issues: 0
linters:
  default: none
  enable: [gocognit, lll]
  settings:
    gocognit:
      min-complexity: 25
    lll:
      line-length: 120
