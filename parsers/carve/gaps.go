package carve

import (
	"io"

	"extlab/parsers/carve/internal/sweep"
)

// stepAround supposes that what is in use now was in use then, so that the file was laid around it.
func (t *trial) stepAround(volume io.ReaderAt) {
	s, start := t.lead.search, t.lead.Offset
	if rest := s.free.From(start); len(rest) > 1 && rest[0].Start <= start {
		t.try(volume, aroundGaps(rest, start, int64(s.BlockSize)))
	}
}

func aroundGaps(free sweep.Ranges, start, blockSize int64) layout {
	const maxGaps = 256
	guess := newLayout("gaps", blockSize)
	for _, r := range free[:min(len(free), maxGaps)] {
		guess.add(uint64((max(r.Start, start)+blockSize-1)/blockSize), uint64(r.End/blockSize))
	}
	return guess
}
