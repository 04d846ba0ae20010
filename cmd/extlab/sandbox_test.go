package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

func runSource(t *testing.T, source string, more ...string) []string {
	return append([]string{"run", tempFile(t, "stranger.lua", []byte(source)), "demo:ext3"}, more...)
}

func TestARecipeReadsOnlyTheEvidenceGiven(t *testing.T) {
	secret := filepath.ToSlash(tempFile(t, "secret.lua", []byte("return 'secret'")))
	other := filepath.ToSlash(fixture.Path(t, "ext2"))
	shelve(t, map[string]string{"opener.lua": `local args = recipe { arguments = { { name = "other", type = "image" } } } emit { size = args.other.size }`})
	for source, phrase := range map[string]string{
		`io.open("SECRET")`:                         "--trust",
		`dofile("SECRET")`:                          "--trust",
		`loadfile("SECRET")`:                        "--trust",
		`os.getenv("HOME")`:                         "--trust",
		`require("io")`:                             "--trust",
		`debug.getregistry()`:                       "not defined",
		`package.path = "SECRET" require("secret")`: "--trust",
		`load("return io.open")()`:                  "--trust",
		`image:volume():open("OTHER")`:              "must be a",
		`recipe { arguments = { { name = "x", type = "image", default = "OTHER" } } }`: "only the user names evidence",
		`recipes.opener { other = "OTHER" }`:                                           "only the command line can name evidence",
		`recipes["SECRET"]()`:                                                          "there is no recipe",
	} {
		mustFail(t, failed, runSource(t, strings.NewReplacer("SECRET", secret, "OTHER", other).Replace(source)), phrase)
	}
	mustContain(t, mustRun(t, runSource(t, `print(recipes.opener { other = image }[1].size)`)...).stdout, "16777216")
	mustContain(t, mustRun(t, runSource(t, fmt.Sprintf("print(dofile(%q))", secret), "--trust")...).stdout, "secret")
}

func TestARecipeWritesOnlyUnderTheOutputFolder(t *testing.T) {
	top := t.TempDir()
	outside, output := filepath.ToSlash(filepath.Join(top, "outside")), filepath.Join(top, "out")
	mustFail(t, failed, runSource(t, `out:save("a", "b")`), "save")
	for _, call := range []string{`io.open(%q, "w")`, `os.remove(%q)`, `os.rename(%q, "x")`} {
		mustFail(t, failed, runSource(t, fmt.Sprintf(call, outside)), "--trust")
	}
	if got := piped(".save "+outside+".lua", "demo:ext3"); got.status != failed {
		t.Errorf("a script gave a prompt's command: %+v", got)
	}
	source := fmt.Sprintf(`settings.output = %q out:folder("../up") for _, name in ipairs { "../outside", "a/../../outside", %[1]q, "run.json" } do out:save(name, "mark") end`, outside)
	mustRun(t, runSource(t, source, "-o", output)...)
	if entries, err := os.ReadDir(top); err != nil || len(entries) != 1 {
		t.Errorf("beside the output folder are %v, %v", entries, err)
	}
	mustContain(t, string(mustRead(t, output, "run.json")), `"complete"`)

	mustRun(t, runSource(t, fmt.Sprintf(`local f = io.open(%q, "w") f:write("trusted") f:close()`, outside), "--trust")...)
	mustContain(t, string(mustRead(t, outside)), "trusted")
}

func TestARecipeStartsNoProcess(t *testing.T) {
	mark := filepath.Join(t.TempDir(), "mark")
	execute := fmt.Sprintf("os.execute(%q)", "echo started > "+mark)
	for _, source := range []string{execute, strings.Replace(execute, "os.execute", "io.popen", 1), "os.exit(0)", "recipe { summary = " + execute + " }"} {
		mustFail(t, failed, runSource(t, source), "--trust")
	}
	if _, err := os.Stat(mark); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("a process ran: %v", err)
	}
	mustRun(t, runSource(t, execute, "--trust")...)
	mustContain(t, string(mustRead(t, mark)), "started")
}

// mustStop runs a recipe in a process of its own, whose memory is all the recipe's. It must fail with one line.
func mustStop(t *testing.T, source, phrase string, flags ...string) {
	t.Run(source, func(t *testing.T) {
		t.Parallel()
		var stderr strings.Builder
		command := program(t, t.TempDir(), runSource(t, source, flags...)...)
		command.Stderr = &stderr
		var exit *exec.ExitError
		if err := command.Run(); !errors.As(err, &exit) || exit.ExitCode() != failed || strings.Count(stderr.String(), "\n") != 1 {
			t.Errorf("it ended with %v and:\n%.2000s", err, stderr.String())
		}
		mustContain(t, stderr.String(), phrase)
	})
}

func TestTimeoutEndsARunaway(t *testing.T) {
	for _, source := range []string{
		`while true do pcall(function() while true do end end) end`,
		`coroutine.wrap(function() while true do end end)()`,
		`("a"):rep(9999):find(("a-"):rep(30) .. "b")`,
		`iter = require("iter").of(os.clock):count()`,
		`while true do recipes.history {} end`,
		`local t = {} for _ = 1, 30 do t = { a = t, b = t } end show(t)`,
	} {
		mustStop(t, "do end "+source, "--timeout allows more", "--timeout", "0.3")
	}
}

// Each of these would pass the limit on memory within a few thousand rounds if it kept what it wrote.
func TestEndlessOutputTakesNoMemory(t *testing.T) {
	for _, call := range []string{"emit { n = n, line = line .. n }", "print(line .. n)", "write(line .. n)"} {
		mustStop(t, `local line = ("x"):rep(2 ^ 14) for n = 1, 6000 do `+call+` end fail("got to the end")`, "got to the end", "--memory", "64M")
	}
}

func TestMemoryLimitEndsARunaway(t *testing.T) {
	for _, source := range []string{
		`local s = "x" while true do pcall(function() s = s .. s end) end`,
		`local t = {} while true do t = { t, {}, {} } end`,
		`local t = {} while true do t[#t + 1] = image:read(0, 2 ^ 24) end`,
		`local t = {} while true do local groups = fs:groups() groups() t[#t + 1] = groups end`,
		`local s = ("x"):rep(2 ^ 24) print(s, s, s, s, s, s, s, s, s, s, s, s, s, s, s, s)`,
	} {
		mustStop(t, source, "--memory allows more", "--memory", "64M")
	}
}

func TestEndlessDepthIsAnError(t *testing.T) {
	for source, phrase := range map[string]string{
		`local function f() return 1 + f() end f()`:                          "stack overflow",
		`local g = fs:groups() for _ = 1, 2e4 do g = g:skip(0) end g()`:      "stack overflow",
		`local t = {} t.t = t emit { t = t }`:                                "hold itself",
		`local t = {} t.t = t show(t)`:                                       "hold itself",
		`local t = {} t[1] = t show(t)`:                                      "hold itself",
		`print(setmetatable({}, { __tostring = function(t) print(t) end }))`: "stack overflow",
	} {
		mustFail(t, failed, runSource(t, source), phrase)
	}
	shelve(t, map[string]string{"again.lua": "local all = recipes.again {}"})
	mustFail(t, failed, []string{"run", "again", "demo:ext3"}, "recipes")
}

func TestOneRecordCannotTakeAllMemory(t *testing.T) {
	mustStop(t, `local s, t = ("x"):rep(2 ^ 22), {} for i = 1, 200 do t[i] = s end emit { t = t }`, "a record comes to over 64 MiB")
	mustStop(t, `local t = {} for _ = 1, 30 do t = { t, t } end emit { t = t }`, "a record comes to over 64 MiB")
}

func TestARecipeCannotTakeOverACommonFlag(t *testing.T) {
	for _, name := range strings.Fields("timeout memory max_output output trust allow_outside journal volume offset at no_replay format tz with_image quiet help") {
		source := fmt.Sprintf(`recipe { arguments = { { name = %q } } } print("ran")`, name)
		mustFail(t, failed, runSource(t, source, "--timeout", "1s"), "argument "+name+" is one of extlab's own")
	}
	mustRun(t, runSource(t, `recipe { arguments = { { name = "timeout", positional = true } } }`, "5", "--timeout", "1m")...)
}
