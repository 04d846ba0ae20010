package past_test

import (
	"bytes"
	"io"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// patched is an image with some of its bytes replaced, so that the fuzzer works on a few bytes instead of megabytes.
type patched struct {
	image   []byte
	patches map[int64]byte
}

func (p patched) ReadAt(b []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(p.image).ReadAt(b, offset)
	for at, value := range p.patches {
		if at >= offset && at < offset+int64(n) {
			b[at-offset] = value
		}
	}
	return n, err
}

// FuzzVolume reads all of an image whose metadata is changed. Each five bytes of
// input choose a KiB that holds metadata, a place in it, and a value.
func FuzzVolume(f *testing.F) {
	var images [][]byte
	var metadata [][]int64
	for i, name := range []string{"ext2", "remnants-ext3", "checksum-v1", "inline", "fast-commit", "power-cut", "demo-ext3", "bigalloc"} {
		image := fixture.Bytes(f, name)
		var starts []int64
		for at := 1024; at < len(image); at += 1024 {
			if zeros := bytes.Count(image[at:at+1024], []byte{0}); zeros > 128 && zeros < 1024 {
				starts = append(starts, int64(at))
			}
		}
		images, metadata = append(images, image), append(metadata, starts)
		f.Add(uint8(i), []byte{0, 0, 0, 0x60, 0xFF, 0, 9, 0, 4, 0xFF})
	}
	f.Fuzz(func(t *testing.T, which uint8, edits []byte) {
		image, starts := patched{images[int(which)%len(images)], map[int64]byte{}}, metadata[int(which)%len(images)]
		for edits = edits[:min(len(edits), 200)]; len(edits) >= 5; edits = edits[5:] {
			image.patches[starts[(int(edits[0])<<8|int(edits[1]))%len(starts)]+int64(edits[2]&3)<<8+int64(edits[3])] = edits[4]
		}
		if volume, err := past.Open(past.Device{ReaderAt: image, Size: int64(len(image.image))}, past.Options{}); err == nil {
			readEverything(t, volume)
		}
	})
}

func readEverything(t *testing.T, volume *past.Volume) {
	volume.Now().Orphans()
	volume.Now().Walk("/", ext.RootInode, past.WalkOptions{Recursive: true}, func(item past.Item) bool {
		item.Inode.Content().Prefix(1 << 16)
		_, _ = item.Inode.Attributes()
		return true
	})
	for _, change := range volume.Changes(volume.AllFiles()) {
		change.Gained()
		change.Lost()
	}
	for _, file := range volume.Deleted() {
		if file.Path().Text[0] != '/' {
			t.Errorf("the path %q is not absolute", file.Path().Text)
		}
		checkContent(t, file.Remnant())
		for i := range file.Versions {
			content, _ := file.Versions[i].Content()
			checkContent(t, content)
		}
	}
	for _, commit := range volume.Commits() {
		volume.LoggedBy(commit)
	}
}

func checkContent(t *testing.T, content *past.Content) {
	if content == nil {
		return
	}
	for _, d := range content.Damage() {
		if d.Offset < 0 || d.Length <= 0 || d.Offset+d.Length > content.Size() {
			t.Errorf("damage %+v lies outside %d bytes", d, content.Size())
		}
	}
	want := min(content.Size(), 1<<16)
	if got, err := io.Copy(io.Discard, io.NewSectionReader(content, 0, want)); got != want || content.Reused > content.Blocks {
		t.Errorf("read %d of %d bytes (%v); %d of %d blocks reused", got, want, err, content.Reused, content.Blocks)
	}
}
