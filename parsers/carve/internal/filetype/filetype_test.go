package filetype

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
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
	if found, ok := carve(disk...); !ok || found.Size != int64(len(file)) || found.Extension != extension || found.Checked == "" {
		t.Errorf("got %+v, %v; want a .%s of %d bytes", found, ok, extension, len(file))
	}
}

func wantNothing(t *testing.T, what string, disk ...[]byte) {
	t.Helper()
	if found, ok := carve(disk...); ok {
		t.Errorf("%s: got %+v", what, found)
	}
}

func TestSamplesAreExactWhateverFollows(t *testing.T) {
	seen := map[string]bool{}
	eachSample(t, func(t *testing.T, name string, data []byte) {
		seen[Match(data).Name] = true
		wantExact(t, data, filepath.Ext(name)[1:], data)
		for _, next := range [][]byte{noise(block), make([]byte, block), data, data[1024:]} {
			wantExact(t, data, filepath.Ext(name)[1:], onDisk(data), next)
		}
	})
	for _, name := range Names() {
		if !seen[name] {
			t.Errorf("no sample of %s", name)
		}
	}
}

func TestForeignBlocksAreNoticed(t *testing.T) {
	eachSample(t, func(t *testing.T, _ string, data []byte) {
		for at := block; at < len(data); at += block {
			for _, foreign := range [][]byte{indirectBlock(), noise(block), make([]byte, block)} {
				wantNothing(t, "spliced", data[:at], foreign, onDisk(data[at:]))
			}
		}
	})
}

func TestLimitIsKept(t *testing.T) {
	eachSample(t, func(t *testing.T, _ string, data []byte) {
		if found, ok := Match(data).Measure(bytes.NewReader(data), 2048); ok {
			t.Errorf("got %+v", found)
		}
	})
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
		for _, kept := range []int{16, 1024} {
			for _, pattern := range patterns {
				disk := &endless{head: data[:kept], pattern: pattern}
				if found, ok := Match(data).Measure(disk, 2<<20); ok || disk.read > 1<<20 && !slices.Contains(searched, name) {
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

func FuzzMeasure(f *testing.F) {
	for _, name := range sampleNames(f) {
		f.Add(sample(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if found, ok := carve(data); ok && (found.Size <= 0 || found.Size > int64(len(data)) || found.Extension == "") {
			t.Errorf("got %+v from %d bytes", found, len(data))
		}
	})
}

func BenchmarkMatch(b *testing.B) {
	head := noise(block)
	for b.Loop() {
		Match(head)
	}
}
