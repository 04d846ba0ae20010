package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFlagThatWouldDoNothingIsRefused(t *testing.T) {
	for _, command := range []string{"journal", "verify", "volumes", "carve inodes", "carve free", "audit", "run external_journal"} {
		mustFail(t, wrongUsage, append(strings.Fields(command), "demo:ext3", "--at", "3"), "leave out --at")
	}
	mustFail(t, wrongUsage, strings.Fields("run search demo:ext3 x --at 3"), "leave out --at")
	mustFail(t, wrongUsage, strings.Fields("history demo:ext3 --copies --event delete"), "--event")
}

func TestAWrongCommandLineNamesTheRightOne(t *testing.T) {
	for line, remedy := range map[string]string{
		"search demo:ext4 x":                          "`extlab run search`",
		"recover demo:ext4 /tmp":                      "--path",
		"recover demo:ext4 32":                        "--inode",
		"history demo:ext4 --inode 32":                "after IMAGE",
		"ls demo:ext4 --path /etc":                    "after IMAGE",
		"carve free demo:ext4 --file-format png,jpge": `did you mean "jpeg"`,
	} {
		mustFail(t, wrongUsage, strings.Fields(line), remedy)
	}
	mustContain(t, mustRun(t, "recipes", "show", "recover").stdout, "fs:deleted()")
	if mustRun(t, "run", "recover", "demo:ext3").stdout != mustRun(t, "recover", "demo:ext3").stdout {
		t.Error("`run recover` is not `recover`")
	}
}

func TestAMistakeInLuaNamesItsRemedy(t *testing.T) {
	for source, remedy := range map[string]string{
		`out:save("a", "b")`:     "stranger.lua:1: there is no output folder to save to; start with -o DIR",
		`print(text.number(1))`:  `add: local text = require("text")`,
		`fs:inode("/not/there")`: "fs:files(path)",
	} {
		mustFail(t, failed, runSource(t, source), remedy)
	}
	mustContain(t, mustRun(t, "eval", "demo:ext3", "help(out)").stdout, "-o DIR")
}

func TestCommasPartChoices(t *testing.T) {
	source := `local args = recipe { arguments = { { name = "pick", many = true, choices = { "a", "b", "c,d" } } } } print(table.concat(args.pick, "+"))`
	mustContain(t, mustRun(t, runSource(t, source, "--pick", "b,a", "--pick", "c,d")...).stdout, "b+a+c,d")
}

func TestAnInodeThatNeverHadANameGetsNone(t *testing.T) {
	const fields = `return i.path, i.name, i.path_certain, i.mode, i.mtime ~= nil, i.atime ~= nil`
	for inode, want := range map[string]string{
		"fs.superblock.inode_count": "nil nil nil nil false false",
		"8":                         "nil nil nil 0600 true true",
		"2":                         "/ / true 0755 true true",
	} {
		got := mustRun(t, "eval", "demo:ext4", "local i = fs:inode("+inode+") "+fields).stdout
		if got = strings.Join(strings.Fields(got), " "); got != want {
			t.Errorf("inode %s has %s, want %s", inode, got, want)
		}
	}
}

// dumpe2fs shows demo:ext3 as clean, with neither flex_bg nor fast commits.
func TestWhatASuperblockLacksIsNull(t *testing.T) {
	mustContain(t, mustRun(t, "info", "demo:ext3", "--format", "jsonl").stdout, `"groups_per_flex":null`, `"start":null`, `"fast_commit_blocks":null`)
}

func TestContentThatIsNotTheFilesOwnWarns(t *testing.T) {
	const hashed = `hash.sha256(fs:deleted():first { type = "file", verdict = "%s" }:content())`
	got := mustRun(t, "eval", "demo:ext4", fmt.Sprintf(hashed, "overwritten"))
	mustContain(t, got.stderr, "is overwritten: every block was used since")
	if got := mustRun(t, "eval", "demo:ext4", fmt.Sprintf(hashed, "intact")); strings.Contains(got.stderr, "content of") {
		t.Errorf("an intact file warns: %s", got.stderr)
	}
}

func TestAnUnknownNameSaysHowToReachAFile(t *testing.T) {
	mustFail(t, wrongUsage, strings.Fields("run watch demo:ext4"), "watch.lua", "its folder to EXTLAB_PATH")
	mustFail(t, wrongUsage, strings.Fields("learn watch"), "watch.lua", "lessons/ to EXTLAB_PATH")
}

func TestHelpAndErrorsLeadToARecipesFiles(t *testing.T) {
	folder := shelve(t, map[string]string{
		"watch.lua": `recipe { arguments = { { name = "list", type = "file", required = true, help = "the names" },
			{ name = "other", type = "image" }, { name = "containing" } } }`,
		"names.txt": "passwd\n",
	})
	mustContain(t, mustRun(t, "run", "watch", "--help").stdout,
		"watch IMAGE --list FILE", "the names (required)", "--containing TEXT")
	beside := filepath.Join(folder, "names.txt")
	for _, words := range [][]string{
		{"demo:ext4", "--list", "names.txt"},
		{"demo:ext4", "--list", beside, "--other", "names.txt"},
		{"names.txt", "--list", beside},
	} {
		mustFail(t, failed, append([]string{"run", "watch"}, words...), "beside the recipe, give "+beside)
	}
	if got := extlab("run", "watch", "demo:ext4", "--list", "none.txt"); strings.Contains(got.stderr, "beside") {
		t.Errorf("a file that is nowhere gives %s", got.stderr)
	}
}

func TestARangeStandsForItsNumbers(t *testing.T) {
	listed := mustRun(t, "block", "demo:ext4", "0", "35", "36", "37", "--raw").stdout
	if mustRun(t, "block", "demo:ext4", "0", "35-0x25", "--raw").stdout != listed || len(listed) != 4*4096 {
		t.Error("35-0x25 is not blocks 35, 36 and 37")
	}
	for line, remedy := range map[string]string{
		"block demo:ext4 37-35":        "lower number first",
		"block demo:ext4 0-9999999999": "at most 65536",
		"block demo:ext4 35-":          "whole number",
		"journal demo:ext4 1-3":        "not a range",
	} {
		mustFail(t, wrongUsage, strings.Fields(line), remedy)
	}
}
