//go:build unix

package main

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"extlab/internal/fixture"
)

func diskUsage(t *testing.T, path string) (bytes int64, known bool) {
	info, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	return info.Sys().(*syscall.Stat_t).Blocks * 512, runtime.GOOS == "linux"
}

func processOf(t *testing.T, program string, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), program, arguments...)
	command.Env = append(os.Environ(), asProgram+"=1", "HOME="+t.TempDir())
	return command
}

// checkManifest checks that each file that a manifest names is whole, and that no other is there.
func checkManifest(t *testing.T, folder string) (files int) {
	t.Helper()
	for _, r := range decodeLines[recovered](t, string(mustRead(t, folder, "manifest.jsonl"))) {
		if r.Output != "" && hashOf(mustRead(t, folder, r.Output)) != r.SHA256 {
			t.Errorf("%s is not what the manifest says", r.Output)
		}
		if r.Output != "" {
			files++
		}
	}
	return files
}

func TestCtrlCLeavesOnlyWholeFilesInTheManifest(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "out")
	command := processOf(t, os.Args[0], "eval", "demo:ext4", "-o", folder, `
		local data = ("x"):rep(3e6)
		for i = 1, 1e9 do
		  local output, sha256 = out:save("f" .. i, data)
		  emit { output = output, sha256 = sha256 }
		  if i == 3 then note("started") while true do end end
		end`)
	stderr, _ := command.StderrPipe()
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(stderr)
	lines.Scan()
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	lines.Scan()
	if _ = command.Wait(); command.ProcessState.ExitCode() != failed || lines.Text() != "extlab: interrupted" || checkManifest(t, folder) != 3 {
		t.Errorf("exit %d after %q", command.ProcessState.ExitCode(), lines.Text())
	}
	mustContain(t, string(mustRead(t, folder, "run.json")), `"status": "failed"`, `"error": "interrupted"`)
}

// A limit on the size of files makes a write fail as a full disk does.
func TestAFailedWriteLeavesNoHalfFile(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "out")
	command := processOf(t, "sh", "-c", `trap "" XFSZ; ulimit -f 60; exec "$0" recover demo:ext4 -o "$1" --path '*.{pdf,png,odt}' --path all-gauges.csv`, os.Args[0], folder)
	output, _ := command.CombinedOutput()
	if command.ProcessState.ExitCode() != failed || checkManifest(t, folder) == 0 {
		t.Errorf("exit %d: %s", command.ProcessState.ExitCode(), output)
	}
	mustContain(t, string(output), "all-gauges.csv")
	if _, err := os.Stat(filepath.Join(folder, "files/home/analyst/river-survey/data/all-gauges.csv")); err == nil {
		t.Error("the half-written file is still there")
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "out")
	for _, arguments := range [][]string{
		{"eval", "demo:ext4", "while true do print('line') end"},
		{"eval", "demo:ext4", "while true do emit { a = 1 } end"},
		{"recover", "demo:ext4", "-q", "-o", folder},
	} {
		reader, writer, _ := os.Pipe()
		reader.Close()
		var stderr strings.Builder
		command := processOf(t, os.Args[0], arguments...)
		command.Stdout, command.Stderr = writer, &stderr
		if err := command.Run(); err != nil || stderr.Len() > 0 {
			t.Errorf("%q: %v, %s", arguments, err, stderr.String())
		}
		writer.Close()
	}
	if files := checkManifest(t, folder); files != 16 {
		t.Errorf("recover stopped after %d files", files)
	}
}

func TestNoCommandChangesTheEvidenceOrNeedsToBeRoot(t *testing.T) {
	// The test's own folders are closed to other users.
	shared, err := os.MkdirTemp("", "extlab") //nolint:usetesting // see above
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(shared)
	image, program := filepath.Join(shared, "disk.img"), filepath.Join(shared, "extlab")
	data, stamp := fixture.Bytes(t, "power-cut"), time.Unix(1e9, 0) // unreplayed, so a mount would write to it
	err = errors.Join(os.Chmod(shared, 0o777), os.WriteFile(image, data, 0o444), os.Chtimes(image, stamp, stamp),
		os.WriteFile(program, mustRead(t, os.Args[0]), 0o755))
	if err != nil {
		t.Fatal(err)
	}
	for i, line := range everyCommand {
		command := processOf(t, program, fillIn(line, image, filepath.Join(shared, strconv.Itoa(i)))...)
		if command.Dir = shared; os.Geteuid() == 0 {
			const nobody = 65534
			command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
		if output, err := command.CombinedOutput(); err != nil {
			t.Errorf("%s: %v: %.300s", line, err, output)
		}
	}
	if info, _ := os.Stat(image); hashOf(mustRead(t, image)) != hashOf(data) || !info.ModTime().Equal(stamp) {
		t.Error("the evidence changed")
	}
}
