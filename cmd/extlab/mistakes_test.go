package main

import (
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
