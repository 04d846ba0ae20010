package infer

import "time"

// inBatch is the tightness from which files count as made in one go.
const inBatch = 0.9

// setTightness finds, for each file, the chance that it lies right after the file of its stream that was made before
// it. That is high within one copy of a folder, and low for files saved one at a time, since each processor has a
// stream of its own. Files nearby whose places are known say which it was.
func (a *aligner) setTightness() {
	const window, tightWeight = 24, 12
	count := len(a.sequence)
	// Sums over the pairs up to each file: of those whose places are known, and of those that touch.
	pairs, touching := make([]float64, count+1), make([]float64, count+1)
	var end uint64 // of the last small file, or 0 if that tells nothing
	for j, f := range a.sequence {
		pairs[j+1], touching[j+1] = pairs[j], touching[j]
		place, blocks := f.place, f.blocks
		if p := f.Match.Piece; f.Match.Probability >= sure {
			place, blocks = p.Extents[0], p.firstWritten()
		}
		if f.seam >= likelySeam {
			end = 0
		}
		if a.isLarge(blocks) {
			continue
		}
		if end > 0 && place.Length > 0 && !f.Rewritten {
			pairs[j+1]++
			touching[j+1] += float64(index(place.Physical == end))
		}
		if end = a.endOf(place); f.Rewritten || place.Length == 0 {
			end = 0
		}
	}
	for j, f := range a.sequence {
		from, to := max(0, j-window), min(count, j+window)
		f.tight = (touching[to] - touching[from] + tightWeight*f.priorTightness()) / (pairs[to] - pairs[from] + tightWeight)
		if f.tight = min(max(f.tight, 0.15), f.mostTight()); !f.ordered {
			f.tight = 0
		}
	}
}

// priorTightness goes by the pace at which files were made. Files made within seconds are written out together.
func (f *File) priorTightness() float64 {
	switch {
	case f.Created.IsZero():
		return 0.93
	case f.pace < 10*time.Millisecond:
		return 0.99
	case f.pace < 5*time.Second:
		return 0.85
	case f.pace < 30*time.Second:
		return 0.7
	}
	return 0.45
}

// mostTight bounds the tightness where the order of making is not that of writing.
func (f *File) mostTight() float64 {
	switch {
	case f.interleaved:
		return 0.8
	case f.Created.IsZero():
		return 0.97
	}
	return 0.998
}
