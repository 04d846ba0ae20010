package main

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"

	"extlab/internal/fixture"
)

// mounted starts a mount that lasts as long as the test, and skips that where FUSE cannot be used.
func mounted(t *testing.T, arguments ...string) (folder string, process *exec.Cmd) {
	t.Helper()
	folder = filepath.Join(t.TempDir(), "mount")
	process = processOf(t, os.Args[0], append(append([]string{"mount"}, arguments...), folder)...)
	process.Cancel = func() error { return process.Process.Signal(os.Interrupt) }
	stderr, _ := process.StderrPipe()
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = process.Wait() })
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if strings.Contains(lines.Text(), "without FUSE") {
			t.Skip(lines.Text())
		}
		if strings.HasPrefix(lines.Text(), "Mounted") {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return folder, process
		}
	}
	t.Fatal("extlab mount ended without mounting")
	return "", nil
}

func attributeOf(path, name string) string {
	value := make([]byte, 1<<16)
	size, _ := unix.Lgetxattr(path, name, value)
	return string(value[:max(size, 0)])
}

func TestNowIsAsTheKernelShowedIt(t *testing.T) {
	for _, name := range []string{"ext3", "ext4", "inline", "fast-commit", "external"} {
		folder, _ := mounted(t, on(t, name)...)
		tree := treeOf(t, filepath.Join(folder, "now"))
		for _, want := range fixture.Ledger(t, name).Files {
			if want.State == "live" {
				if name == "fast-commit" && want.Type == "directory" {
					want.Mtime = time.Time{} // a fast commit does not log it
				}
				compareWithLedger(t, filepath.Join(folder, "now")+want.Path, tree[want.Path], want)
				delete(tree, want.Path)
			}
		}
		if delete(tree, "/lost+found"); len(tree) != 1 {
			t.Errorf("%s also has %q", name, tree)
		}
	}
}

func compareWithLedger(t *testing.T, path, content string, want fixture.File) {
	t.Helper()
	info, err := os.Lstat(path)
	if err != nil {
		t.Fatal(err)
	}
	got := info.Sys().(*syscall.Stat_t)
	sameOwner := got.Uid == want.UID && got.Gid == want.GID && uint16(got.Mode&0o7777) == want.Mode
	sameTime := want.Mtime.IsZero() || info.ModTime().Equal(want.Mtime)
	if got.Ino != uint64(want.Inode) || int(got.Nlink) != want.Links || !sameOwner || !sameTime {
		t.Errorf("%q is %+v, want %+v", path, got, want)
	}
	if want.Type == "file" && content != want.SHA256 || want.Type == "symlink" && content != want.Target {
		t.Errorf("%q holds %q", path, content)
	}
	for name, value := range want.Xattrs {
		if strings.HasPrefix(name, "user.") && attributeOf(path, name) != string(value) {
			t.Errorf("%q lacks its attribute %s", path, name)
		}
	}
}

func TestDeletedIsWhatRecoverWrites(t *testing.T) {
	folder, _ := mounted(t, "demo:ext4", "--versions")
	records, written := recoverInto(t, []string{"recover", "demo:ext4", "--versions"})
	want := treeOf(t, written)
	delete(want, "/run.json")
	if diff := cmp.Diff(want, treeOf(t, filepath.Join(folder, "deleted"))); diff != "" {
		t.Error(diff)
	}
	for _, r := range records {
		if got := attributeOf(filepath.Join(folder, "deleted", r.Output), "user.extlab.verdict"); r.Output != "" &&
			got != r.Verdict {
			t.Errorf("%s has the verdict %q, want %q", r.Output, got, r.Verdict)
		}
	}
}

func TestAMomentGivesADeletedFileButNoReusedBlock(t *testing.T) {
	folder, _ := mounted(t, "demo:ext4")
	want := fileInLedger(t, "demo-ext4", "deleted", "/tmp/collect.sh")
	then := filepath.Join(folder, "at", beforeDeletion(t, want.Path), want.Path)
	if hashOf(mustRead(t, then)) != want.SHA256 || attributeOf(then, "user.extlab.verdict") != "intact" {
		t.Errorf("%s is wrong, or is %q", then, attributeOf(then, "user.extlab.verdict"))
	}
	const overwritten = "/home/analyst/river-survey/data/gauge-01.csv"
	_, err := os.ReadFile(filepath.Join(folder, "at", beforeDeletion(t, overwritten), overwritten))
	if !errors.Is(err, syscall.EIO) {
		t.Errorf("reading an overwritten file gives %v", err)
	}
	// diff takes two files with one inode number to be equal, without reading them.
	now, _ := os.Stat(filepath.Join(folder, "now/etc/hostname"))
	earlier, _ := os.Stat(filepath.Join(filepath.Dir(then), "../etc/hostname"))
	if earlier == nil || os.SameFile(now, earlier) {
		t.Error("a file of the past is missing, or passes for the present one")
	}
}

func TestDamageInAMountIsAnIOError(t *testing.T) {
	image, path := ruinedImage(t)
	folder, _ := mounted(t, image)
	if start, err := os.ReadFile(filepath.Join(folder, "now", path)); !errors.Is(err, syscall.EIO) || len(start) == 0 {
		t.Errorf("a file whose end is lost gives %d bytes and %v", len(start), err)
	}
	image, _ = populated(t, "-t ext4 -b 1024")
	debugfs(t, image, "zap_block -f /dir/wide -p 255 1\nln /dir /dir/loop", "-w")
	folder, _ = mounted(t, image)
	entries, err := os.ReadDir(filepath.Join(folder, "now/dir/wide"))
	if !errors.Is(err, syscall.EIO) || len(entries) == 0 {
		t.Errorf("a directory with a ruined block gives %d entries and %v", len(entries), err)
	}
	for _, name := range []string{"now/dir/wide/perhaps-lost", "now/dir/loop"} {
		if _, err := os.Lstat(filepath.Join(folder, name)); !errors.Is(err, syscall.EIO) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestNoSymlinkLeadsOutOfAMount(t *testing.T) {
	image, host := newVolume(t), tempFile(t, "host", []byte("the host's"))
	debugfs(t, image, strings.Join([]string{
		"write " + tempFile(t, "own", []byte("its own")) + " own", "mkdir a", "mkdir a/b", "symlink a/b/deep ../../own",
		"ln a/b/deep shallow", "symlink a/up ..", "symlink a/absolute /own", "symlink a/turn up/../../../own",
		"symlink host " + host, "symlink climb " + strings.Repeat("../", 20) + host,
	}, "\n"), "-w")
	folder, _ := mounted(t, image)
	for _, name := range []string{"a/b/deep", "shallow", "a/absolute", "a/turn"} {
		if got := string(mustRead(t, folder, "now", name)); got != "its own" {
			t.Errorf("%s holds %q", name, got)
		}
	}
	for _, name := range []string{"host", "climb"} {
		if data, err := os.ReadFile(filepath.Join(folder, "now", name)); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s gives %q, %v", name, data, err)
		}
	}
}

func TestAMountIsReadOnlyAndEndsWithCtrlCWhileInUse(t *testing.T) {
	folder, process := mounted(t, "demo:ext4")
	var system unix.Statfs_t
	const flags = unix.ST_RDONLY | unix.ST_NOSUID | unix.ST_NODEV | unix.ST_NOEXEC
	if err := unix.Statfs(folder, &system); err != nil || system.Flags&flags != flags {
		t.Errorf("the mount has the flags %#x (%v)", system.Flags, err)
	}
	open, err := os.Open(filepath.Join(folder, "now/etc/hostname"))
	if err != nil {
		t.Fatal(err)
	}
	defer open.Close()
	if err := errors.Join(process.Process.Signal(os.Interrupt), process.Wait()); err != nil {
		t.Error(err)
	}
	if _, err := os.Stat(folder); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the folder that extlab made is still there: %v", err)
	}
}

func TestMountRefusesWhatMakesNoSense(t *testing.T) {
	full := filepath.Dir(tempFile(t, "file", nil))
	mustFail(t, failed, []string{"mount", "demo:ext4", full}, "not empty")
	mustFail(t, wrongUsage, []string{"mount", "demo:ext4"}, "DIR")
	mustFail(t, wrongUsage, []string{"mount", "demo:ext4", full, "--at", "330"}, "at/")
}
