package filetype

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const block = 4096

func sample(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "samples", name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func sampleNames(tb testing.TB) (names []string) {
	tb.Helper()
	entries, err := os.ReadDir(filepath.Join("testdata", "samples"))
	if err != nil {
		tb.Fatal(err)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func eachSample(t *testing.T, test func(t *testing.T, name string, data []byte)) {
	for _, name := range sampleNames(t) {
		t.Run(name, func(t *testing.T) { test(t, name, sample(t, name)) })
	}
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func indirectBlock() []byte {
	data := make([]byte, block)
	for i := range 100 {
		le.PutUint32(data[4*i:], uint32(70_000+i))
	}
	return data
}

// onDisk pads a file to whole blocks.
func onDisk(data []byte) []byte {
	return slices.Concat(data, make([]byte, -len(data)&(block-1)))
}

func carve(parts ...[]byte) (Found, bool) {
	data := slices.Concat(parts...)
	if format := Match(data); format != nil {
		return format.Measure(bytes.NewReader(data), int64(len(data)))
	}
	return Found{}, false
}

func wantExact(t *testing.T, file []byte, extension string, disk ...[]byte) {
	t.Helper()
	found, ok := carve(disk...)
	if !ok || found.Size != int64(len(file)) || found.Extension != extension || found.Checked == "" {
		t.Errorf("got %+v, %v; want a .%s of %d bytes", found, ok, extension, len(file))
	}
}

func wantNothing(t *testing.T, what string, disk ...[]byte) {
	t.Helper()
	if found, ok := carve(disk...); ok {
		t.Errorf("%s: got %+v", what, found)
	}
}

// carveOnDisk is carve with the test that a carver adds: zeros fill the last block, unless the end was checked.
func carveOnDisk(parts ...[]byte) (Found, bool) {
	found, ok := carve(parts...)
	return found, ok && (found.End == EndChecked || found.Padded(bytes.NewReader(slices.Concat(parts...)), block))
}

func TestSamplesAreExactWhateverFollows(t *testing.T) {
	eachSample(t, func(t *testing.T, name string, data []byte) {
		wantExact(t, data, filepath.Ext(name)[1:], data)
		text := bytes.Repeat([]byte("TAG some words\n"), 300)
		for _, next := range [][]byte{noise(block), make([]byte, block), text, data, data[min(len(data)/2, 1024):]} {
			wantExact(t, data, filepath.Ext(name)[1:], onDisk(data), next)
		}
		if onBlockBoundary(int64(len(data))) {
			wantExact(t, data, filepath.Ext(name)[1:], data, data)
		}
	})
}

func TestEveryFormatHasASampleAndListsItsExtension(t *testing.T) {
	seen := map[string]bool{"rar": true, "mach-o": true} // their tests make their own
	eachSample(t, func(t *testing.T, name string, data []byte) {
		format := Match(data)
		seen[format.Name] = true
		if known := format.Extensions(); len(known) > 0 && !slices.Contains(known, filepath.Ext(name)[1:]) {
			t.Errorf("%s has only %v", format.Name, known)
		}
	})
	for _, name := range Names() {
		if !seen[name] {
			t.Errorf("no sample of %s", name)
		}
	}
}

// A block that is put into the middle moves the rest. The file's structure notices that, or else its padding does.
func TestForeignBlocksAreNoticed(t *testing.T) {
	eachSample(t, func(t *testing.T, _ string, data []byte) {
		for at := block; at < len(data); at += block {
			for _, foreign := range [][]byte{indirectBlock(), noise(block), make([]byte, block)} {
				found, ok := carveOnDisk(data[:at], foreign, onDisk(data[at:]))
				// Blank blocks and the end of a stream cannot be told from a true end, and Found says so.
				// Zeros also close a tar archive.
				byZeros := foreign[block-1] == 0 && (found.End == EndStated || found.Extension == "tar")
				if ok && found.End != EndOpen && !byZeros {
					wantSameBytes(t, found, data, slices.Concat(data[:at], foreign, data[at:]))
				}
			}
		}
	})
}

// wantSameBytes fails if what was found has foreign bytes, unless only a length that fills its last block is known.
func wantSameBytes(t *testing.T, found Found, file, disk []byte) {
	t.Helper()
	if !bytes.HasPrefix(file, disk[:found.Size]) && (found.End != EndStated || found.Size%block != 0) {
		t.Errorf("got %+v", found)
	}
}

func TestFilesThatAreCutShortAreNotWhole(t *testing.T) {
	eachSample(t, func(t *testing.T, name string, data []byte) {
		for size := 1; size < len(data); size += 1 + size/16 {
			found, ok := Match(data).Measure(bytes.NewReader(data), int64(size))
			if ok && (found.Size > int64(size) || found.End != EndOpen && !slices.Contains(inParts, name)) {
				t.Errorf("within %d bytes: got %+v", size, found)
			}
			if found.Held > int64(size) {
				t.Errorf("within %d bytes, %d held", size, found.Held)
			}
		}
	})
}

// inParts names the samples of which a first part is a whole file too.
var inParts = []string{
	"xref-stream-saved-twice.pdf", "linearised-saved-twice.pdf", "three-members.gz", "gnu.tar", "pax.tar",
	"chained.opus", "newc.cpio", "tic.terminfo", "mksquashfs.sqfs",
}

// endless is a head followed for ever by a pattern. It counts the bytes read.
type endless struct {
	head, pattern []byte
	read          int
}

func (e *endless) ReadAt(p []byte, offset int64) (int, error) {
	for i := range p {
		if at := offset + int64(i); at < int64(len(e.head)) {
			p[i] = e.head[at]
		} else {
			p[i] = e.pattern[(at-int64(len(e.head)))%int64(len(e.pattern))]
		}
	}
	e.read += len(p)
	return len(p), nil
}

func TestFalseStartsFailEarly(t *testing.T) {
	patterns := [][]byte{noise(1 << 20), {0}, {0xFF}}
	eachSample(t, func(t *testing.T, name string, data []byte) {
		whole, _ := carve(data)
		for _, kept := range []int{16, min(1024, len(data)/2)} {
			for _, pattern := range patterns {
				disk := &endless{head: data[:kept], pattern: pattern}
				found, ok := Match(data).Measure(disk, 2<<20)
				// A length alone can be refuted only by what follows the file.
				if found.End != EndChecked || whole.End != EndChecked {
					ok = ok && pattern[0] != 0 && found.Size%block != 0 && found.Padded(disk, block)
				}
				if ok || disk.read > 1<<20 && !slices.Contains(searched, name) {
					t.Errorf("after %d true bytes: got %+v, having read %d", kept, found, disk.read)
				}
			}
		}
	})
}

// searched names the samples that begin with data of undeclared length, whose end has to be searched for.
var searched = []string{"holds-a-zip-descriptors.zip", "encrypted.zip", "holds-a-pdf.pdf"}

func TestMatchNeedsAWholeSignature(t *testing.T) {
	for _, head := range [][]byte{nil, []byte("%PD"), []byte("PK\x05\x06"), make([]byte, block), noise(block)} {
		if format := Match(head); format != nil {
			t.Errorf("%.8q matches %s", head, format.Name)
		}
	}
}

func TestTextMatchesNothing(t *testing.T) {
	for _, start := range []string{
		"BMW and BMX", "x^2 + y^2", "ID3 tags", "P1 is the first", "P6\nnotes", "MZ", "BZh9", "GIF8 ", "G", "12\r\n",
		"RIFF and WAVE files", "RIFF or WAVEfmt  notes", "FORMAT: AIFF", "The free world", "My, wide", "The moov box",
		"The ftyp box", "true\n", "OTTO", "IIRO", "MMORPG", "PACK", "DIRC", "OggS", "fLaC", "FLV", "TZif2", "wOFF",
		"070701", "gimp xcf files", "hsqs", "MThd", "\xff\xfeA\x00B\x00",
		strings.Repeat("G", 2000), strings.Repeat(" ", 257) + "ustar", strings.Repeat(" ", 36) + "acsp",
	} {
		if format := Match([]byte(start + strings.Repeat(" and so on,\n", 100))); format != nil {
			t.Errorf("%.20q matches %s", start, format.Name)
		}
	}
}

func TestNoiseSeldomMatches(t *testing.T) {
	data := noise(1 << 20)
	for at := range len(data) - HeadSize {
		if format := Match(data[at:]); format != nil {
			if _, ok := carve(data[at:]); ok || format.Strong {
				t.Errorf("noise at %d is taken for %s", at, format.Name)
			}
		}
	}
}

// Most of a format's fields lie in its first and last bytes, or are followed by zeros.
func TestDamagedSamplesAreSafe(t *testing.T) {
	eachSample(t, func(t *testing.T, _ string, data []byte) {
		format, random := Match(data), rand.New(rand.NewPCG(1, 2))
		for range 100 {
			damaged := bytes.Clone(data)
			for range 1 + random.IntN(3) {
				at := [...]int{random.IntN(64), random.IntN(400), len(data) - 1 - random.IntN(400), random.IntN(len(data))}
				values := [...]string{"\x00", "\xff", "\xff\xff\xff\xff", "\x00\x00\x00\x00", "\x7f", "\x01", "\x80"}
				copy(damaged[at[random.IntN(len(at))]:], values[random.IntN(len(values))])
			}
			if found, ok := format.Measure(bytes.NewReader(damaged), 1<<40); ok && found.Size > int64(len(data)) {
				t.Errorf("got %+v from %d bytes", found, len(data))
			}
		}
	})
}

func FuzzMeasure(f *testing.F) {
	for _, name := range sampleNames(f) {
		f.Add(sample(f, name))
	}
	for _, built := range [][]byte{rar4(noise(50)), rar5(noise(50)), machO(f)} {
		f.Add(built)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if found, ok := carve(data); ok && (found.Size <= 0 || found.Size > int64(len(data)) || found.Extension == "") {
			t.Errorf("got %+v from %d bytes", found, len(data))
		}
	})
}

func BenchmarkMatch(b *testing.B) {
	text := bytes.Repeat([]byte("Many of the blocks on a disk hold Plain text. "), 1<<15)
	for name, data := range map[string][]byte{"noise": noise(1 << 20), "zeros": make([]byte, 1<<20), "text": text} {
		b.Run(name, func(b *testing.B) {
			for at := 0; b.Loop(); at = (at + 1) & 0xFFFF {
				Match(data[at:])
			}
		})
	}
}
