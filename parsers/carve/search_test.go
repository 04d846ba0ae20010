package carve_test

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/png"
	"io"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"extlab/parsers/carve"
	"extlab/parsers/carve/inodes"
)

const (
	block = 1024
	fan   = block / 4
)

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(data)
	return data
}

// picture returns a PNG long enough for three indirect blocks under a double one.
func picture(t *testing.T) []byte {
	var out bytes.Buffer
	if err := png.Encode(&out, &image.Gray{Pix: noise(900 * 1000), Stride: 900, Rect: image.Rect(0, 0, 900, 1000)}); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// layOut writes a file from block 100 on as ext2 does. Its indirect blocks lie among the data unless apart says where.
func layOut(file []byte, apart int, cleared bool) []byte {
	disk, next := noise(4<<20), 100
	allocate := func(cursor *int) []byte {
		*cursor++
		return disk[(*cursor-1)*block : *cursor*block]
	}
	cursor := &next
	if apart > 0 {
		cursor = &apart
	}
	point := func(from []byte, slot, to int) {
		if !cleared && from != nil {
			binary.LittleEndian.PutUint32(from[4*slot:], uint32(to))
		}
	}
	var single, double []byte
	for i := 0; i*block < len(file); i++ {
		if i == 12+fan {
			double = allocate(cursor)
			clear(double)
		}
		if i >= 12 && (i-12)%fan == 0 {
			point(double, (i-12)/fan-1, *cursor)
			single = allocate(cursor)
			clear(single)
		}
		if !cleared && i%50 == 49 {
			next += 7 // something else was there
		}
		point(single, (i-12)%fan, next)
		copy(allocate(&next), file[i*block:])
	}
	return disk
}

func carveAll(disk io.ReaderAt, size int) (files []*carve.File) {
	device := deviceOf(nil)
	device.ReaderAt, device.Size = disk, int64(size)
	for lead := range carve.NewSearch(device, carve.Query{Formats: carve.Formats()}, quiet).Leads {
		if file := lead.Carve(); file != nil {
			files = append(files, file)
		}
	}
	return files
}

func TestIndirectBlocksAreFollowedOrSteppedOver(t *testing.T) {
	file := picture(t)
	for name, c := range map[string]struct {
		disk   []byte
		layout string
	}{
		"among the data":  {layOut(file, 0, false), "pointers"},
		"before the data": {layOut(file, 20, false), "pointers"},
		"after the data":  {layOut(file, 3000, false), "pointers"},
		"cleared":         {layOut(file, 0, true), "stepped"},
	} {
		found := carveAll(bytes.NewReader(c.disk), len(c.disk))
		if len(found) != 1 {
			t.Errorf("%s: %d files", name, len(found))
			continue
		}
		got, _ := io.ReadAll(io.NewSectionReader(found[0].Content, 0, found[0].Content.Size()))
		if !bytes.Equal(got, file) || found[0].Layout != c.layout {
			t.Errorf("%s: %d bytes of %d, by %s", name, len(got), len(file), found[0].Layout)
		}
	}
}

func TestNoiseYieldsNothing(t *testing.T) {
	disk := noise(16 << 20)
	for i, magic := range []string{"%PDF-1.4\n", "\x89PNG\r\n\x1a\n", "\xff\xd8\xff\xe0", "GIF89a", "PK\x03\x04", "\x1f\x8b\x08", "SQLite format 3\x00", "\x7fELF"} {
		copy(disk[i<<20:], magic)
	}
	files, survey := carveAll(bytes.NewReader(disk), len(disk)), inodes.Survey(deviceOf(disk), inodes.Options{Options: quiet})
	if volumes := carve.Volumes(deviceOf(disk), false, quiet); len(files)+len(survey.Systems)+len(volumes) > 0 {
		t.Errorf("%d files, %d file systems and %d volumes", len(files), len(survey.Systems), len(volumes))
	}
}

type counting struct {
	io.ReaderAt
	bytes atomic.Int64
}

func (c *counting) ReadAt(p []byte, offset int64) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.ReaderAt.ReadAt(p, offset)
}

// Each start claims a chunk that runs to the end of the disk: read from each, that would be 8 GiB.
func TestFalseStartsDoNotMakeTheSearchQuadratic(t *testing.T) {
	disk, start := noise(4<<20), picture(t)[:33]
	for at := 0; at < len(disk); at += block {
		copy(disk[at:], append(binary.BigEndian.AppendUint32(start[:33:33], uint32(len(disk)-at-100)), "IDAT"...))
	}
	reader := &counting{ReaderAt: bytes.NewReader(disk)}
	if files := carveAll(reader, len(disk)); len(files) > 0 || reader.bytes.Load() > 2<<30 {
		t.Errorf("%d files, after reading %d bytes", len(files), reader.bytes.Load())
	}
}
