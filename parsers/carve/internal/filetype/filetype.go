// Package filetype recognises a file by its first bytes, and finds its end from its own structure.
package filetype

import "io"

// Found describes a file whose structure held from its first byte to its last.
type Found struct {
	Size      int64
	Extension string // without the dot
	Checked   string // what proved it, for a person
}

// Format is a kind of file that can be carved.
type Format struct {
	Name    string
	magic   string
	measure func(*source) (Found, bool)
}

var formats = []*Format{
	{"pdf", "%PDF-", measurePDF},
	{"png", pngMagic, measurePNG},
	{"jpeg", jpegMagic, measureJPEG},
	{"gif", "GIF8", measureGIF},
	{"zip", zipLocal, measureZIP},
	{"gzip", gzipMagic, measureGzip},
	{"sqlite", "SQLite format 3\x00", measureSQLite},
	{"elf", "\x7fELF", measureELF},
}

// Names lists the formats.
func Names() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.Name
	}
	return names
}

// Match returns the format whose signature begins head, or nil.
func Match(head []byte) *Format {
	if len(head) == 0 {
		return nil
	}
	for _, f := range formats {
		if head[0] == f.magic[0] && hasPrefix(head, f.magic) {
			return f
		}
	}
	return nil
}

// Measure finds the end of the file that starts r, reading no more than limit bytes. What follows
// the file may be anything. It reports false if the file is damaged, cut short or not of this
// format. It is safe for concurrent use.
func (f *Format) Measure(r io.ReaderAt, limit int64) (Found, bool) {
	s := newSource(r, limit)
	defer s.release()
	if !s.at(f.magic) {
		return Found{}, false
	}
	found, ok := f.measure(s)
	if !ok || !s.holds(found.Size) {
		return Found{}, false
	}
	return found, true
}

func hasPrefix(data []byte, prefix string) bool {
	return len(data) >= len(prefix) && string(data[:len(prefix)]) == prefix
}

// onBlockBoundary reports whether another file could start at this offset. Every ext block is a multiple of 1 KiB.
func onBlockBoundary(offset int64) bool {
	return offset%1024 == 0
}
