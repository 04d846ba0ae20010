// Package split joins a file that was cut into pieces named .000, .001 or .aa onwards.
package split

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/media"
)

// maxAbsent is how many names in a row are tried before the set is taken to end.
const maxAbsent = 32

type piece struct {
	name string
	data media.Media // nil with err
	err  error
}

// Open joins m with the pieces that follow it. It gives nil if m is not part of a set.
// isContainer tells whether a file starts like any kind of container.
func Open(m media.Media, host media.Host, isContainer func(media.Media) bool) (media.Media, error) {
	if before := previous(host.Name); before != "" {
		if _, err := host.Open(before); err == nil {
			return nil, fmt.Errorf("it follows %q in a split set; give the first piece", before)
		}
	}
	all, evident := numberings(host.Name)
	if len(all) == 0 {
		return nil, nil
	}
	// Where the name leaves it open, the content must ask for more, and the pieces must make that up.
	want := content.DeclaredSize(m)
	asksForMore := want > m.Size() && content.Identify(m) != content.RAID
	// A container does not say how long it is, but only split counts in letters and leaves no extension.
	cutContainer := strings.HasSuffix(host.Name, "aa") && isContainer(m)
	if !evident && !asksForMore && !cutContainer {
		return nil, nil
	}
	best, err := longest(m, all, host)
	if err != nil {
		return nil, err
	}
	borneOut := cutEvenly(best.pieces, isContainer) && (cutContainer || makeUp(best.pieces, want))
	if !evident && !borneOut {
		return nil, nil
	}
	joined := join(best.pieces, host.Warn)
	// Nothing marks the last piece, but the content may say that more is to come.
	if want := content.DeclaredSize(joined); want > joined.Size() && best.next != "" {
		host.Warn("the pieces hold %d of %d bytes; the last is truncated, or %q is missing", joined.Size(), want, best.next)
	}
	if len(best.pieces) == 1 {
		return nil, nil
	}
	return joined, nil
}

// cutEvenly reports whether the pieces look cut from one file: all but the last have one size, the last is no larger,
// and none but the first starts like a container.
func cutEvenly(pieces []piece, isContainer func(media.Media) bool) bool {
	full, last := pieces[0].data.Size(), len(pieces)-1
	for i, p := range pieces[1:] {
		if p.err != nil || isContainer(p.data) {
			return false
		}
		// `split -n` leaves the last piece a remainder of less than a byte for each piece.
		if size := p.data.Size(); size > full+int64(last) || size < full && i+1 < last {
			return false
		}
	}
	return last > 0
}

// makeUp reports whether it takes all the pieces to come to the size that is wanted.
func makeUp(pieces []piece, want int64) bool {
	for _, p := range pieces {
		if want <= 0 {
			return false
		}
		want -= p.data.Size()
	}
	return want <= 0
}

// set is the pieces under one numbering, up to the last that exists.
type set struct {
	pieces []piece
	exist  int
	next   string // the name that would follow
}

// longest follows each numbering, and gives the set with the most files, and then with the fewest gaps.
func longest(first media.Media, all []numbering, host media.Host) (best set, err error) {
	for _, n := range all {
		s, err := follow(first, n, host)
		if err != nil {
			return s, err
		}
		if s.exist > best.exist || s.exist == best.exist && len(s.pieces) < len(best.pieces) {
			best = s
		}
	}
	return best, nil
}

func follow(first media.Media, n numbering, host media.Host) (set, error) {
	s, end := set{pieces: []piece{{name: host.Name, data: first}}, exist: 1}, 1
	for name := n.name(1); name != "" && len(s.pieces)-end < maxAbsent; name = n.name(len(s.pieces)) {
		data, err := host.Open(name)
		if errors.Is(err, media.ErrOutside) {
			return s, err
		}
		if s.pieces = append(s.pieces, piece{name, data, err}); !errors.Is(err, fs.ErrNotExist) {
			s.exist, end = s.exist+1, len(s.pieces)
		}
	}
	s.pieces, s.next = s.pieces[:end], n.name(end)
	return s, nil
}

// join guards against a short or missing piece, which would shift all that follows it.
// Pieces are cut to one size, so a shorter one before the last has lost its end.
func join(pieces []piece, warn media.Warn) media.Media {
	var parts []media.Media
	var sizes []int64
	for _, p := range pieces {
		if p.err == nil {
			parts, sizes = append(parts, p.data), append(sizes, p.data.Size())
		}
	}
	plain, full := media.Join(parts), slices.Max(sizes)
	// `split -n` spreads a remainder of less than a byte for each piece.
	short := func(size int64) bool { return size <= full-int64(len(pieces)) }
	if len(parts) == len(pieces) && (!slices.ContainsFunc(sizes[:len(sizes)-1], short) || content.DeclaredSize(plain) == plain.Size()) {
		return plain
	}
	// One piece alone does not vouch for a size, unless none contradicts it.
	witnesses := len(slices.DeleteFunc(slices.Clone(sizes), func(size int64) bool { return size != full }))
	certain := witnesses > 1 || len(sizes) == 1 || !slices.ContainsFunc(sizes[:len(sizes)-1], short)
	parts = nil
	for i, p := range pieces {
		var size int64
		if p.err == nil {
			parts, size = append(parts, p.data), p.data.Size()
			if size == full || i == len(pieces)-1 {
				continue
			}
			p.err = fmt.Errorf("%q holds %d bytes where another holds %d; if they were cut unevenly, join them with `cat`", p.name, size, full)
		}
		err := fmt.Errorf("a piece is missing or truncated: %w", p.err)
		if !certain {
			warn("%v; nothing after it can be placed", err)
			return media.Join(append(parts, media.Missing(int64(len(pieces)-i)*full-size, err)))
		}
		warn("%v", err)
		parts = append(parts, media.Missing(full-size, err))
	}
	return media.Join(parts)
}
