package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestRecipesShareTheModulesOfTheirFolder(t *testing.T) {
	const util = "\uFEFFlocal deep = require('lib.deep')\r\nreturn { word = 'ours ' .. deep }\r\n"
	folder := shelve(t, map[string]string{
		"first.lua":         `print(require("util").word, recipes.second{}[1].word, require("util").word)`,
		"util.lua":          util,
		"lib/deep/init.lua": `return require("text").count(2, "file")`,
		"text.lua":          `error("a built-in module was replaced")`,
		"other/second.lua":  `emit { word = require("util").word }`,
		"other/util.lua":    `return { word = "theirs" }`,
	})
	t.Setenv("EXTLAB_PATH", folder+string(os.PathListSeparator)+filepath.Join(folder, "other"))
	output := filepath.Join(t.TempDir(), "out")
	if got := mustRun(t, "run", "first", "demo:ext3", "-o", output).stdout; got != "ours 2 files\ttheirs\tours 2 files\n" {
		t.Errorf("it printed %q", got)
	}
	type loaded struct{ Kind, Path, SHA256 string }
	var account struct{ Loaded []loaded }
	if err := json.Unmarshal(mustRead(t, output, "run.json"), &account); err != nil {
		t.Fatal(err)
	}
	if len(account.Loaded) != 4 || account.Loaded[0].SHA256 != hashOf([]byte(util)) ||
		!slices.ContainsFunc(account.Loaded, func(f loaded) bool { return f.Kind == "recipe" }) {
		t.Errorf("run.json lists %+v", account.Loaded)
	}
	if listed := mustRun(t, "recipes").stdout; strings.Contains(listed, "util") {
		t.Errorf("a module is listed as a recipe:\n%s", listed)
	}
	mustContain(t, mustRun(t, "eval", "demo:ext3", `require("util").word`).stdout, "ours")
}

func TestARecipeCallsTheOneBesideIt(t *testing.T) {
	folder := shelve(t, map[string]string{"clone/a.lua": `print(recipes.b{}[1].n)`, "clone/b.lua": `emit { n = 7 }`})
	mustContain(t, mustRun(t, "run", filepath.Join(folder, "clone", "a.lua"), "demo:ext3").stdout, "7")
}

func TestNoPathOrLinkLeadsOutOfARecipesFolder(t *testing.T) {
	folder := shelve(t, map[string]string{
		"secret.lua":    `print("SECRET")`,
		"team/ours.lua": `return "ours"`,
		"team/try.lua":  `local args = recipe { arguments = { { name = "m", positional = true } } } print(require(args.m))`,
	})
	team := filepath.Join(folder, "team")
	for link, target := range map[string]string{"out.lua": "../secret.lua", "up": folder, "in.lua": "ours.lua"} {
		if err := os.Symlink(target, filepath.Join(team, link)); err != nil {
			t.Skip(err)
		}
	}
	try := filepath.Join(team, "try.lua")
	for _, name := range []string{"secret", "../secret", "..secret", filepath.Join(folder, "secret"), "out", "up.secret"} {
		if got := extlab("run", try, "demo:ext3", name); got.status != failed || got.stdout != "" {
			t.Errorf("require(%q) gave %+v", name, got)
		}
	}
	mustContain(t, mustRun(t, "run", try, "demo:ext3", "in").stdout, "ours")
}

func TestAFileArgumentIsReadAsItWasSaved(t *testing.T) {
	const source = `local args = recipe { arguments = { { name = "list", type = "file" } } }
		print(table.concat(args.list:lines():list(), "+"), #args.list:read())`
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("é\r\nb\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, saved := range []string{"é\nb\n", "\uFEFFé\r\nb\r\n", wide} {
		output := filepath.Join(t.TempDir(), "out")
		got := mustRun(t, runSource(t, source, "--list", tempFile(t, "list", []byte(saved)), "-o", output)...)
		if got.stdout != "é+b\t5\n" {
			t.Errorf("%q gave %q", saved, got.stdout)
		}
		mustContain(t, string(mustRead(t, output, "run.json")), hashOf([]byte(saved)))
	}
	mustFail(t, failed, runSource(t, source, "--list", "absent.txt"), "--list", "absent.txt")
	mustFail(t, failed, runSource(t, source, "--list", t.TempDir()), "is a folder")
}

func TestOnlyTheUserNamesAFile(t *testing.T) {
	mustFail(t, failed, runSource(t, `recipe { arguments = { { name = "f", type = "file", default = "x" } } }`), "default")
	mustFail(t, failed, runSource(t, `recipes.hashes { list = "main.go" }`), "only the command line")
	passed := `local args = recipe { arguments = { { name = "f", type = "file" } } } print(#recipes.hashes { args.f })`
	list := tempFile(t, "list", []byte(hashOf([]byte("in no file"))))
	mustContain(t, mustRun(t, runSource(t, passed, "--f", list)...).stdout, "0")
}

func TestARecipeDescribesItselfAndRefusesAnOldExtlab(t *testing.T) {
	shelve(t, map[string]string{
		"mine.lua":  `recipe { summary = "Mine", version = "1.2", author = "The lab", tags = { "mail" }, requires = 1 }`,
		"later.lua": `recipe { requires = 99, licence = "MIT", arguments = { { name = "u", type = "url" } } }`,
	})
	type listed struct {
		Name, Version, Author string
		Tags                  []string
	}
	got := recordsOf[listed](t, "recipes", "--tag", "mail")
	if fmt.Sprint(got) != "[{mine 1.2 The lab [mail]}]" {
		t.Errorf("listed %+v", got)
	}
	mustContain(t, mustRun(t, "help", "mine").stdout, "Version: 1.2", "Author: The lab")
	mustFail(t, failed, []string{"run", "later", "demo:ext3"}, "too old", "version 99")
}

func TestARecipeKeepsAFlagThatLaterBecameCommon(t *testing.T) {
	const source = `local args = recipe { arguments = {
		{ name = "mounted" }, { name = "map", type = "boolean" }, { name = "resume", type = "integer" },
		{ name = "key_file" }, { name = "member", many = true },
	} } print(args.mounted, args.map, args.resume, args.key_file, args.member[1])`
	flags := strings.Fields("--map --mounted yes --resume 1,024 --key-file k --member m")
	if got := mustRun(t, runSource(t, source, flags...)...).stdout; got != "yes\ttrue\t1024\tk\tm\n" {
		t.Errorf("it printed %q", got)
	}
}

func TestRecipesTestComparesWithStoredResults(t *testing.T) {
	folder := shelve(t, map[string]string{
		"util.lua":      `return { factor = 2 }`,
		"data/list.txt": "abc",
		"size.lua": `local args = recipe { summary = "Size", example = [[
			extlab run size demo:ext4 data/list.txt --word 'two "words"' | head  # a remark
			extlab run size.lua demo:ext4 data/list.txt -o found
			extlab run size disk.img data/list.txt]],
			arguments = { { name = "list", type = "file", positional = true }, { name = "word" } } }
			emit { n = args.list.size * require("util").factor, word = args.word, list = args.list.path,
				output = out and out:save("a", "b") }`,
	})
	if got := extlab("recipes", "test", folder); got.status != failed || !strings.Contains(got.stdout, "--update") {
		t.Errorf("with nothing stored: %+v", got)
	}
	mustContain(t, mustRun(t, "recipes", "test", folder, "--update").stdout, "2 examples", "skip", "disk.img")
	stored := string(mustRead(t, folder, "tests", "size.txt"))
	mustContain(t, stored, `{"n":6,"word":"two \"words\"","list":"data`, `"output":"a"`)

	rewrite := func(name, content string) {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	rewrite("tests/size.txt", strings.ReplaceAll(stored, "\n", "\r\n"))
	mustContain(t, mustRun(t, "recipes", "test", "size").stdout, "ok")
	rewrite("util.lua", `return { factor = 3 }`)
	got := extlab("recipes", "test", folder)
	if mustContain(t, got.stdout, "FAIL", `-{"n":6`, `+{"n":9`); got.status != failed {
		t.Errorf("a changed result exits %d", got.status)
	}
}

func TestAnExampleCanDoNoMoreThanItsRecipe(t *testing.T) {
	outside := tempFile(t, "secret.txt", []byte("SECRET"))
	for arguments, refusal := range map[string]string{
		"--trust": "cannot have --trust", "--memory 0": "cannot have --memory",
		"--f '" + outside + "'": "not in the recipe's folder", "--f ../secret.txt": "not in the recipe's folder",
		"--journal '" + outside + "'": "not in the recipe's folder", "--f link": "FAIL",
	} {
		folder := shelve(t, map[string]string{"r.lua": `local args = recipe { example = [[extlab run r demo:ext3 ` +
			arguments + `]], arguments = { { name = "f", type = "file" } } } print(args.f and args.f:read())`})
		if err := os.Symlink(outside, filepath.Join(folder, "link")); err != nil {
			t.Skip(err)
		}
		got := extlab("recipes", "test", folder, "--update")
		if _, err := os.Stat(filepath.Join(folder, "tests")); err == nil || got.status != failed {
			t.Errorf("%s was run: %+v", arguments, got)
		}
		mustContain(t, got.stdout, refusal)
	}
}

func TestRecipesTypesIsLuaThatNamesTheAPI(t *testing.T) {
	types := mustRun(t, "recipes", "types").stdout
	mustContain(t, types, "---@meta", "---@class inode\n", "---@field size integer", "---@class file_iterator\n",
		"---@return file_iterator\nfunction self:deleted(pattern) end", `---@overload fun(name: "regexp"): regexp_module`)
	mustRun(t, runSource(t, types)...)
}
