package outdir

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(ctx context.Context, t testing.TB) (*Dir, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out")
	d, err := Create(ctx, path, nil)
	must(t, err)
	t.Cleanup(func() { _ = d.Close() })
	return d, path
}

// contents reads every file under root, by relative name.
func contents(t *testing.T, root string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(root), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(root, name))
		files[name] = string(data)
		return err
	}))
	return files
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(data)
	return data
}

// sparse is a Source with data only in runs. onRead, if set, may fail a read.
type sparse struct {
	*bytes.Reader
	runs   [][2]int64
	onRead func(offset int64) error
}

func newSparse(size int, runs ...[2]int64) (*sparse, []byte) {
	data := make([]byte, size)
	for _, run := range runs {
		copy(data[run[0]:], noise(int(run[1]-run[0])))
	}
	return &sparse{Reader: bytes.NewReader(data), runs: runs}, data
}

func (s *sparse) NextData(offset int64) (start, end int64) {
	for _, run := range s.runs {
		if run[1] > offset {
			return run[0], run[1]
		}
	}
	return s.Size(), s.Size()
}

func (s *sparse) ReadAt(p []byte, offset int64) (int, error) {
	if s.onRead != nil {
		if err := s.onRead(offset); err != nil {
			return 0, err
		}
	}
	return s.Reader.ReadAt(p, offset)
}

func TestCreateRefuses(t *testing.T) {
	top := t.TempDir()
	must(t, os.WriteFile(filepath.Join(top, "file"), nil, 0o644))
	for path, want := range map[string]string{
		top: "is not empty", top + "/file": "is a file", top + "/new/..": "is not empty", top + "/file/below": "cannot use", "": "no name",
	} {
		if _, err := Create(t.Context(), path, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", path, err, want)
		}
	}
	if entries, _ := os.ReadDir(top); len(entries) != 1 {
		t.Errorf("a refusal left %v", entries)
	}
}

func TestImageBesideTheFolderIsFine(t *testing.T) {
	top := t.TempDir()
	must(t, os.WriteFile(top+"/disk.img", nil, 0o644))
	d, err := Create(t.Context(), top+"/a/b/", []string{top + "/disk.img", "demo:ext4"})
	must(t, err)
	must(t, d.Close())
	if entries, err := os.ReadDir(top + "/a/b"); err != nil || len(entries) != 0 {
		t.Errorf("got %v, %v; want an empty folder", entries, err)
	}
}

func TestHostilePathsAreAllKeptInside(t *testing.T) {
	d, root := create(t.Context(), t)
	want := map[string]string{}
	for i, path := range []string{
		"../escape", "/../../escape", "a/../../escape", `..\escape`, "", "/", "a", "a/b", "a", "a//b", "a/", "C:/x", "nul", "x\x00y/\xff",
		"Case", "case", "\u00e9", "e\u0301", "manifest.jsonl", "run.json/x", strings.Repeat("\xfe", 255), strings.Repeat("d/", 3000) + "f",
		strings.Repeat(strings.Repeat("é", 127)+"/", 40) + "f",
	} {
		saved, err := d.SaveBytes(path, fmt.Append(nil, i), time.Time{})
		must(t, err)
		if _, used := want["out/"+saved.Output]; used {
			t.Errorf("%q was used twice", saved.Output)
		}
		want["out/"+saved.Output] = fmt.Sprint(i)
	}
	must(t, d.Close())
	if diff := cmp.Diff(want, contents(t, filepath.Dir(root))); diff != "" {
		t.Error(diff)
	}
}

func TestContentAndHash(t *testing.T) {
	const mib = 1 << 20
	d, root := create(t.Context(), t)
	for _, c := range []struct {
		size int
		runs [][2]int64
	}{
		{0, nil}, {5, [][2]int64{{0, 5}}}, {3 * mib, nil}, {mib, [][2]int64{{0, mib}}},
		{20*mib + 1, [][2]int64{{0, 20*mib + 1}}}, {5 * mib, [][2]int64{{4096, 8192}, {2 * mib, 3*mib + 7}}},
	} {
		src, data := newSparse(c.size, c.runs...)
		saved, err := d.Save("f", src, time.Time{})
		must(t, errors.Join(err, d.Wait()))
		got, err := os.ReadFile(filepath.Join(root, saved.Output))
		if err != nil || !bytes.Equal(got, data) || saved.SHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) {
			t.Errorf("%v: %d bytes, hash %s, %v", c, len(got), saved.SHA256, err)
		}
	}
}

func TestALaterHashIsThereWhenItsTurnComes(t *testing.T) {
	d, root := create(t.Context(), t)
	checked := 0
	for i := range 60 {
		size := i * i * 400 // from empty to more than one chunk, and enough to go round the queue's ring
		start := 0
		if i%3 == 2 {
			start = size / 2 // after a hole
		}
		src, data := newSparse(size, [2]int64{int64(start), int64(size)})
		saved, err := d.SaveAndHashLater("f", src, time.Time{})
		must(t, err)
		must(t, d.Then(func() error {
			got, _ := os.ReadFile(filepath.Join(root, saved.Output))
			if checked++; !bytes.Equal(got, data) || saved.SHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) {
				return fmt.Errorf("a file of %d bytes has %d, and the hash %q", size, len(got), saved.SHA256)
			}
			return nil
		}))
	}
	failing, _ := newSparse(100, [2]int64{0, 100})
	failing.onRead = func(int64) error { return io.EOF }
	if _, err := d.SaveAndHashLater("bad", failing, time.Time{}); !errors.Is(err, ErrRead) {
		t.Errorf("a source that fails gave %v", err)
	}
	if must(t, d.Close()); checked != 60 || len(contents(t, root)) != checked {
		t.Errorf("%d files were checked, and %d are there", checked, len(contents(t, root)))
	}
}

func TestThenSeesCompleteFilesInOrder(t *testing.T) {
	const files = 1500
	d, root := create(t.Context(), t)
	ran := 0
	for i := range files {
		data := noise(i)
		saved, err := d.SaveBytes(fmt.Sprintf("top/%d/sub/%d", i%(2*maxOpen), i), data, time.Time{})
		must(t, err)
		must(t, d.Then(func() error {
			if got, _ := os.ReadFile(filepath.Join(root, saved.Output)); ran != i || !bytes.Equal(got, data) {
				return fmt.Errorf("call %d saw %d bytes of file %d", ran, len(got), i)
			}
			ran++
			return nil
		}))
	}
	must(t, d.Close())
	if ran != files {
		t.Errorf("%d calls ran", ran)
	}
}

func TestTimes(t *testing.T) {
	d, root := create(t.Context(), t)
	early, late := time.Unix(1_000_000_000, 123_456_700), time.Unix(1_500_000_000, 0)
	must(t, errors.Join(d.Folder("files/", late), d.Folder("files/a", early), d.Folder("files/empty", late), d.Folder("/", late)))
	_, err := d.SaveBytes("files/a/f", nil, early)
	must(t, errors.Join(err, d.Close()))
	for name, want := range map[string]time.Time{"files": late, "files/a": early, "files/empty": late, "files/a/f": early} {
		info, err := os.Stat(filepath.Join(root, name))
		must(t, err)
		if !info.ModTime().Equal(want) {
			t.Errorf("%s: got %v, want %v", name, info.ModTime(), want)
		}
	}
}

func TestCancelRemovesOnlyTheUnfinishedFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	d, root := create(ctx, t)
	_, err := d.SaveBytes("done", []byte("whole"), time.Time{})
	recorded := false
	must(t, errors.Join(err, d.Then(func() error { recorded = true; return nil })))
	src, _ := newSparse(8<<20, [2]int64{0, 8 << 20})
	reads := 0
	src.onRead = func(int64) error {
		if reads++; reads == 3 {
			cancel()
		}
		return nil
	}
	if _, err := d.Save("big", src, time.Time{}); !errors.Is(err, context.Canceled) || reads != 3 {
		t.Errorf("got %v after %d reads", err, reads)
	}
	if diff := cmp.Diff(map[string]string{"done": "whole"}, contents(t, root)); diff != "" || !recorded {
		t.Error(recorded, diff)
	}
}

func TestBadSourceCostsOnlyItsOwnFile(t *testing.T) {
	d, root := create(t.Context(), t)
	failing, _ := newSparse(3<<20, [2]int64{0, 3 << 20})
	failing.onRead = func(offset int64) error {
		if offset > 0 {
			return io.EOF
		}
		return nil
	}
	stuck, _ := newSparse(100, [2]int64{50, 50})
	for _, src := range []Source{failing, stuck} {
		if _, err := d.Save("bad", src, time.Time{}); !errors.Is(err, ErrRead) {
			t.Errorf("got %v", err)
		}
	}
	_, err := d.SaveBytes("good", []byte("x"), time.Time{})
	must(t, errors.Join(err, d.Close()))
	if diff := cmp.Diff(map[string]string{"good": "x"}, contents(t, root)); diff != "" {
		t.Error(diff)
	}
}

func TestStream(t *testing.T) {
	d, root := create(t.Context(), t)
	_, err := d.SaveBytes("run.json", []byte("recovered"), time.Time{})
	must(t, err)
	w, err := d.Stream("run.json")
	must(t, err)
	for _, name := range []string{"run.json", "run~2.json", "../x", "a/b", ""} {
		if _, err := d.Stream(name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
	fmt.Fprint(w, "{")
	must(t, d.Close())
	fmt.Fprint(w, "}")
	must(t, w.Close())
	if got := contents(t, root); len(got) != 2 || got["run.json"] != "{}" {
		t.Errorf("got %q", got)
	}
	if d.Then(nil) == nil {
		t.Error("a closed folder took more work")
	}
}

// Set TMPDIR to a tmpfs to measure the program rather than the disk.
func BenchmarkSave100kFiles(b *testing.B) {
	data, mtime := noise(5<<10), time.Now()
	for b.Loop() {
		d, _ := create(b.Context(), b)
		for i := range 100_000 {
			_, err := d.SaveBytes(fmt.Sprintf("files/home/folder-%d/file-%d.txt", i/200, i), data, mtime)
			must(b, errors.Join(err, d.Then(func() error { return nil })))
		}
		must(b, d.Close())
	}
}

func BenchmarkSaveBigFile(b *testing.B) {
	data := noise(512 << 20)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		d, _ := create(b.Context(), b)
		_, err := d.SaveBytes("big", data, time.Time{})
		must(b, errors.Join(err, d.Close()))
	}
}

func TestNeitherWayOfNamingAFileReplacesAnother(t *testing.T) {
	for _, move := range []func(handle, string, handle, string) error{handle.moveToNew, handle.checkAndMove} {
		root := t.TempDir()
		for _, name := range []string{"new", "old"} {
			must(t, os.WriteFile(filepath.Join(root, name), []byte(name), fileMode))
		}
		top, err := openRoot(root)
		must(t, err)
		if err := move(top, "new", top, "old"); !errors.Is(err, fs.ErrExist) {
			t.Errorf("a taken name gave %v", err)
		}
		must(t, move(top, "new", top, "free"))
		top.close()
		if got := contents(t, root); len(got) != 2 || got["old"] != "old" || got["free"] != "new" {
			t.Errorf("the folder holds %q", got)
		}
	}
}
