// Package filetype recognises a file by its first bytes, and finds its end from its own structure.
//
// Each format has a file of its own, and a row in the table in formats.go.
package filetype

import (
	"io"
	"slices"
	"strings"
)

// Format is a kind of file that can be carved.
type Format struct {
	Name string
	// Strong says that a block which matches starts such a file, even if the rest of it cannot be measured.
	Strong bool
	// Repeats says that a part from the middle of such a file can match too, as each member of a tar archive does.
	Repeats bool

	extensions string // separated by spaces
	offset     int    // of the magic
	magic      []string
	// header, if set, tells a true start from other data with the same magic. It gets HeadSize bytes.
	header  func(head []byte) bool
	measure func(*source) (Found, bool)
	// continues, if set, does the work of Continues.
	continues func(before, head []byte) bool
}

// HeadSize is how much of a file Match looks at.
const HeadSize = 1024

// dispatch lists the formats whose magic lies at one offset, by the magic's first byte.
type dispatch struct {
	offset  int
	formats [256][]*Format
}

// dispatches has the greatest offset first: a tar archive starts with a name, which may look like any magic.
var dispatches = func() (all []*dispatch) {
	for _, f := range formats {
		i := slices.IndexFunc(all, func(d *dispatch) bool { return d.offset == f.offset })
		if i < 0 {
			i, all = len(all), append(all, &dispatch{offset: f.offset})
		}
		for _, magic := range f.magic {
			if rivals := &all[i].formats[magic[0]]; !slices.Contains(*rivals, f) {
				*rivals = append(*rivals, f)
			}
		}
	}
	slices.SortFunc(all, func(a, b *dispatch) int { return b.offset - a.offset })
	return all
}()

// All returns the formats. The caller must not change the slice.
func All() []*Format { return formats }

// Names lists the formats.
func Names() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.Name
	}
	return names
}

// Extensions lists the endings, in lower case and without the dot, that the name of such a file may have.
func (f *Format) Extensions() []string { return strings.Fields(f.extensions) }

// Match returns the format of the file that head begins, or nil.
func Match(head []byte) *Format {
	for _, d := range dispatches {
		if d.offset >= len(head) {
			continue
		}
		for _, f := range d.formats[head[d.offset]] {
			if f.matches(head) {
				return f
			}
		}
	}
	return nil
}

func (f *Format) matches(head []byte) bool {
	if len(head) < f.offset || !hasAnyPrefix(head[f.offset:], f.magic...) {
		return false
	}
	if len(head) < HeadSize { // on the disk, zeros follow a short file
		head = append(make([]byte, 0, HeadSize), head...)
	}
	return f.header == nil || f.header(head[:HeadSize])
}

// Continues reports whether a head that matches only goes on with a stream that the bytes before it belong to.
func (f *Format) Continues(before, head []byte) bool {
	return f.continues != nil && f.continues(before, head)
}

// Measure finds the end of the file that starts r, reading no more than limit bytes. What follows
// the file may be anything. It reports false if the file is damaged, cut short or not of this
// format, and then fills in only Held. It is safe for concurrent use.
func (f *Format) Measure(r io.ReaderAt, limit int64) (Found, bool) {
	s := newSource(r, limit)
	defer s.release()
	if !f.matches(s.peek(HeadSize)) {
		return Found{}, false
	}
	found, ok := f.measure(s)
	if !ok || s.short || !s.holds(found.Size) || found.End == EndOpen && !found.Padded(s.feed.data, smallestBlock) {
		return Found{Held: min(s.held, limit)}, false
	}
	if found.Held = min(s.held, found.Size); found.End == EndChecked {
		found.Held = found.Size
	}
	return found, true
}

func hasPrefix(data []byte, prefix string) bool {
	return len(data) >= len(prefix) && string(data[:len(prefix)]) == prefix
}

func hasAnyPrefix(data []byte, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if hasPrefix(data, prefix) {
			return true
		}
	}
	return false
}

// smallestBlock divides the size of every ext block.
const smallestBlock = 1024

// onBlockBoundary reports whether another file could start at this offset.
func onBlockBoundary(offset int64) bool {
	return offset%smallestBlock == 0
}

func printable(text []byte) bool {
	return !slices.ContainsFunc(text, func(c byte) bool { return c < ' ' || c > '~' })
}

func powerOfTwo(n int64) bool { return n > 0 && n&(n-1) == 0 }
