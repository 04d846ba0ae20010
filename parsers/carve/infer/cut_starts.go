package infer

import (
	"bytes"
	"encoding/binary"
)

// starts knows how the files of text on this volume begin. A file that fills its last block, or whose end was
// overwritten, shows no padding, and only the look of the next block tells it from the file that follows.
type starts struct {
	*cutter
	// first counts each head among the blocks that surely start a piece, and inner among the other blocks of text.
	first, inner   map[uint64]int32
	firsts, inners int64
	// echoed counts the inner blocks that begin as some piece does.
	echoed int64
}

func (c *cutter) learnStarts() *starts {
	s := &starts{cutter: c, first: map[uint64]int32{}, inner: map[uint64]int32{}}
	for i, st := range c.stretches {
		if st.role == roleText && (i == 0 || c.stretches[i-1].padding > 0) {
			s.first[st.head()]++
			s.firsts++
		}
	}
	for _, st := range c.stretches {
		for _, head := range st.heads[min(1, len(st.heads)):] {
			if s.inners++; s.first[head] > 0 {
				s.inner[head]++
				s.echoed++
			}
		}
	}
	c.starts = s
	return s
}

// typical reports whether files begin with these bytes, and far more often than other blocks do.
func (s *starts) typical(head uint64, least int32) bool {
	const excess = 8
	var text [8]byte
	binary.BigEndian.PutUint64(text[:], head)
	// The block in question is among the inner ones, and is no evidence for itself.
	others := int64(max(s.inner[head]-1, 0))
	if s.echoed*50 > s.inners+1000 { // among so many files, any few words are the start of some
		others++
	}
	return s.first[head] >= least && int64(s.first[head])*s.inners >= excess*others*s.firsts &&
		len(bytes.TrimSpace(text[:])) >= 5
}

// split cuts a stretch of text before each block that begins as files do.
func (s *starts) split(st stretch) (parts []stretch) {
	for i := 1; i < len(st.heads); i++ {
		if s.typical(st.heads[i], 1) {
			at := st.first + uint64(i)
			parts = append(parts, st.slice(st.first, at))
			st, i = st.slice(at, st.end()), 0
		}
	}
	return append(parts, st)
}

// at reports whether a stretch starts a new file rather than going on from a block. It does if it begins as files do,
// and nothing like the seam between the two stands anywhere else in them.
func (s *starts) at(block uint64, st stretch) bool {
	if !s.typical(st.head(), 1) {
		return false
	}
	before, err := s.volume.Disk.Source().Block(block)
	after, err2 := s.volume.Disk.Source().Block(st.first)
	if err != nil || err2 != nil {
		return false
	}
	last := before[len(before)-1]
	if s.first[st.head()] < 3 && (last == '\n' || last == ' ' || last == '\t') {
		return false // a rare beginning, and one that a line or a word of any file might have
	}
	seam := masked(append([]byte{last}, after[:4]...))
	return !bytes.Contains(masked(before), seam) && !bytes.Contains(masked(after), seam)
}

// masked returns text with every digit as 0, so that the lines of a log look alike.
func masked(text []byte) []byte {
	text = bytes.Clone(text)
	for i, c := range text {
		if '0' <= c && c <= '9' {
			text[i] = '0'
		}
	}
	return text
}
