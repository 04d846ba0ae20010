//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

func pages(t *testing.T) []string {
	found, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(found) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return append(found, "../../README.md")
}

// inShell runs a script in a folder where extlab is on the PATH, and returns all that it printed.
func inShell(t *testing.T, folder, script, input string) string {
	t.Helper()
	bin := t.TempDir()
	self, _ := filepath.Abs(os.Args[0])
	if err := os.Symlink(self, filepath.Join(bin, "extlab")); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), "sh", "-ec", script)
	command.Dir, command.Stdin = folder, strings.NewReader(input)
	command.Env = append(os.Environ(), asProgram+"=1", "HOME="+folder, "XDG_CONFIG_HOME=", "XDG_STATE_HOME=", "PATH="+bin+":"+os.Getenv("PATH"))
	output, err := command.CombinedOutput()
	if err != nil {
		t.Errorf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

var (
	// An example is a command on a demo, in a block of code. After "$ " it is followed by what it prints.
	exampleLine = regexp.MustCompile(`^(?:    )?(\$ )?((?:go run ./cmd/)?extlab (?:.*demo:.*|(?:recipes|learn)[\w ]*(?:#.*)?))$`)
	promptLine  = regexp.MustCompile(`^(?:    )?extlab> (.*)$`)
	linkTarget  = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
)

// shownAfter returns the lines that a page gives as a command's output, and those typed at its prompt.
func shownAfter(lines []string) (shown []string, typed string) {
	for _, line := range lines {
		if line == "" || line == "```" || strings.HasPrefix(strings.TrimSpace(line), "$ ") {
			break
		}
		if match := promptLine.FindStringSubmatch(line); match != nil {
			typed += match[1] + "\n"
		} else if line != "..." {
			shown = append(shown, strings.Join(strings.Fields(line), " "))
		}
	}
	return shown, typed
}

func TestTheDocsExamplesRun(t *testing.T) {
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			folder, lines := t.TempDir(), strings.Split(string(mustRead(t, page)), "\n")
			for i, line := range lines {
				match := exampleLine.FindStringSubmatch(line)
				if match == nil {
					continue
				}
				var shown []string
				var typed string
				if match[1] != "" {
					shown, typed = shownAfter(lines[i+1:])
				}
				if strings.Contains(line, " -o ") {
					folder = t.TempDir()
				}
				output := inShell(t, folder, strings.TrimPrefix(match[2], "go run ./cmd/"), typed)
				mustContain(t, regexp.MustCompile(`[ \t]+`).ReplaceAllString(output, " "), shown...)
			}
		})
	}
}

func TestTheExampleWithManyImages(t *testing.T) {
	_, rest, _ := strings.Cut(string(mustRead(t, "../../docs/commands.md")), "```sh\n")
	script, _, _ := strings.Cut(rest, "```")
	folder := t.TempDir()
	if err := os.Mkdir(filepath.Join(folder, "cases"), 0o755); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"reuse", "inline"} {
		if err := os.Rename(fixture.Path(t, name), filepath.Join(folder, "cases", name+".img")); err != nil {
			t.Fatal(err)
		}
	}
	inShell(t, folder, script, "")
	var images []string
	for _, r := range decodeLines[struct{ Image string }](t, string(mustRead(t, folder, "deleted.jsonl"))) {
		images = append(images, r.Image)
	}
	if images = slices.Compact(images); !slices.Equal(images, []string{"cases/inline.img", "cases/reuse.img"}) {
		t.Errorf("the records name %q", images)
	}
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, link := range linkTarget.FindAllStringSubmatch(string(mustRead(t, page)), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			data, err := os.ReadFile(target)
			heading := regexp.MustCompile("(?im)^#+ " + strings.ReplaceAll(regexp.QuoteMeta(link[2]), "-", "[ -]+") + "$")
			if err != nil || link[2] != "" && !heading.MatchString(strings.ReplaceAll(string(data), "`", "")) {
				t.Errorf("%s: %s leads nowhere", page, link[0])
			}
		}
	}
}
