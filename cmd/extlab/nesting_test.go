package main

import (
	"os"
	"path/filepath"
	"strings"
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

func TestAHashThatIsLeftForLaterReachesTheRecord(t *testing.T) {
	const saving = `columns { "output", "sha256" }
		local output, sha256 = out:save("a", "abc", nil, true)
		emit { output = output, sha256 = sha256 }
		emit { output = "other" }`
	for _, command := range [][]string{{"run", moduleScript(t, saving), "demo:ext4"}, {"eval", "demo:ext4", saving}} {
		folder := filepath.Join(t.TempDir(), "out")
		printed := recordsOf[recovered](t, append(command, "-o", folder)...)
		listed := decodeLines[recovered](t, string(mustRead(t, folder, "manifest.jsonl")))
		for _, got := range [][]recovered{printed, listed} {
			if len(got) != 2 || got[0].SHA256 != hashOf([]byte("abc")) || got[1].SHA256 != "" {
				t.Errorf("%s gave %+v", command[0], got)
			}
		}
	}
	got := mustRun(t, "run", moduleScript(t, `print(recipes.recover_deleted { path = "collect.sh" }[1].sha256)`),
		"demo:ext4", "-o", filepath.Join(t.TempDir(), "out")).stdout
	if len(strings.TrimSpace(got)) != 64 {
		t.Errorf("a calling recipe sees the hash %q", got)
	}
}
