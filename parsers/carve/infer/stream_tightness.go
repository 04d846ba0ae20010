package infer

import "time"

// setTightness finds, for each file, the chance that it lies right after the file of its stream that was made before
// it. That is high within one copy of a folder, and low for files saved one at a time, since each processor has a
// stream of its own. Files nearby whose places are known say which it was.
func (a *aligner) setTightness() {
	const window, tightWeight = 24, 12
	count := len(a.sequence)
	// Sums over the pairs up to each file: of those whose places are known, and of those that touch.
	pairs, touching := make([]float64, count+1), make([]float64, count+1)
	var last [2]struct {
		end   uint64
		known bool
	}
	for j, f := range a.sequence {
		pairs[j+1], touching[j+1] = pairs[j], touching[j]
		place, blocks := f.place, f.blocks
		if p := f.Match.Piece; f.Match.Probability >= sure {
			place, blocks = p.Extents[0], p.firstWritten()
		}
		before := &last[index(a.isLarge(blocks))]
		if before.known && place.Length > 0 && !a.isLarge(blocks) && !f.Rewritten {
			pairs[j+1]++
			touching[j+1] += float64(index(place.Physical == before.end))
		}
		before.end, before.known = a.endOf(place), place.Length > 0
	}
	for j, f := range a.sequence {
		from, to := max(0, j-window), min(count, j+window)
		prior := priorTightness(f.Created.Sub(a.sequence[max(0, j-1)].Created))
		f.tight = (touching[to] - touching[from] + tightWeight*prior) / (pairs[to] - pairs[from] + tightWeight)
		if f.tight = min(max(f.tight, 0.15), 0.995); f.Rewritten {
			f.tight *= 0.6 // its first blocks may have gone to another file since
		}
		if !f.ordered {
			f.tight = 0
		}
	}
}

// priorTightness goes by the pause before a file was made. Files made within seconds are written out together.
func priorTightness(pause time.Duration) float64 {
	switch {
	case pause < 50*time.Millisecond:
		return 0.985
	case pause < 5*time.Second:
		return 0.85
	case pause < 30*time.Second:
		return 0.7
	}
	return 0.45
}
