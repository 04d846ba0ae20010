package infer

import (
	"bytes"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"
)

// followEdits deals with files that were saved again. Their first content stays where the order of making says,
// in free space, while the content that was deleted lies wherever the allocator had got to by then.
func (a *aligner) followEdits() {
	const grown, stale = 0.97, 0.4
	spare := a.sparePieces()
	for _, f := range a.Files {
		first := f.Match.Piece
		if f.Match.Probability < 0.5 {
			continue
		}
		if f.firstRun == first.blocks() && first.Guessed { // its inode shows that it went on
			first.Open = true
		}
		evidence, freedEarlier := f.Match.Evidence, !f.released.Meets(first.released)
		if f.surplus == 0 && f.counted && !freedEarlier {
			continue
		}
		relatives := spare.relativesOf(first, f)
		if later := longestFrom(first, relatives); later != nil {
			f.Match.Piece, evidence.Earlier, spare.taken[later] = later, first, true
			f.Match.Probability *= grown
			continue
		}
		// The bitmaps, or a second run, show that a piece which is still in its first place was in use to the end.
		inFirstPlace := (evidence.Follows || evidence.Precedes) && !a.isLarge(first.blocks())
		outdated := f.Rewritten && inFirstPlace && !evidence.FirstRun &&
			(!evidence.FreedTogether || len(evidence.Words) == 0)
		vouched := evidence.Recorded != "" || len(evidence.Suggested) > 0 && !freedEarlier
		if !vouched && (freedEarlier || outdated || len(relatives) > 0) {
			f.Match.Probability, evidence.Stale = f.Match.Probability*stale, true
		}
	}
}

// spares are the pieces that no file has a strong claim on, under each key that a version of them may share.
type spares struct {
	byKey map[uint64][]*Piece
	taken map[*Piece]bool
	// texts are the short pieces that were read lately. Each is compared with many others, and each read is a seek.
	texts *lru.Cache[*Piece, []byte]
}

func (a *aligner) sparePieces() spares {
	const mostTexts = 1024
	texts, _ := lru.New[*Piece, []byte](mostTexts) // fails only for a size below 1
	s := spares{byKey: map[uint64][]*Piece{}, taken: map[*Piece]bool{}, texts: texts}
	for _, f := range a.Files {
		if f.Match.Probability >= sure {
			s.taken[f.Match.Piece] = true
		}
	}
	for _, p := range a.Pieces {
		for _, key := range p.versionKeys() {
			if !s.taken[p] {
				s.byKey[key] = append(s.byKey[key], p)
			}
		}
	}
	return s
}

// versionKeys are its opening, its first bytes, and its sketch of words in pairs.
func (p *Piece) versionKeys() []uint64 {
	keys := []uint64{uint64(p.values[traitOpening]), p.head}
	for i := traitWords; i < traitCount; i += 2 {
		keys = append(keys, uint64(p.values[i])<<32|uint64(p.values[i+1]))
	}
	return keys
}

// relativesOf returns the spare pieces that may be other versions of a file's piece.
func (s spares) relativesOf(first *Piece, f *File) (relatives []*Piece) {
	const mostTried = 64
	for _, key := range first.versionKeys() {
		for _, p := range s.byKey[key][:min(len(s.byKey[key]), mostTried)] {
			may := !s.taken[p] && p.kind == first.kind && !p.sameBytes(first) && f.released.Meets(p.released)
			if may && !slices.Contains(relatives, p) && s.mayHaveBecome(f, first, p) {
				relatives = append(relatives, p)
			}
		}
	}
	return relatives
}

// mayHaveBecome reports whether two pieces look like versions of a file. Less will do for one that is known to be
// edited, or that was saved by itself where the kernel kept no count of changes.
func (s spares) mayHaveBecome(f *File, first, other *Piece) bool {
	likelyEdited := f.Rewritten || !f.counted && f.tight < inBatch
	return isAlike(first, other, likelyEdited) || begins(other, first) || likelyEdited && s.oneEditApart(first, other)
}

// oneEditApart reports whether two short texts differ in one place only. They have too few words for isAlike.
func (s spares) oneEditApart(a, b *Piece) bool {
	const short = 8192
	if a.Format != Text || max(a.Size, b.Size) > short {
		return false
	}
	first, second := s.textOf(a), s.textOf(b)
	shorter, start, end := min(len(first), len(second)), 0, 0
	for start < shorter && first[start] == second[start] {
		start++
	}
	for start+end < shorter && first[len(first)-1-end] == second[len(second)-1-end] {
		end++
	}
	return 20*(start+end) >= 19*shorter
}

func (s spares) textOf(p *Piece) []byte {
	text, known := s.texts.Get(p)
	if !known {
		text = p.read(0, p.Size)
		s.texts.Add(p, text)
	}
	return text
}

// isAlike reports whether two pieces have nearly the same words.
func isAlike(a, b *Piece, edited bool) bool {
	shared := 0
	for i := traitWords; i < traitCount; i++ {
		shared += index(a.values[i] == b.values[i])
	}
	wordy := a.kind == Text || a.Format == "gzip"
	if !wordy || a.Size > 2*b.Size || b.Size > 2*a.Size {
		return false
	}
	if edited {
		return shared >= sketchSize-1
	}
	return shared == sketchSize && a.values[traitOpening] == b.values[traitOpening]
}

// begins reports whether one piece of text is another with more at its end. Only the start and the seam are compared.
func begins(longer, first *Piece) bool {
	const compared = 4096
	sameOpening := first.Size < openingBytes && longer.head == first.head ||
		longer.values[traitOpening] == first.values[traitOpening]
	if first.Format != Text || first.Open || longer.Size <= first.Size || !sameOpening {
		return false
	}
	from := max(0, first.Size-compared)
	ending := first.read(from, compared)
	return bytes.Equal(longer.read(from, int64(len(ending))), ending)
}

// longestFrom returns the longest of some pieces that begins with another, or nil.
func longestFrom(first *Piece, pieces []*Piece) (longest *Piece) {
	for _, p := range pieces {
		if (longest == nil || p.Size > longest.Size) && begins(p, first) {
			longest = p
		}
	}
	return longest
}
