package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var roomy = Options{Limit: 1 << 30, Poll: func() {}}

// numbered is text in which every stretch is different.
func numbered(size int) []byte {
	var out []byte
	for n := 0; len(out) < size; n++ {
		out = fmt.Appendf(out, "line %d\n", n)
	}
	return out[:size]
}

func through(t testing.TB, input []byte, command ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(command[0]); err != nil {
		t.Skip(command[0], "is not installed")
	}
	tool := exec.CommandContext(t.Context(), command[0], command[1:]...)
	tool.Stdin = bytes.NewReader(input)
	output, err := tool.Output()
	if err != nil {
		t.Fatal(command, err)
	}
	return output
}

func gzipped(plain []byte) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = w.Write(plain) // a buffer takes all
	_ = w.Close()
	return packed.Bytes()
}

func open(t testing.TB, packed []byte, options Options) *Stream {
	t.Helper()
	stream, err := Open(bytes.NewReader(packed), Detect(bytes.NewReader(packed)), options)
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

func all(source Source) []byte {
	data, _ := io.ReadAll(io.NewSectionReader(source, 0, source.Size())) // damage is reported apart
	return data
}

func TestWhatTheToolsPackIsUnpacked(t *testing.T) {
	plain := numbered(300_000)
	for _, tool := range []string{"gzip", "xz", "zstd", "bzip2"} {
		t.Run(tool, func(t *testing.T) {
			packed := through(t, plain, tool, "-1")
			if got := Detect(bytes.NewReader(packed)); got != tool {
				t.Fatalf("detected %q", got)
			}
			twice := open(t, slices.Concat(packed, packed), roomy)
			if !bytes.Equal(all(twice), slices.Concat(plain, plain)) || twice.Damage() != nil {
				t.Errorf("two streams in a row gave %d bytes, %v", twice.Size(), twice.Damage())
			}
			cut := open(t, packed[:len(packed)*9/10], roomy)
			if cut.Damage() == nil || !bytes.HasPrefix(plain, all(cut)) {
				t.Errorf("a cut stream gave %d bytes, %v", cut.Size(), cut.Damage())
			}
		})
	}
}

func TestTextIsNotTakenForZlib(t *testing.T) {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(numbered(5000))
	_ = w.Close()
	for data, want := range map[string]string{packed.String(): "zlib", "x^2 + y^2 = 1\n": "", "80 files\n": "", "": ""} {
		if got := Detect(strings.NewReader(data)); got != want {
			t.Errorf("%.20q is taken for %q, want %q", data, got, want)
		}
	}
}

func TestSlackAfterGzipIsNoDamageButAWrongChecksumIs(t *testing.T) {
	packed := gzipped([]byte("hello"))
	if s := open(t, slices.Concat(packed, make([]byte, 99)), roomy); string(all(s)) != "hello" || s.Damage() != nil {
		t.Errorf("got %q, %v", all(s), s.Damage())
	}
	packed[len(packed)-5] ^= 1
	if s := open(t, packed, roomy); string(all(s)) != "hello" || s.Damage() == nil {
		t.Errorf("got %q, %v", all(s), s.Damage())
	}
}

func TestAStreamIsReadAnywhereInBoundedMemory(t *testing.T) {
	plain := numbered(3 * lookBack)
	stream, got := open(t, gzipped(plain), roomy), make([]byte, 100)
	for _, offset := range []int{len(plain) - 100, 5, lookBack - 50, 2*lookBack + 7, lookBack + 1} {
		if _, err := stream.ReadAt(got, int64(offset)); err != nil || !bytes.Equal(got, plain[offset:offset+100]) {
			t.Errorf("at %d: %q, %v", offset, got, err)
		}
		if len(stream.window) > 2*lookBack+longestStep {
			t.Errorf("%d bytes are held", len(stream.window))
		}
	}
}

func TestTheLimitEndsABomb(t *testing.T) {
	stream := open(t, gzipped(make([]byte, 1<<20)), Options{Limit: 1000, Poll: func() {}})
	if stream.Size() != 1000 || !strings.Contains(stream.Damage().Error(), "limit") {
		t.Errorf("got %d bytes, %v", stream.Size(), stream.Damage())
	}
}

func TestAnInterruptedStreamCanBeReadAgain(t *testing.T) {
	plain, polls := numbered(200_000), 0
	options := Options{Limit: 1 << 30, Poll: func() {
		if polls++; polls == 9 {
			panic("interrupted")
		}
	}}
	outer, _ := Open(open(t, gzipped(gzipped(plain)), options), "gzip", options)
	func() {
		defer func() { _ = recover() }()
		outer.Size()
		t.Error("nothing interrupted it")
	}()
	if !bytes.Equal(all(outer), plain) || outer.Damage() != nil {
		t.Errorf("afterwards it gave %d bytes, %v", outer.Size(), outer.Damage())
	}
}

var (
	names    = []string{"a.txt", "../" + strings.Repeat("long/", 40) + "b.txt", "c.txt"}
	contents = [][]byte{numbered(20_000), nil, numbered(70_000)}
)

func archives() map[string][]byte {
	var zipped, tarred bytes.Buffer
	z, tr := zip.NewWriter(&zipped), tar.NewWriter(&tarred)
	for i, name := range names { // a buffer takes all
		w, _ := z.Create(name)
		_, _ = w.Write(contents[i])
		_ = tr.WriteHeader(&tar.Header{Name: name, Size: int64(len(contents[i]))})
		_, _ = tr.Write(contents[i])
	}
	_, _ = z.Close(), tr.Close()
	return map[string][]byte{"zip": zipped.Bytes(), "tar": tarred.Bytes(), "tar.gz": gzipped(tarred.Bytes())}
}

func unpackAll(data []byte, options Options) (found []string, unpacked [][]byte, damage error) {
	members, damage := Members(bytes.NewReader(data), options)
	if damage != nil {
		return nil, nil, damage
	}
	for member, err := range members {
		if damage = err; err == nil {
			found, unpacked = append(found, member.Name), append(unpacked, all(member.Open()))
		}
	}
	return found, unpacked, damage
}

func TestMembersOfWholeAndOfCutArchives(t *testing.T) {
	for format, data := range archives() {
		found, unpacked, damage := unpackAll(data, roomy)
		if !slices.Equal(found, names) || !slices.EqualFunc(unpacked, contents, bytes.Equal) || damage != nil {
			t.Errorf("%s: found %q, %v", format, found, damage)
		}
		found, unpacked, damage = unpackAll(data[:len(data)*3/4], roomy)
		if !slices.Equal(found, names) || damage == nil {
			t.Fatalf("%s, cut: found %q, %v", format, found, damage)
		}
		last := unpacked[2]
		if !bytes.Equal(unpacked[0], contents[0]) || len(last) < 99 || !bytes.HasPrefix(contents[2], last) {
			t.Errorf("%s, cut: the last member has %d bytes", format, len(last))
		}
	}
}

func TestASparseMemberHasItsHoles(t *testing.T) {
	folder := t.TempDir()
	file, err := os.Create(filepath.Join(folder, "sparse"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := file.WriteAt([]byte("end"), 1<<20); err != nil {
		t.Fatal(err)
	}
	if !bytes.Contains(through(t, nil, "tar", "--version"), []byte("GNU")) {
		t.Skip("tar is not GNU's")
	}
	for _, format := range []string{"gnu", "posix"} {
		_, unpacked, damage := unpackAll(through(t, nil, "tar", "-cS", "--format", format, "-C", folder, "sparse"), roomy)
		if len(unpacked) != 1 || !bytes.Equal(unpacked[0], append(make([]byte, 1<<20), "end"...)) || damage != nil {
			t.Errorf("%s: %d members, %v", format, len(unpacked), damage)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for _, data := range archives() {
		f.Add(data[:2000])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		small := Options{Limit: 1 << 16, Poll: func() {}}
		_, _, _ = unpackAll(data, small)
		if stream, err := Open(bytes.NewReader(data), Detect(bytes.NewReader(data)), small); err == nil {
			if got := int64(len(all(stream))); got != stream.Size() || got > small.Limit {
				t.Errorf("read %d of %d bytes", got, stream.Size())
			}
		}
	})
}
