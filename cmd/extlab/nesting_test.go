package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestEachRecipeCountsItsOwnRecoveredFiles(t *testing.T) {
	shelve(t, map[string]string{"inner.lua": `
local recovery = require("recovery")
recovery.begin { shown = {} }
recovery.keep({ verdict = "lost" }, "/c")
emit { size = recovery.summarise("file").total }`})
	got := mustRun(t, runSource(t, `
local recovery = require("recovery")
recovery.begin { shown = {} }
recovery.keep({ verdict = "intact" }, "/a")
local inner = recipes.inner()[1]
recipes.recover_deleted()
recovery.keep({ verdict = "intact" }, "/b")
local counts = recovery.summarise("file")
print(counts.intact, counts.lost, counts.total, inner.size)`)...)
	mustContain(t, got.stdout, "2\t0\t2\t1\n")
	mustContain(t, got.stderr, "Found 2 files: 2 intact.")
}

func TestACallerStandsInForEmitNoteAndOut(t *testing.T) {
	output := filepath.Join(t.TempDir(), "out")
	got := mustRun(t, "eval", "demo:ext4", "-o", output, `
recipes.recover_deleted({ path = "collect.sh" }, {
  emit = function(file) emit { seen = file.path } end, note = print, out = false })
out:save("after", "the folder is back")`)
	mustContain(t, got.stdout, "/tmp/collect.sh", "Found 1 deleted file: 1 intact.")
	mustRead(t, output, "after")
	if _, err := os.Stat(filepath.Join(output, "files")); err == nil {
		t.Error("the called recipe wrote files")
	}
}
