package tar

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"extlab/parsers/disk/internal/media"
)

// GNU tar has four ways to store a sparse file. Each gives a list of numbers: the offset of a fragment of data in
// the file, then its length, and so on. The fragments follow end to end.

var errFragments = fmt.Errorf("its sparse files are past the limit of %d fragments", maxFragments)

func decimals(texts []string) (numbers []int64) {
	for _, text := range texts {
		numbers = append(numbers, parse(text, 10))
	}
	return numbers
}

// oldSparse reads a list that starts in the header, and goes on in further blocks.
func (r *reader) oldSparse(h []byte, stored int64) (media.Media, error) {
	const numberSize = 12
	var list []int64
	for entries, more := h[386:482], h[482] != 0; ; {
		for ; len(entries) > 0 && entries[0] != 0; entries = entries[2*numberSize:] {
			list = append(list, number(entries[:numberSize]), number(entries[numberSize:2*numberSize]))
		}
		if !more {
			return r.sparse(list, number(h[483:495]), stored)
		}
		next, err := r.take(block)
		if err != nil {
			return nil, err
		}
		entries, more = next[:504], next[504] != 0
	}
}

// sparseWithMap reads a list that comes first in the file's data: a count of fragments, then a line for each number.
func (r *reader) sparseWithMap(size, stored int64) (media.Media, error) {
	var list []int64
	for rest := ""; len(list) == 0 || int64(len(list)) <= 2*list[0]; {
		line, after, complete := strings.Cut(rest, "\n")
		if complete {
			list, rest = append(list, parse(line, 10)), after
			continue
		}
		b, err := r.take(block)
		switch {
		case err != nil:
			return nil, err
		case len(rest) > block:
			return nil, errDamaged
		case len(list) > 2*maxFragments:
			return nil, errFragments
		}
		rest, stored = rest+string(b), stored-block
	}
	return r.sparse(list[1:], size, stored)
}

// sparse gives a file of size bytes whose fragments, of stored bytes in all, come next in the archive.
func (r *reader) sparse(list []int64, size, stored int64) (media.Media, error) {
	type fragment struct{ start, end, inArchive int64 }
	if r.fragments += int64(len(list) / 2); r.fragments > maxFragments {
		return nil, errFragments
	}
	if len(list)%2 != 0 || size < 0 {
		return nil, errDamaged
	}
	fragments := make([]fragment, 0, len(list)/2)
	var end, used int64
	for pair := range slices.Chunk(list, 2) {
		if pair[0] < end || pair[1] < 0 || pair[0]+pair[1] > size {
			return nil, errDamaged
		}
		end = pair[0] + pair[1]
		fragments, used = append(fragments, fragment{pair[0], end, r.at + used}), used+pair[1]
	}
	if used != stored {
		return nil, errDamaged
	}
	r.skip(stored)
	archive := r.media
	return media.Map(size, func(at int64) (media.Run, error) {
		i := sort.Search(len(fragments), func(i int) bool { return fragments[i].end > at })
		if i == len(fragments) {
			return media.Run{Length: size - at}, nil
		}
		f := fragments[i]
		if at < f.start {
			return media.Run{Length: f.start - at}, nil
		}
		return media.Run{Length: f.end - at, Source: archive, Offset: f.inArchive + at - f.start}, nil
	}), nil
}
