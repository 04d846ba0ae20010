package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// shelve puts files in a new folder on EXTLAB_PATH, and gives the user an empty config folder.
func shelve(t *testing.T, files map[string]string) string {
	t.Helper()
	folder, home := t.TempDir(), t.TempDir()
	for name, source := range files {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(source), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("EXTLAB_PATH", folder)
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "AppData"} {
		t.Setenv(name, home)
	}
	return folder
}

func TestRecipesAreListedWithoutBeingRun(t *testing.T) {
	folder := shelve(t, map[string]string{"mine.lua": `recipe { summary = "Mine" } print("ran")`, "broken.lua": "recipe {", "._mine.lua": "\x00\x05"})
	type listed struct{ Name, Source, Summary, Path string }
	got := mustRun(t, "recipes", "--format", "jsonl")
	all := decodeLines[listed](t, got.stdout)
	if !slices.Contains(all, listed{"mine", "user", "Mine", filepath.Join(folder, "mine.lua")}) ||
		!slices.ContainsFunc(all, func(r listed) bool { return r.Name == "history" && r.Source == "built-in" }) {
		t.Errorf("listed %+v", all)
	}
	if strings.Count(got.stderr, "warning") != 1 {
		t.Errorf("want one warning:\n%s", got.stderr)
	}
	mustContain(t, got.stderr, "broken.lua:1:")
	if shown := mustRun(t, "recipes", "show", "broken").stdout; shown != "recipe {" {
		t.Errorf("showed %q", shown)
	}
	mustFail(t, wrongUsage, []string{"recipes", "show", "mien"}, `did you mean "mine"`)
	mustFail(t, wrongUsage, []string{"recipes", "shwo"}, `did you mean "show"`)
}

func TestANewRecipeRunsAtOnce(t *testing.T) {
	shelve(t, nil)
	path := strings.TrimSpace(mustRun(t, "recipes", "new", "large").stdout)
	mustContain(t, string(mustRead(t, path)), "extlab run large demo:ext4")
	if got := recordsOf[struct{ Path string }](t, "run", "large", "demo:ext4", "--min-size", "80K"); len(got) != 1 || !strings.HasSuffix(got[0].Path, "gauge-02.csv") {
		t.Errorf("it gave %+v", got)
	}
	mustFail(t, failed, []string{"recipes", "new", "large"}, "already")
	mustFail(t, failed, []string{"recipes", "new", path}, "already")
	mustFail(t, wrongUsage, []string{"recipes", "new", "../up"}, "no name for a recipe")
}

func TestHelpPutsACommandsOwnFlagsFirst(t *testing.T) {
	help := mustRun(t, "recover", "--help").stdout
	if own, common := strings.Index(help, "--versions"), strings.Index(help, "--journal"); own < 0 || common < own || strings.Contains(help, "--memory") {
		t.Errorf("the help is:\n%s", help)
	}
	mustContain(t, mustRun(t, "help", "flags").stdout, "--memory", "--trust", "--tz")
}

func TestRecipesAsEditorsSaveThem(t *testing.T) {
	const source = "local args = recipe { arguments = { { name = 'word', default = 'é' } } }\nprint(args.word .. [[\na\nb]])\n"
	windows := strings.ReplaceAll(source, "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	if err != nil {
		t.Fatal(err)
	}
	for _, saved := range []string{source, "\uFEFF" + windows, wide, "#!/usr/bin/env -S extlab run\n" + source} {
		if got := mustRun(t, "run", tempFile(t, "my recipe.lua", []byte(saved)), "demo:ext3").stdout; got != "éa\nb\n" {
			t.Errorf("%q printed %q", saved, got)
		}
	}
	mustFail(t, failed, []string{"run", tempFile(t, "empty.lua", nil), "demo:ext3"}, "no Lua")
}
