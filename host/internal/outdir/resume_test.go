package outdir

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestAFileHasItsNameOnlyWhenItIsComplete(t *testing.T) {
	const size = 3 * batchBytes
	d, root := create(t.Context(), t)
	src, _ := newSparse(size, [2]int64{0, size})
	var midway map[string]string
	src.onRead = func(offset int64) error {
		if offset == 2*batchBytes {
			d.queue.pending.Wait()
			midway = contents(t, root)
		}
		return nil
	}
	_, err := d.Save("files/video", src, time.Time{})
	must(t, errors.Join(err, d.Close()))
	if len(midway) != 1 || len(midway[partialName]) != 2*batchBytes {
		t.Errorf("midway there were %d files, and %d bytes were set aside", len(midway), len(midway[partialName]))
	}
	if end := contents(t, root); len(end) != 1 || len(end["files/video"]) != size {
		t.Errorf("in the end there were %d files", len(end))
	}
}

func TestResumeKeepsWhatIsRightAndMendsTheRest(t *testing.T) {
	root := t.TempDir()
	must(t, os.Mkdir(filepath.Join(root, "a"), 0o755))
	for name, content := range map[string]string{
		"a/right": "whole", "a/zeros": "\x00\x00\x00\x00\x00", "a/short": "wh", partialName: "who", "manifest.jsonl": "old",
	} {
		must(t, os.WriteFile(filepath.Join(root, name), []byte(content), 0o644))
	}
	before, err := os.Stat(filepath.Join(root, "a/right"))
	must(t, err)

	d, err := Resume(t.Context(), root, nil)
	must(t, err)
	manifest, err := d.Stream("manifest.jsonl")
	must(t, err)
	want := map[string]string{"manifest.jsonl": ""}
	for _, name := range []string{"a/right", "a/zeros", "a/short", "a/new"} {
		saved, err := d.SaveBytes(name, []byte("whole"), time.Time{})
		if must(t, err); saved != (Saved{name, fmt.Sprintf("%x", sha256.Sum256([]byte("whole")))}) {
			t.Errorf("%s was saved as %v", name, saved)
		}
		want[name] = "whole"
	}
	must(t, errors.Join(d.Close(), manifest.Close()))

	if diff := cmp.Diff(want, contents(t, root)); diff != "" {
		t.Error(diff)
	}
	if after, err := os.Stat(filepath.Join(root, "a/right")); err != nil || !os.SameFile(before, after) {
		t.Errorf("the file that was right was written again: %v", err)
	}
}

func TestOverheadIsBounded(t *testing.T) {
	d, root := create(t.Context(), t)
	d.LimitOverhead(3 * entryCost)
	manifest, err := d.Stream("manifest.jsonl")
	must(t, err)
	defer manifest.Close()
	_, err = manifest.Write(make([]byte, entryCost))
	must(t, errors.Join(err, d.Folder("a", time.Time{})))
	_, err = d.SaveBytes("b", nil, time.Time{})
	must(t, err)
	_, tooMany := d.SaveBytes("c", nil, time.Time{})
	_, tooLong := manifest.Write([]byte("x"))
	must(t, d.Close())
	if !errors.Is(tooMany, errOverhead) || !errors.Is(tooLong, errOverhead) || len(contents(t, root)) != 2 {
		t.Errorf("got %v and %v", tooMany, tooLong)
	}
}
