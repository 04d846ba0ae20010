package disk

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/klauspost/compress/zstd"

	"extlab/internal/zero"
)

// fixtures is the folder where the archives in testdata are unpacked, read-only.
var fixtures string

func TestMain(m *testing.M) {
	var err error
	if fixtures, err = os.MkdirTemp("", "disk-fixtures"); err == nil {
		err = errors.Join(unpackFixtures("testdata/images.tar.zst"), unpackFixtures("testdata/stacks.tar.zst"))
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	os.RemoveAll(fixtures)
	os.Exit(status)
}

func unpackFixtures(path string) error {
	packed, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	z, err := zstd.NewReader(bytes.NewReader(packed))
	if err != nil {
		return err
	}
	defer z.Close()
	for archive := tar.NewReader(z); ; {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = writeSparse(filepath.Join(fixtures, h.Name), archive, h.Size, 0o444)
		}
		if err != nil {
			return err
		}
	}
}

func writeSparse(path string, r io.Reader, size int64, mode os.FileMode) error {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_TRUNC|os.O_WRONLY, mode)
	if err != nil {
		return err
	}
	block := make([]byte, 16<<10)
	for at := int64(0); at < size && err == nil; at += int64(len(block)) {
		block = block[:min(int64(len(block)), size-at)]
		if _, err = io.ReadFull(r, block); err == nil && !zero.All(block) {
			_, err = f.WriteAt(block, at)
		}
	}
	return errors.Join(err, f.Truncate(size), f.Close())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(fixtures, name))
	must(t, err)
	return data
}

// wrapped is a line of the index that wrap.sh writes.
type wrapped struct{ name, layers string }

func index(t testing.TB) (all []wrapped) {
	for line := range strings.Lines(string(fixture(t, "index"))) {
		name, layers, _ := strings.Cut(strings.TrimSpace(line), " ")
		all = append(all, wrapped{name, layers})
	}
	return all
}

// files is a folder's content by name.
type files map[string][]byte

// load reads the fixtures that match the patterns, for a test to damage.
func load(t testing.TB, patterns ...string) files {
	set := files{}
	for _, pattern := range patterns {
		paths, err := filepath.Glob(filepath.Join(fixtures, pattern))
		must(t, err)
		for _, path := range paths {
			set[filepath.Base(path)] = fixture(t, filepath.Base(path))
		}
	}
	return set
}

// write puts the files in a new folder, and gives the path of one.
func (set files) write(t testing.TB, name string) string {
	dir := t.TempDir()
	for name, data := range set {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		must(t, writeSparse(filepath.Join(dir, name), bytes.NewReader(data), int64(len(data)), 0o644))
	}
	return filepath.Join(dir, name)
}

type opened struct {
	*Image
	mutex    sync.Mutex
	warnings []string
}

func open(t testing.TB, path string) *opened {
	t.Helper()
	return openWith(t, path, Options{})
}

func openWith(t testing.TB, path string, options Options) *opened {
	t.Helper()
	o := new(opened)
	options.Warn = func(message string) {
		o.mutex.Lock()
		defer o.mutex.Unlock()
		o.warnings = append(o.warnings, message)
	}
	var err error
	o.Image, err = Open(t.Context(), path, options)
	must(t, err)
	t.Cleanup(func() { must(t, o.Close()) })
	return o
}

func openBytes(t testing.TB, data []byte) *opened {
	t.Helper()
	return open(t, files{"image": data}.write(t, "image"))
}

// wantWarning checks for a warning that holds text, or for none if text is "".
func (o *opened) wantWarning(t testing.TB, text string) {
	t.Helper()
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if text == "" && len(o.warnings) > 0 || !strings.Contains(strings.Join(o.warnings, "\n"), text) {
		t.Errorf("warnings are %q, want %q", o.warnings, text)
	}
}

func (o *opened) ext(t testing.TB) *Volume {
	t.Helper()
	found := slices.DeleteFunc(o.Volumes(), func(v *Volume) bool { return v.Content != "ext" })
	if len(found) != 1 {
		t.Fatalf("%d ext volumes, want 1", len(found))
	}
	return found[0]
}

func wantRefusal(t testing.TB, path, text string) {
	t.Helper()
	im, err := Open(t.Context(), path, Options{})
	if err == nil {
		im.Close()
	}
	if err == nil || !strings.Contains(err.Error(), text) || strings.ContainsAny(err.Error(), "\n\x1b") {
		t.Errorf("opening %s gave %q, want one line with %q", filepath.Base(path), err, text)
	}
}

// run runs a tool in a folder, or skips the test if it is not installed.
func run(t testing.TB, dir, tool string, arguments ...string) {
	t.Helper()
	if _, err := exec.LookPath(tool); err != nil {
		t.Skip("needs " + tool)
	}
	command := exec.Command(tool, arguments...)
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v: %s", tool, arguments, err, output)
	}
}

// span is a range of bytes.
type span struct{ start, end int64 }

// unreadable reads r a KiB at a time and lists what fails. Wrong bytes fail the test.
func unreadable(t testing.TB, r io.ReaderAt, want []byte) (bad []span) {
	t.Helper()
	p := make([]byte, 1024)
	for at := int64(0); at < int64(len(want)); at += 1024 {
		_, err := r.ReadAt(p, at)
		switch n := len(bad); {
		case err == nil && !bytes.Equal(p, want[at:][:1024]):
			t.Fatalf("wrong bytes at %d", at)
		case err == nil:
		case n > 0 && bad[n-1].end == at:
			bad[n-1].end += 1024
		default:
			bad = append(bad, span{at, at + 1024})
		}
	}
	return bad
}

func wantUnreadable(t testing.TB, r io.ReaderAt, want ...span) {
	t.Helper()
	if got := unreadable(t, r, fixture(t, "volume.raw")); !slices.Equal(got, want) {
		t.Errorf("unreadable: %v, want %v", got, want)
	}
}

// mismatch reports whether a stored hash differs from the computed one.
func mismatch(d Digests) bool {
	return d.StoredMD5 != "" && d.StoredMD5 != d.MD5 || d.StoredSHA1 != "" && d.StoredSHA1 != d.SHA1
}
