package filetype

import (
	"archive/tar"
	"bytes"
	"hash/crc32"
	"slices"
	"testing"
)

// sparse is a file that has bytes only in a few places, and a filler elsewhere. It counts the bytes read.
type sparse struct {
	parts map[int64][]byte
	size  int64
	read  int
}

func (s *sparse) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	for i := range min(max(s.size-offset, 0), int64(len(p))) {
		p[i] = 0xA5
	}
	for start, part := range s.parts {
		if start < offset+int64(len(p)) && offset < start+int64(len(part)) {
			copy(p[max(start-offset, 0):], part[max(offset-start, 0):])
		}
	}
	s.read += len(p)
	return len(p), nil
}

// around makes a file of a head, a huge filler, and a tail.
func around(head, tail []byte) *sparse {
	end := int64(len(head)) + huge
	return &sparse{parts: map[int64][]byte{0: head, end: tail}, size: end + int64(len(tail))}
}

const huge = 40 << 30

func hugeTar(t *testing.T, format tar.Format) *sparse {
	var head bytes.Buffer
	must(t, tar.NewWriter(&head).WriteHeader(&tar.Header{Name: "disk", Size: huge, Format: format}))
	return around(head.Bytes(), make([]byte, 2*tarBlock))
}

func hugeMP4(t *testing.T) *sparse {
	data := sample(t, "ffmpeg.m4a")
	media, movie := bytes.Index(data, []byte("mdat"))-4, bytes.Index(data, []byte("moov"))-4
	head := slices.Concat(data[:media], []byte("\x00\x00\x00\x01mdat"))
	return around(be.AppendUint64(head, 16+huge), data[movie:])
}

func hugeWAV(t *testing.T) *sparse {
	data := sample(t, "rf64.wav")
	head := data[:bytes.Index(data, []byte("data"))+8]
	le.PutUint64(head[20:], uint64(len(head))-8+huge)
	le.PutUint64(head[28:], huge)
	return around(head, nil)
}

func huge7z(t *testing.T) *sparse {
	data := sample(t, "p7zip.7z")
	head, tail := data[:32], data[32+le64(data[12:]):]
	le.PutUint64(head[12:], huge)
	le.PutUint32(head[8:], crc32.ChecksumIEEE(head[12:]))
	return around(head, tail)
}

func TestHugeFilesAreMeasuredWithoutReadingThem(t *testing.T) {
	for name, file := range map[string]*sparse{
		"GNU tar": hugeTar(t, tar.FormatGNU), "pax": hugeTar(t, tar.FormatPAX),
		"MP4": hugeMP4(t), "RF64": hugeWAV(t), "7z": huge7z(t),
	} {
		found, ok := Match(file.parts[0]).Measure(file, 2*huge)
		if !ok || found.Size != file.size || file.read > 1<<20 {
			t.Errorf("%s: got %+v, %v, having read %d; want %d bytes", name, found, ok, file.read, file.size)
		}
	}
}

func TestAVIGoesOnInFurtherChunks(t *testing.T) {
	more := []byte("RIFF\x1c\x00\x00\x00AVIXLIST\x10\x00\x00\x00movi00dc\x04\x00\x00\x00data")
	file := slices.Concat(sample(t, "ffmpeg.avi"), more, more)
	wantExact(t, file, "avi", onDisk(file))
}
