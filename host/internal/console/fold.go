package console

import (
	"hash/maphash"
	"regexp"
	"strings"

	"extlab/internal/text"
)

const (
	shownOfAKind = 5
	// Past these limits nothing new is remembered, so a warning may be repeated but is never lost.
	maxMessages = 1 << 17
	maxKinds    = 1 << 12
	maxExample  = 300
)

var (
	seed   = maphash.MakeSeed()
	number = regexp.MustCompile(`0x[0-9a-fA-F]+|\d+(?:,\d{3})*`)
)

// A folder decides which warnings to print. Those that differ only in their numbers are of one kind.
type folder struct {
	count  int
	seen   map[uint64]struct{}
	kinds  map[uint64]*kind
	folded []*kind // those with something to report, oldest first
}

type kind struct {
	shown, folded int64
	example       string
}

func (f *folder) admit(message string) bool {
	if f.seen == nil {
		f.seen, f.kinds = map[uint64]struct{}{}, map[uint64]*kind{}
	}
	hash := maphash.String(seed, message)
	if _, repeated := f.seen[hash]; repeated {
		return false
	}
	if len(f.seen) < maxMessages {
		f.seen[hash] = struct{}{}
	}
	f.count++
	k := f.kindOf(message)
	if k.shown < shownOfAKind {
		k.shown++
		return true
	}
	if k.folded++; k.folded == 1 {
		k.example = shorten(message)
		f.folded = append(f.folded, k)
	}
	return false
}

func (f *folder) kindOf(message string) *kind {
	hash := maphash.String(seed, number.ReplaceAllLiteralString(message, "0"))
	k := f.kinds[hash]
	if k == nil {
		k = &kind{}
		if len(f.kinds) < maxKinds {
			f.kinds[hash] = k
		}
	}
	return k
}

func (f *folder) summaries() (lines []string) {
	for _, k := range f.folded {
		line := k.example
		if k.folded > 1 {
			line += " (and " + text.Count(k.folded-1, "more warning") + " like it)"
		}
		lines = append(lines, line)
		k.folded = 0
	}
	f.folded = nil
	return lines
}

func shorten(message string) string {
	if len(message) <= maxExample {
		return message
	}
	return strings.ToValidUTF8(message[:maxExample], "") + "..."
}
