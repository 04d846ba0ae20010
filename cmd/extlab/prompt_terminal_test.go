//go:build unix

package main

import (
	"path/filepath"
	"regexp"
	"testing"
)

func TestSaveLeavesOutWhatFailedAsItWasShown(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	k, _ := atTerminal(t, home, "demo:ext4")
	k.enter("40 + 2")
	mustContain(t, k.enter("fs:deleted():map(function(f) return f.nothing end)"), "error:")
	k.expect("_ + 1", "43\nextlab> ")
	mustContain(t, k.enter(".save mine"), "Saved 2 statements")
	k.leave(ctrlD)
	if got, err := program(t, home, "run", "mine", "demo:ext4").CombinedOutput(); err != nil || string(got) != "42\n43\n" {
		t.Errorf("the saved recipe gave %q, %v", got, err)
	}
}

func TestWhatIsSavedOnADemoCanBeTested(t *testing.T) {
	t.Parallel()
	saved := filepath.Join(t.TempDir(), "my session.lua")
	k, _ := atTerminal(t, t.TempDir(), "demo:ext4")
	k.enter("fs.superblock.block_size")
	mustContain(t, k.enter(".save "+saved), "Saved 1 statement")
	k.leave(ctrlD)
	mustContain(t, string(mustRead(t, saved)), "my session.lua' demo:ext4")
	mustRun(t, "recipes", "test", saved, "--update")
	mustRun(t, "recipes", "test", saved)
}

func TestAFileOpenedAtThePromptBecomesAnArgument(t *testing.T) {
	t.Parallel()
	home, list := t.TempDir(), tempFile(t, "my list", []byte(hashOf([]byte("survey-server\n"))))
	k, _ := atTerminal(t, home, "demo:ext4")
	mustContain(t, k.enter("help hashes"), "recipes.hashes{")
	k.expect(".file list "+list, "extlab> ")
	k.expect(`recipes.hashes{ list, path = "/etc" }[1].path`, "/etc/hostname\nextlab> ")
	mustContain(t, k.enter(".save mine"), "demo:ext4 LIST")
	k.leave(ctrlD)
	got, err := program(t, home, "run", "mine", "demo:ext4", list).CombinedOutput()
	if err != nil || string(got) != "/etc/hostname\n" {
		t.Errorf("the saved recipe gave %q, %v", got, err)
	}
}

func TestThePromptKeepsTheRecord(t *testing.T) {
	folder := shelve(t, map[string]string{
		"steps/start.lua": "local util = require('util')\r\nlocal function twice(n)\r\n  return util.factor * n\r\nend\r\n",
		"steps/util.lua":  "return { factor = 2 }",
		"steps/bad.lua":   "x = 1\nfs.nothing\nx = 2",
	})
	output, notes := filepath.Join(folder, "out"), filepath.Join(folder, "notes.txt")
	k, _ := atTerminal(t, t.TempDir(), "demo:ext4")
	mustContain(t, k.enter(".load "+filepath.Join(folder, "steps", "start.lua")), "Ran 2 statements")
	k.expect("twice(21)", "42\nextlab> ")
	mustContain(t, k.enter(".load "+filepath.Join(folder, "steps", "bad.lua")), "bad.lua:2:")
	k.expect("x", "1\nextlab> ")
	mustContain(t, k.enter("out:save('a', 'b')"), ".output DIR")
	mustContain(t, k.enter(".output "+folder), "error:")
	mustContain(t, k.enter(".output "+output), "now writes")
	mustContain(t, k.enter(".transcript "+notes), "so far")
	mustContain(t, k.enter(".transcript "+notes), "exists already")
	k.enter("out:save('a.txt', 'by hand')")
	mustContain(t, string(mustRead(t, output, "manifest.jsonl")), `"a.txt"`, hashOf([]byte("by hand")))
	for range 2 {
		mustContain(t, k.enter("fs:walk():filter { type = 'dir' }"), "warning:")
	}
	k.leave(ctrlD)

	transcript := mustRead(t, output, "transcript.txt")
	entry := regexp.MustCompile(`\[\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC\]\nextlab> twice\(21\)\n    42\n`)
	if !entry.Match(transcript) || string(transcript) != string(mustRead(t, notes)) {
		t.Errorf("the transcript is:\n%s\nand its copy:\n%s", transcript, mustRead(t, notes))
	}
	mustContain(t, string(transcript), "survey-server", "loaded> x = 1", "    error: bad.lua:2", "    warning: the filter")
	mustContain(t, string(mustRead(t, output, "run.json")), hashOf(transcript), hashOf([]byte("return { factor = 2 }")))
}
