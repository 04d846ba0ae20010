package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"extlab/internal/mounts"
)

// loopMount is a new ext4 volume, mounted from a loop device. The files in docs/ were there before its journal began.
type loopMount struct {
	t             *testing.T
	point, device string
	backing       *os.File
	docs          map[string][]byte // by name
}

// What lies between the file system and the backing file.
const (
	onLoop      = "a loop device"
	onPartition = "a partition"
	onBareDisk  = "a device with nothing beneath"
)

func sceneTool(t *testing.T, words ...string) string {
	t.Helper()
	output, err := exec.Command(words[0], words[1:]...).CombinedOutput() //nolint:noctx // it also runs in clean-up
	if err != nil {
		t.Skipf("cannot set the scene with %q: %v: %s", words, err, output)
	}
	return strings.TrimSpace(string(output))
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newLoopMount(t *testing.T, stack, features, mountOptions string) *loopMount {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("mounting needs root")
	}
	top := t.TempDir()
	m := &loopMount{t: t, point: filepath.Join(top, "mounted"), docs: map[string][]byte{}}
	noError(t, os.Mkdir(m.point, 0o755))
	noError(t, os.MkdirAll(filepath.Join(top, "tree/docs"), 0o755))
	random := rand.NewChaCha8([32]byte{})
	for i := range 40 {
		name := fmt.Sprint("file-", i)
		m.docs[name] = make([]byte, 3000+700*i)
		_, _ = random.Read(m.docs[name])
		noError(t, os.WriteFile(filepath.Join(top, "tree/docs", name), m.docs[name], 0o644))
	}
	noError(t, os.WriteFile(filepath.Join(top, "tree/other"), []byte("not in docs\n"), 0o644))
	m.attach(filepath.Join(top, "disk.img"), stack)
	sceneTool(t, "mke2fs", "-qF", "-t", "ext4", "-b", "4096", "-O", features, "-d", filepath.Join(top, "tree"),
		"-E", "lazy_itable_init=0,lazy_journal_init=0", m.device)
	sceneTool(t, "mount", "-o", mountOptions, m.device, m.point)
	t.Cleanup(func() { sceneTool(t, "umount", m.point) })
	// Were the mount not there, --mounted would open one of the machine's own disks.
	point, _ := mounts.Stat(m.point)
	if device, _ := mounts.Stat(m.device); point.On != device.Device {
		t.Fatalf("%s is not mounted from %s", m.point, m.device)
	}
	return m
}

func (m *loopMount) attach(path, stack string) {
	t := m.t
	var err error
	m.backing, err = os.Create(path)
	noError(t, err)
	t.Cleanup(func() { m.backing.Close() })
	noError(t, m.backing.Truncate(33<<20))
	loop := sceneTool(t, "losetup", "--find", "--show", "--partscan", path)
	t.Cleanup(func() { sceneTool(t, "losetup", "--detach", loop) })
	switch m.device = loop; stack {
	case onPartition:
		sceneTool(t, "addpart", loop, "1", "2048", "65536")
		m.device += "p1"
	case onBareDisk:
		noError(t, os.Remove(path))
	}
}

func (m *loopMount) path(name string) string { return filepath.Join(m.point, name) }

// commit has the journal commit, which unlike a sync leaves the inode tables on the disk as they are.
func (m *loopMount) commit() {
	file, err := os.CreateTemp(m.point, "")
	noError(m.t, err)
	noError(m.t, file.Sync())
	noError(m.t, file.Close())
}

func (m *loopMount) medium() []byte {
	data, err := io.ReadAll(io.NewSectionReader(m.backing, 0, 33<<20))
	noError(m.t, err)
	return data
}

// wholeDocs counts the files that are right in a folder.
func (m *loopMount) wholeDocs(folder ...string) (count int) {
	for name, want := range m.docs {
		if got, _ := os.ReadFile(filepath.Join(filepath.Join(folder...), "docs", name)); bytes.Equal(got, want) {
			count++
		}
	}
	return count
}

// undisturbed plays a scene until it succeeds. A sync anywhere on the machine spoils one.
func undisturbed(t *testing.T, scene func() error) {
	t.Helper()
	var err error
	for range 3 {
		if err = scene(); err == nil {
			return
		}
	}
	t.Error(err)
}

func TestOldFilesAreTakenFromTheDiskAndNothingIsWritten(t *testing.T) {
	for _, stack := range []string{onLoop, onPartition, onBareDisk} {
		t.Run(stack, func(t *testing.T) {
			undisturbed(t, func() error {
				m, out := newLoopMount(t, stack, "has_journal", "rw"), filepath.Join(t.TempDir(), "out")
				noError(t, os.RemoveAll(m.path("docs")))
				noError(t, os.Remove(m.path("other")))
				m.commit()
				before := m.medium()
				got := mustRun(t, "recover", "--mounted", m.path("docs"), "-o", out)
				switch whole := m.wholeDocs(out, "files"); {
				case !bytes.Equal(before, m.medium()):
					return fmt.Errorf("the medium changed: %s", got.stderr)
				case stack == onBareDisk: // The old inodes are hidden there by the dirty pages.
				case whole != len(m.docs) || strings.Contains(got.stdout, "/other"):
					return fmt.Errorf("%d files are whole:\n%s%s", whole, got.stdout, got.stderr)
				}
				return nil
			})
		})
	}
}

func TestADeletionThatIsStillInMemory(t *testing.T) {
	for _, c := range []struct{ name, features, options, folder, says string }{
		{"is waited for, and survives its discard", "has_journal", "commit=2,discard", "files", ""},
		{"with a long commit interval", "has_journal", "commit=600", "doubtful", "yet to write"},
		{"without a journal", "^has_journal", "rw", "doubtful", "yet to write"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			undisturbed(t, func() error {
				m, out := newLoopMount(t, onLoop, c.features, c.options), filepath.Join(t.TempDir(), "out")
				noError(t, os.RemoveAll(m.path("docs")))
				got := mustRun(t, "recover", "--mounted", m.path("docs"), "-o", out)
				if whole := m.wholeDocs(out, c.folder); whole != len(m.docs) || !strings.Contains(got.stderr, c.says) {
					return fmt.Errorf("%d files are whole:\n%s%s", whole, got.stdout, got.stderr)
				}
				return nil
			})
		})
	}
}

func TestAFileThatIsHeldOpenNamesItsProcess(t *testing.T) {
	m := newLoopMount(t, onLoop, "has_journal", "rw")
	held := map[string]*os.File{}
	for _, name := range []string{"flushed.log", "growing.log"} {
		file, err := os.Create(m.path(name))
		noError(t, err)
		defer file.Close()
		noError(t, os.Remove(file.Name()))
		_, err = file.WriteString("written after its deletion\n")
		noError(t, err)
		noError(t, file.Sync())
		held[name] = file
	}
	_, err := held["growing.log"].WriteAt([]byte("W"), 0)
	noError(t, err)
	saved := filepath.Join(t.TempDir(), "saved")
	mustRun(t, "capture", "--mounted", m.point, "-o", saved)
	for _, evidence := range [][]string{{"--mounted", m.point}, {saved}} {
		type record struct{ Path, Verdict, Reason, SHA256 string }
		out, found := filepath.Join(t.TempDir(), "out"), map[string]record{}
		for _, r := range recordsOf[record](t, append([]string{"recover", "-o", out}, evidence...)...) {
			found[r.Path] = r
			mustContain(t, r.Reason, fmt.Sprintf("process %d ", os.Getpid()))
		}
		if r := found["/flushed.log"]; r.Verdict != "intact" || r.SHA256 != hashOf([]byte("written after its deletion\n")) {
			t.Errorf("%q: got %+v", evidence, found)
		}
		// It is intact only if something has flushed it meanwhile.
		newest := hashOf([]byte("Written after its deletion\n"))
		if r := found["/growing.log"]; r.Verdict != "unverified" && r.SHA256 != newest {
			t.Errorf("%q: got %+v", evidence, found)
		}
	}
}

func TestBlocksThatAreGivenOutDuringTheRunAreNotIntact(t *testing.T) {
	m := newLoopMount(t, onLoop, "has_journal", "rw")
	for name := range m.docs { // This gives the journal a copy of each inode.
		noError(t, os.Chmod(m.path("docs/"+name), 0o600))
	}
	m.commit()
	noError(t, os.RemoveAll(m.path("docs")))
	m.commit()
	fill := fmt.Sprintf("dd if=/dev/urandom of=%s bs=64k conv=fsync 2>/dev/null; sync %[1]s", m.path("filler"))
	script := fmt.Sprintf(`local _ = fs; os.execute(%q); recipes.recover_deleted { path = "/docs/*" }`, fill)
	out := filepath.Join(t.TempDir(), "out")
	got := mustRun(t, "eval", "--trust", "--mounted", m.point, "-o", out, script)
	mustContain(t, got.stderr, "given to a new file")
	intact, _ := os.ReadDir(filepath.Join(out, "files/docs"))
	if whole := m.wholeDocs(out, "files"); whole != len(intact) || whole == len(m.docs) {
		t.Errorf("%d files are called intact, and %d of them are", len(intact), whole)
	}
}

func TestAPathWithoutTheFlagGetsTheCommand(t *testing.T) {
	m := newLoopMount(t, onLoop, "has_journal", "rw")
	for _, path := range []string{m.point, m.path("gone")} {
		mustFail(t, failed, []string{"recover", path}, m.device, "recover --mounted "+path+" -o ")
	}
	for _, command := range []string{"recover", "capture"} {
		got := extlab(command, "--mounted", m.point, "-o", m.path("out"))
		mustContain(t, fmt.Sprint("status ", got.status, got.stderr), "status 1", "is stored on the evidence "+m.device)
	}
	if _, err := os.Stat(m.path("out")); err == nil {
		t.Error("the folder was made on the evidence")
	}
	mustContain(t, mustRun(t, "ls", "--mounted", m.path("docs")).stdout, "file-39")
}
