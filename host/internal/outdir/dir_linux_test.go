package outdir

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// limitFileSize stands in for a full disk: a write past the limit is cut short, and the next one fails.
func limitFileSize(t *testing.T, size uint64) {
	t.Helper()
	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: old.Max}))
	t.Cleanup(func() { must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old)) })
}

func TestAFileThatDoesNotFitIsLeftOutAndTheRestAreWritten(t *testing.T) {
	const limit = 2<<20 + 100
	d, root := create(t.Context(), t)
	manifest, err := d.Stream("manifest.jsonl")
	must(t, err)
	var warnings []error
	d.OnRefusal(func(err error) { warnings = append(warnings, err) })
	limitFileSize(t, limit)
	for _, f := range [][2]string{{"before", "1"}, {"big", string(noise(2 * limit))}, {"after", "2"}} {
		if saved, err := d.SaveBytes(f[0], []byte(f[1]), time.Time{}); err == nil {
			must(t, d.Then(func() (err error) {
				if !d.Refused(saved.Output) {
					_, err = manifest.Write([]byte(saved.Output + "\n"))
				}
				return err
			}))
		}
	}
	if _, err := d.SaveBytes("large", make([]byte, largeFile), time.Time{}); !errors.Is(err, ErrRefused) {
		t.Errorf("saving a large file gave %v", err)
	}
	if err := d.Close(); !errors.Is(err, ErrRefused) || len(warnings) != 2 || !errors.Is(warnings[0], syscall.EFBIG) {
		t.Errorf("Close gave %v after the warnings %v", err, warnings)
	}
	if _, err := manifest.Write(noise(limit)); !errors.Is(err, syscall.EFBIG) {
		t.Errorf("the stream gave %v", err)
	}
	must(t, manifest.Close())
	want := map[string]string{"before": "1", "after": "2", "manifest.jsonl": "before\nafter\n"}
	if diff := cmp.Diff(want, contents(t, root)); diff != "" {
		t.Error(diff)
	}
}

func TestSymlinksAreNeverFollowed(t *testing.T) {
	for _, c := range []struct{ link, target, path string }{{"a", "", "a/f"}, {"f", "victim", "f"}} {
		d, root := create(t.Context(), t)
		outside := t.TempDir()
		must(t, os.Symlink(filepath.Join(outside, c.target), filepath.Join(root, c.link)))
		_, err := d.SaveBytes(c.path, []byte("x"), time.Time{})
		if errors.Join(err, d.Close()) == nil || len(contents(t, outside)) != 0 {
			t.Errorf("%s went through the link", c.path)
		}
	}
}

func TestHolesTakeNoRoomAndNothingIsExecutable(t *testing.T) {
	d, root := create(t.Context(), t)
	src, _ := newSparse(16<<20, [2]int64{8 << 20, 8<<20 + 10})
	_, err := d.Save("f", src, time.Time{})
	must(t, errors.Join(err, d.Close()))
	var stat syscall.Stat_t
	must(t, syscall.Stat(root+"/f", &stat))
	if stat.Size != 16<<20 || stat.Blocks*512 > 4<<20 || stat.Mode&0o7133 != 0 {
		t.Errorf("size %d, %d sectors, mode %o", stat.Size, stat.Blocks, stat.Mode)
	}
}

func TestResolveGoesUpFromALinksTarget(t *testing.T) {
	top := resolve(t.TempDir())
	must(t, errors.Join(os.MkdirAll(top+"/disk/sub", 0o755), os.Symlink(top+"/disk/sub", top+"/link")))
	for path, want := range map[string]string{"/link/../new/x": "/disk/new/x", "/new/../link/x": "/disk/sub/x"} {
		if got := resolve(top + path); got != top+want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}
