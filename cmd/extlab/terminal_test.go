//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"

	"extlab/internal/fixture"
)

// keyboard drives extlab through a pseudo-terminal. It waits for output and never for a time, so load cannot upset it.
type keyboard struct {
	t       *testing.T
	program *exec.Cmd
	tty     *os.File
	output  chan string
	unread  string
}

const (
	ctrlC = "\x03"
	ctrlD = "\x04"
	ctrlR = "\x12"
	ctrlU = "\x15"
	up    = "\x1b[A"
)

// atTerminal starts extlab with home as the user's folder, and returns what it says before its first prompt.
func atTerminal(t *testing.T, home string, arguments ...string) (*keyboard, string) {
	t.Helper()
	return atScreen(t, pty.Winsize{Rows: 50, Cols: 250}, home, arguments...)
}

// atScreen is atTerminal with a screen of a size.
func atScreen(t *testing.T, size pty.Winsize, home string, arguments ...string) (*keyboard, string) {
	t.Helper()
	k := startAt(t, size, home, arguments...)
	return k, k.prompted()
}

// startAt starts extlab on a screen, and waits for nothing.
func startAt(t *testing.T, size pty.Winsize, home string, arguments ...string) *keyboard {
	t.Helper()
	k := &keyboard{t: t, program: program(t, home, arguments...), output: make(chan string, 1024)}
	var err error
	if k.tty, err = pty.StartWithSize(k.program, &size); err != nil {
		t.Skip("no pseudo-terminal:", err)
	}
	t.Cleanup(func() { k.tty.Close() })
	go func() {
		defer close(k.output)
		for buffer := make([]byte, 1<<16); ; {
			n, err := k.tty.Read(buffer)
			if k.output <- string(buffer[:n]); err != nil {
				return
			}
		}
	}()
	return k
}

func (k *keyboard) press(keys string) {
	k.t.Helper()
	if _, err := k.tty.WriteString(keys); err != nil {
		k.t.Fatal(err)
	}
}

var (
	lineEnd = regexp.MustCompile(`\r+\n`)
	// progressBar is a line that was drawn and wiped again, as happens on a busy machine.
	progressBar = regexp.MustCompile(`(?:\r[^\r\n\x1b]+)+\r +\r`)
)

// until returns the output before a phrase, without any progress bars.
func (k *keyboard) until(phrase string) string {
	k.t.Helper()
	deadline := time.After(2 * time.Minute)
	for {
		if before, after, found := strings.Cut(k.unread, phrase); found {
			k.unread = after
			return strings.ReplaceAll(progressBar.ReplaceAllString(before, ""), "\r", "")
		}
		select {
		case more, open := <-k.output:
			if k.unread = lineEnd.ReplaceAllString(k.unread+more, "\n"); !open {
				k.t.Fatalf("extlab ended without %q:\n%s", phrase, k.unread)
			}
		case <-deadline:
			k.t.Fatalf("no %q in:\n%s", phrase, k.unread)
		}
	}
}

// prompted returns the output up to the end of the next prompt, which readline starts by clearing its line.
func (k *keyboard) prompted() string {
	k.t.Helper()
	return k.until("\x1b[2K") + k.until("> ") + "> "
}

// enter types a line, and returns the reply with the next prompt.
func (k *keyboard) enter(line string) string {
	k.t.Helper()
	k.press(line + "\r")
	k.until("\n")
	return strings.NewReplacer("\x1b[J", "", " \b", "").Replace(k.prompted())
}

func (k *keyboard) expect(line, reply string) {
	k.t.Helper()
	if got := k.enter(line); got != reply {
		k.t.Errorf("%q gave %q, want %q", line, got, reply)
	}
}

// leave ends the program with some keys, and checks that it is content.
func (k *keyboard) leave(keys string) {
	k.t.Helper()
	k.press(keys)
	for range k.output {
		continue
	}
	if err := k.program.Wait(); err != nil {
		k.t.Errorf("extlab ended with %v", err)
	}
}

func TestShellKeepsStateAndContinuesLines(t *testing.T) {
	t.Parallel()
	k, banner := atTerminal(t, t.TempDir(), "demo:ext4")
	mustContain(t, banner, "survey-server", "fs:deleted()", "help()", "extlab> ")
	k.expect("local type, n = 6, nil", "extlab> ")
	k.expect("type * 7, n", "42\tnil\nextlab> ")
	k.expect("_ + 1", "43\nextlab> ")
	k.expect("#recipes.history{ event = 'backdate' }", "1\nextlab> ") // which calls the real type
	k.expect("local function f(x)", "    ..> ")
	k.expect("", "    ..> ")
	k.expect("\treturn x.sze", "    ..> ")
	k.expect("end", "extlab> ")
	k.expect("f(fs:inode(2))", "error: inode has no field \"sze\"; did you mean \"size\"?\n  line 3 of an earlier statement: return x.sze\nextlab> ")
	k.expect("1 +", "    ..> ")
	k.expect("2", "3\nextlab> ")
	k.expect("text.bytes(2048)", "2.0 KiB\nextlab> ")
	k.expect("local args = recipe { arguments = { { name = 'n', type = 'integer', default = 5 } } }", "extlab> ")
	k.expect("args.n", "5\nextlab> ")
	k.leave(ctrlD)
}

func TestAProgressBarIsWipedBeforeTheResult(t *testing.T) {
	t.Parallel()
	k, _ := atTerminal(t, t.TempDir(), "demo:ext3")
	k.expect("stop = time.now() + 0.5 while time.now() < stop do progress('waiting', 1, 2) end return 7", "7\nextlab> ")
	k.leave(ctrlD)
}

func TestShellShowsValuesToAPerson(t *testing.T) {
	t.Parallel()
	k, _ := atTerminal(t, t.TempDir(), "shell", "demo:ext4")
	k.enter("n = 0 numbers = iter.of(function() n = n + 1 return n <= 1000 and { n = n } or nil end)")
	mustContain(t, k.enter("numbers"), "25\n... and 975 more rows")
	k.expect("_:count()", "1000\nextlab> ") // showing it used nothing up
	mustContain(t, k.enter("iter.of(function() return 1 end)"), "... and at least")
	mustContain(t, k.enter(`fs:inode("/etc/hostname")`), "file, 14 bytes\n", "  links ")
	mustContain(t, k.enter(`"\0\1\27[31m"`), "00000000  00 01 1b 5b")
	mustContain(t, k.enter("fs.superblock.raw"), "... and 768 more bytes")
	mustContain(t, k.enter("t = {} t.t = t return t"), "hold itself")
	mustContain(t, k.enter("hexdump(fs:inode(2))"), "i_links_count")
	mustContain(t, k.enter("recipes.recover_deleted{}:group('type')"), "(17 records)")
	mustContain(t, k.enter("history"), "recipes.history{ ... }")
	k.expect("write('no end')", "no end\nextlab> ")
	mustContain(t, k.enter("help"), "Globals", ".save NAME")
	k.leave("exit\r")
}

func TestShellCompletes(t *testing.T) {
	t.Parallel()
	k, _ := atTerminal(t, t.TempDir(), "demo:ext4")
	k.expect("fs.superb\t.block_si\t", "4096\nextlab> ")
	k.expect("fs:inode(2).table_o\t", "256\nextlab> ")
	k.expect("fs:inode(\"/et\thostn\t):rea\t)", "survey-server\nextlab> ")
	k.expect("for g in fs:groups():take(1) do print(g.first_i\t) end", "1\nextlab> ")
	k.expect("text.byt\t1024)", "1.0 KiB\nextlab> ")
	k.enter("old = fs:at(fs:files('/tmp/collect.sh')().deleted_sequence - 1)")
	k.expect("old:inode('/tmp/col\t).name", "collect.sh\nextlab> ")

	k.enter("ran = 0 function spy() ran = ran + 1 return { inner = 1 } end trap = setmetatable({ plain = 7 }, { __index = spy, __call = spy })")
	k.expect("trap.pl\t", "7\nextlab> ")
	k.expect("trap.x.in\t"+ctrlU+"spy().in\t"+ctrlU+"trap():in\t"+ctrlU+"trap:inode('/zz\t"+ctrlU+"ran", "0\nextlab> ")

	k.press("fs:inode(2).table_\t")
	k.until("table_block")
	k.until("table_offset")
	k.leave(ctrlU + ".qu\t\r")
}

func TestShellCompletesAwkwardNames(t *testing.T) {
	t.Parallel()
	k, _ := atTerminal(t, t.TempDir(), fixture.Path(t, "ext4"))
	k.expect("fs:inode('/kept/names/latin1\t).name == 'latin1-\\233'", "true\nextlab> ")
	k.expect("fs:inode('/kept/names/not\t).name == [[not\\x41]]", "true\nextlab> ")
	k.leave(ctrlD)
}

func TestCtrlCStopsOnlyTheStatement(t *testing.T) {
	t.Parallel()
	output := filepath.Join(t.TempDir(), "out")
	k, _ := atTerminal(t, t.TempDir(), "demo:ext4", "-o", output)
	k.enter("local kept = 'still here'")
	for _, endless := range []string{"while true do pcall(function() while true do end end) end", "while true do image:verify() end"} {
		k.press("print('run' .. 'ning') " + endless + "\r")
		k.until("running\n")
		k.press(ctrlC)
		k.until("error: interrupted\n")
		k.prompted()
	}
	k.expect("if true then", "    ..> ")
	k.press(ctrlC)
	k.until("extlab> ")
	k.expect("(out:save('a.txt', kept))", "a.txt\nextlab> ")
	k.leave(ctrlD)
	mustContain(t, string(mustRead(t, output, "a.txt")), "still here")
	mustContain(t, string(mustRead(t, output, "run.json")), `"complete"`, hashOf(mustRead(t, output, "shell.txt")))
}

func TestLimitsApplyToEachStatement(t *testing.T) {
	t.Parallel()
	k, _ := atTerminal(t, t.TempDir(), "demo:ext3", "--timeout", "3s", "--memory", "128M")
	mustContain(t, k.enter("while true do end"), "stopped after 3s")
	mustContain(t, k.enter("x = ('x'):rep(2^29)"), "out of memory")
	k.expect("fs:deleted():count()", "1\nextlab> ")
	k.leave(ctrlD)
}

func TestHistoryIsPrivateAndSearchable(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	k, _ := atTerminal(t, home, "demo:ext3")
	for _, line := range []string{"1000 + 234", "for i = 1, 2 do", "print(i)", "end"} {
		k.enter(line)
	}
	k.leave(ctrlD)
	if info, err := os.Stat(filepath.Join(home, "extlab", "history")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the history is %v, %v", info, err)
	}
	k, _ = atTerminal(t, home, "demo:ext3")
	k.expect(up, "1\n2\nextlab> ")
	k.press(ctrlR + "1000\r")
	k.until("1234\n")
	k.prompted()
	if err := k.program.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	k.until("extlab: interrupted")
}

func TestSaveMakesARecipeAndOverwritesNothing(t *testing.T) {
	t.Parallel()
	home, image := t.TempDir(), tempFile(t, "disk.lua", fixture.Bytes(t, "ext2"))
	k, _ := atTerminal(t, home, image)
	for _, line := range []string{"print('forgotten')", ".clear", "local n = 2", "oops(", ")", "help(fs)", "n * 1024 -- why", "text.bytes(_)"} {
		k.enter(line)
	}
	mustContain(t, k.enter(".save mine"), "Saved 3 statements")
	mustContain(t, k.enter(".save mine"), "error:", "already")
	mustContain(t, k.enter(".save history"), "error:", "already")
	mustContain(t, k.enter(".save "+image), "error:", "evidence")
	k.leave(ctrlD)
	if got, err := program(t, home, "run", "mine", "demo:ext3").CombinedOutput(); err != nil || string(got) != "2048\n2.0 KiB\n" {
		t.Errorf("the saved recipe gave %q, %v", got, err)
	}
	if hashOf(mustRead(t, image)) != hashOf(fixture.Bytes(t, "ext2")) {
		t.Error("the evidence changed")
	}
}

func TestShellOpensWhatIsNoFileSystem(t *testing.T) {
	t.Parallel()
	k, banner := atTerminal(t, t.TempDir(), "demo:external-journal")
	mustContain(t, banner, "journal:transactions()")
	k.leave(ctrlD)
	k, banner = atTerminal(t, t.TempDir(), tempFile(t, "noise.img", make([]byte, 1<<16)))
	mustContain(t, banner, "there is no fs", "image:volumes()")
	k.expect("image.size", "65536\nextlab> ")
	k.leave(ctrlD)
}
