// Package split joins a file that was cut into pieces named .000, .001 or .aa onwards.
package split

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/media"
)

// maxAbsent is how many names in a row are tried before the set is taken to end.
const maxAbsent = 32

var (
	firstSuffix = regexp.MustCompile(`^\.(0{1,5}[01]|a{2,4})$`)
	anySuffix   = regexp.MustCompile(`^\.(0[0-9]{1,5}|a[a-z]{1,3})$`)
)

type piece struct {
	name string
	data media.Media // nil with err
	err  error
}

// Open joins m with the pieces that follow it. It gives nil if m is not part of a set.
func Open(m media.Media, host media.Host) (media.Media, error) {
	suffix := path.Ext(host.Name)
	if !anySuffix.MatchString(suffix) {
		return nil, nil
	}
	if before := step(host.Name, -1); before != "" {
		if _, err := host.Open(before); err == nil {
			return nil, fmt.Errorf("it follows %q in a split set; give the first piece", before)
		}
	}
	if !firstSuffix.MatchString(suffix) {
		return nil, nil
	}
	pieces := []piece{{name: host.Name, data: m}}
	found := 1
	for name := step(host.Name, 1); name != "" && len(pieces)-found < maxAbsent; name = step(name, 1) {
		data, err := host.Open(name)
		if errors.Is(err, media.ErrOutside) {
			return nil, err
		}
		if pieces = append(pieces, piece{name, data, err}); !errors.Is(err, fs.ErrNotExist) {
			found = len(pieces)
		}
	}
	joined := join(pieces[:found], host.Warn)
	// Nothing marks the last piece, but the content may say that more is to come.
	if want := content.DeclaredSize(joined); want > joined.Size() && found < len(pieces) {
		host.Warn("the pieces hold %d of %d bytes; the last is truncated, or %q is missing", joined.Size(), want, pieces[found].name)
	}
	if found == 1 {
		return nil, nil
	}
	return joined, nil
}

// step counts a name's suffix up or down by one. It gives "" where the suffixes run out.
func step(name string, by int) string {
	b := []byte(name)
	for i := len(b) - 1; i > strings.LastIndexByte(name, '.'); i-- {
		low, high := int('0'), int('9')
		if b[i] >= 'a' {
			low, high = 'a', 'z'
		}
		next := int(b[i]) + by
		if low <= next && next <= high {
			b[i] = byte(next)
			return string(b)
		}
		b[i] = byte(next - by*(high-low+1))
	}
	if stem, ok := strings.CutSuffix(name, ".999"); ok && by > 0 {
		return stem + ".1000"
	}
	return ""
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
