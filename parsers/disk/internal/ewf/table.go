package ewf

import (
	"errors"
	"hash/adler32"
	"io"
	"sync"

	"extlab/parsers/disk/internal/media"
)

const (
	tableHeaderSize = 24
	flagCompressed  = 1 << 31
)

// table lists where a run of chunks is stored.
type table struct {
	*segment
	first, count int64 // chunks
	base, end    int64 // what entries count from, and where the last chunk must end
	entries      media.Paged
	// choose gives the offset in entries of the copy to use, and whether it can be trusted.
	choose func() (offset int64, sound bool)
	copies []int64
}

// stored is where one chunk lies in its segment file.
type stored struct {
	*segment
	start, length int64
	compressed    bool
}

// addTable takes in a table or table2 section, and gives the table that it made or mirrors.
func (r *reader) addTable(s *segment, sec section, untabled *section, previous *table) *table {
	mirror := sec.kind == "table2" && previous != nil
	h := s.checked(sec.start, tableHeaderSize)
	if h == nil || int64(le.Uint32(h))*4 > min(sec.end, s.file.Size())-sec.start-tableHeaderSize {
		r.host.Warn("the chunk table at byte %d of %q is damaged", sec.start, s.name)
		if mirror {
			return previous
		}
		if untabled == nil { // The oldest layouts keep the chunks inside their only table.
			r.lose("the chunks of the table at byte %d of %q cannot be counted", sec.start, s.name)
		}
		return nil
	}
	if mirror {
		previous.copies = append(previous.copies[:1], sec.start+tableHeaderSize)
		return previous
	}
	t := &table{segment: s, count: int64(le.Uint32(h)), base: int64(le.Uint64(h[8:]) % media.MaxSize), end: sec.end,
		entries: s.pages, copies: []int64{sec.start + tableHeaderSize}}
	if untabled != nil {
		t.end = untabled.end
		// EnCase 6.7.1 lets offsets overflow into the flag. Leave such chunks to salvage.
		if t.end-t.base > flagCompressed+packedLimit(r.chunkSize) {
			return nil
		}
	}
	t.choose = sync.OnceValues(func() (int64, bool) { return t.soundCopy(r.smart, r.host.Warn) })
	r.tables = append(r.tables, t)
	return t
}

func (t *table) soundCopy(smart bool, warn media.Warn) (int64, bool) {
	if smart {
		return t.copies[0], false
	}
	for _, offset := range t.copies {
		sum := adler32.New()
		_, err := io.Copy(sum, io.NewSectionReader(t.file, offset, t.count*4))
		if b, readErr := media.Read(t.file, offset+t.count*4, 4); err == nil && readErr == nil && le.Uint32(b) == sum.Sum32() {
			return offset, true
		}
		warn("the chunk table at byte %d of %q fails its checksum", offset, t.name)
	}
	return t.copies[0], false
}

func (t *table) find(chunk int64) (stored, error) {
	i := chunk - t.first
	offset, sound := t.choose()
	from, to := max(i-1, 0), min(i+2, t.count)
	b, err := t.entries.Peek(offset+from*4, (to-from)*4)
	if err != nil {
		return stored{}, err
	}
	entry := func(i int64) uint32 { return le.Uint32(b[(i-from)*4:]) }
	start := func(i int64) int64 { return t.base + int64(entry(i)&^flagCompressed) }
	end := t.end
	if i+1 < t.count {
		end = start(i + 1)
	}
	// A chunk's own checksum does not show that it is the right chunk. Lying between
	// its neighbours does.
	if end <= start(i) || !sound && i > 0 && start(i-1) >= start(i) {
		return stored{}, errors.New("its table entry is damaged")
	}
	return stored{t.segment, start(i), end - start(i), entry(i)&flagCompressed != 0}, nil
}

// salvage rebuilds the table of a sectors section that has none, as when the file is
// truncated, by decoding one chunk after another for as long as their checksums hold.
func (r *reader) salvage(s *segment, sec *section) {
	if sec == nil {
		return
	}
	at, end := sec.start, min(sec.end, s.file.Size())
	if sec.end < sec.start { // The writer stopped before it filled in the size.
		end = s.file.Size()
	}
	if len(r.scratch) == 0 {
		r.scratch = make([]byte, r.chunkSize)
	}
	for intact := r.chunkSize > 0; intact && at < end; {
		t := &table{segment: s, base: at, choose: func() (int64, bool) { return 0, true }}
		var entries []byte
		for at < end && at-t.base < flagCompressed {
			used, flag := s.measure(r.scratch, at, end)
			if intact = used > 0 && r.host.Context.Err() == nil; !intact {
				break
			}
			entries = le.AppendUint32(entries, uint32(at-t.base)|flag)
			at += used
		}
		t.count, t.end, t.entries = int64(len(entries)/4), at, r.host.Cache.Paged(media.Bytes(entries))
		r.tables = append(r.tables, t)
	}
	if at != sec.end {
		r.lose("the chunks from byte %d of %q are cut off or damaged", at, s.name)
	}
}

// measure gives the stored length of the chunk at offset, or 0, and its table flag.
func (s *segment) measure(p []byte, offset, end int64) (used int64, flag uint32) {
	b, err := media.Read(s.file, offset, min(end-offset, packedLimit(int64(len(p)))))
	if err != nil {
		return 0, 0
	}
	// Only the last chunk of a section may be short.
	if made, n, err := media.Unzlib(p, b); err == nil && (made == len(p) || offset+int64(n) == end) {
		return int64(n), flagCompressed
	}
	if n := min(len(p), len(b)-4); n > 0 && adler32.Checksum(b[:n]) == le.Uint32(b[n:]) {
		return int64(n + 4), 0
	}
	return 0, 0
}

// packedLimit is more than deflate can ever make of size bytes.
func packedLimit(size int64) int64 { return size + size/7 + 1024 }
