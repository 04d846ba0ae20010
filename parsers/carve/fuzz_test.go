package carve_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/carve"
	"extlab/parsers/carve/inodes"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

var quiet = past.Options{Warn: func(string) {}, Progress: func(string, int64, int64) {}}

func deviceOf(data []byte) past.Device {
	return past.Device{ReaderAt: bytes.NewReader(data), Size: int64(len(data))}
}

// scanAll runs every scanner to its end, and reads all that it offers.
func scanAll(t *testing.T, data []byte) {
	device := deviceOf(data)
	for _, v := range carve.Volumes(device, false, quiet) {
		if v.Offset < 0 || v.Offset >= device.Size {
			t.Errorf("a volume at byte %d", v.Offset)
		}
		if v.Super != nil && !v.Super.Has(ext.JournalDevice) {
			past.StandIns(device, v.Super, quiet)
		}
	}
	query := carve.Query{Formats: carve.Formats()}
	present, _ := past.Open(device, quiet)
	if present != nil {
		query.FS = present.Now().FS
	}
	for lead := range carve.NewSearch(device, query, quiet).Leads {
		if file := lead.Carve(); file != nil {
			file.Content.Damage()
		}
	}
	for _, system := range inodes.Survey(device, inodes.Options{Options: quiet, Present: present, Current: true}).Systems {
		for _, file := range append(system.NamesOnly(), system.Files()...) {
			if file.Paths()[0].Text[0] != '/' {
				t.Errorf("the path %q is not absolute", file.Paths()[0].Text)
			}
			for _, c := range file.Copies[:min(len(file.Copies), 2)] {
				if content := c.Content(); !content.Inferred {
					t.Errorf("the inode at byte %d is not marked as inferred", c.Offset)
				} else {
					content.Damage()
				}
			}
		}
	}
}

// FuzzScanners damages kernel-written images. Each edit picks one of the image's
// words that are not zero, since most of an image is, and gives it a new value.
func FuzzScanners(f *testing.F) {
	type image struct {
		data  []byte
		words []int32
	}
	var images []image
	random := rand.NewChaCha8([32]byte{})
	for i, name := range []string{"reformatted", "reformatted-ext3", "checksum-v1", "ext2", "inline", "demo-ext3"} {
		im := image{data: fixture.Bytes(f, name)}
		for sector := 0; sector < len(im.data); sector += 512 {
			// Structures have zeros among them; a file's filler has none.
			for at := sector; at < sector+512 && bytes.IndexByte(im.data[sector:sector+512], 0) >= 0; at += 4 {
				if word := binary.LittleEndian.Uint32(im.data[at:]); word != 0 && word != 1<<32-1 {
					im.words = append(im.words, int32(at))
				}
			}
		}
		edits := make([]byte, 8*200)
		_, _ = random.Read(edits)
		f.Add(uint8(i), i%2 == 0, edits)
		images = append(images, im)
	}
	f.Fuzz(func(t *testing.T, which uint8, wipe bool, edits []byte) {
		im := images[int(which)%len(images)]
		data := bytes.Clone(im.data)
		for ; len(edits) >= 8; edits = edits[8:] {
			pick := binary.LittleEndian.Uint32(edits)
			copy(data[im.words[int(pick>>2)%len(im.words)]:], edits[4:5+pick&3])
		}
		if wipe {
			clear(data[:8192])
		}
		scanAll(t, data)
	})
}
