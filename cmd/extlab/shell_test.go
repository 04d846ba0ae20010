package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

// program returns extlab as a process of its own, for a user whose folders are all home.
func program(t *testing.T, home string, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), os.Args[0], arguments...)
	command.Env = append(os.Environ(), asProgram+"=1", "NO_COLOR=1", "EXTLAB_PATH=")
	for _, name := range []string{"HOME", "XDG_STATE_HOME", "XDG_CONFIG_HOME", "AppData"} {
		command.Env = append(command.Env, name+"="+home)
	}
	return command
}

func piped(script string, arguments ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := run(arguments, strings.NewReader(script), &stdout, &stderr)
	return outcome{stdout.String(), stderr.String(), status}
}

func TestPipedInputRunsAsAScript(t *testing.T) {
	for script, want := range map[string]outcome{
		"local x = 2\n\nx * 3\nfor i = 1, x do\n  print(i)\nend\n":       {"6\n1\n2\n", "", done},
		"\uFEFF#!/usr/bin/env extlab\r\n=text.bytes(1024)\r\n":           {"1.0 KiB\n", "", done},
		"local n = fs:groups()\n  :take(2)\n  :count()\nn\n  + 1":        {"3\n", "", done},
		"local a, b = 1, 2\nlocal a, b = b, a\na, b\n_G.rawget(_G, 'a')": {"2\t1\nnil\n", "", done},
		"print(1)\n\nnosuchname()\nprint(2)":                             {"1\n", "extlab: stdin:3: 'nosuchname' is not defined\n", failed},
		"print(1)\nx = = 2":                                              {"", "extlab: stdin:2: syntax error near '='\n", failed},
		"":                                                               {"", "", done},
	} {
		if got := piped(script, "demo:ext3"); got != want {
			t.Errorf("%q gave %+v, want %+v", script, got, want)
		}
	}
}

func TestAnImageAloneIsNoMistypedCommand(t *testing.T) {
	mustFail(t, wrongUsage, []string{"recovr"}, `did you mean "recover"`)
	mustFail(t, failed, []string{"missing.img"}, "missing.img")
	mustFail(t, wrongUsage, []string{"demo:ext4", "recover"}, "a command comes before")
}

func TestHelpFindsWhatItIsGiven(t *testing.T) {
	for code, phrase := range map[string]string{
		`help()`:                   "emit(record, ...)",
		`help(fs:inode(2))`:        "table_block",
		`help(fs.at)`:              "fs:at(sequence|time) -> fs",
		`help("inode.size")`:       "Its length in bytes.",
		`help(verdict.judge)`:      "verdict.judge(content, discarded?, whole?)",
		`help(text)`:               "text (module)",
		`help(emit)`:               "Puts out a record",
		`help(recipes)`:            "recover_deleted",
		`help(recipes.history)`:    "only events of this kind",
		`help(string.rep)`:         "part of Lua 5.1",
		`help("bigalloc")`:         "superblock.cluster_size",
		`help("transactoin")`:      `did you mean help("transaction")`,
		`help(fs:inode(2).size)`:   "plain Lua number",
		`help(fs:deleted().count)`: "iterator:count(test?)",
	} {
		mustContain(t, mustRun(t, "eval", "demo:ext4", code).stdout, phrase)
	}
}

func TestRecipesAsFunctions(t *testing.T) {
	want := mustRun(t, "history", "demo:ext4", "/home", "--event", "delete", "--format", "jsonl").stdout
	got := mustRun(t, "eval", "demo:ext4", `iter.map(recipes.history{ "/home", event = "delete" }, function(e) return e.path end)`)
	var paths string
	for _, event := range decodeLines[struct{ Path string }](t, want) {
		paths += event.Path + "\n"
	}
	if got.stdout != paths || got.stderr != "" || paths == "" {
		t.Errorf("got %+v, want only\n%s", got, paths)
	}
	for code, phrase := range map[string]string{
		`recipes.histroy{}`:                       `did you mean "history"`,
		`recipes.history{ evnt = "x" }`:           `did you mean "event"`,
		`recipes.history{ after = "03/04/2026" }`: "ambiguous",
		`recipes.history{ after = print }`:        "must be a string",
		`recipes.recover_deleted{ 1 }`:            "no place for 1",
	} {
		mustFail(t, failed, []string{"eval", "demo:ext4", code}, phrase)
	}
	mustContain(t, piped("pcall(recipes.history, { event = 'x' })\nprint('heard')", "demo:ext4").stdout, "heard")
}

func TestACalledRecipeAccountsForItsFiles(t *testing.T) {
	output := filepath.Join(t.TempDir(), "out")
	mustRun(t, "eval", "demo:ext4", "-o", output, `local found = recipes.recover_deleted{ path = "collect.sh" }`)
	records := decodeLines[struct{ Verdict, Output string }](t, string(mustRead(t, output, "manifest.jsonl")))
	if len(records) != 1 || records[0].Verdict != "intact" || hashOf(mustRead(t, output, records[0].Output)) != ledgerHash(t, "demo-ext4", "/tmp/collect.sh") {
		t.Errorf("the manifest has %+v", records)
	}
}

// ledgerHash returns what sha256sum said of a file before it was deleted.
func ledgerHash(t *testing.T, name, path string) string {
	t.Helper()
	for _, file := range fixture.Ledger(t, name).Files {
		if file.Path == path && file.State == "deleted" {
			return file.SHA256
		}
	}
	t.Fatalf("%s has no deleted %s", name, path)
	return ""
}

func TestEmitTakesAnIteratorAndKeepsTheOrderOfOutput(t *testing.T) {
	got := mustRun(t, "eval", "demo:ext4", "--format", "csv", `
		columns { "tag", "n" }
		local n = 0
		emit({ tag = "row" }, iter.of(function()
		  n = n + 1
		  if n == 2500 then print("halfway") end
		  return n <= 5000 and { n = n } or nil
		end))`)
	lines := strings.Split(strings.TrimSpace(got.stdout), "\n")
	if len(lines) != 5002 || lines[2499] != "row,2499" || lines[2500] != "halfway" || lines[5001] != "row,5000" {
		t.Errorf("got %d lines, with %q in the middle", len(lines), lines[min(len(lines)-1, 2500)])
	}
}
