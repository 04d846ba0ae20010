package infer

// link is what may happen between one item and the next.
type link struct {
	// The stream goes on with a later file, or a stray lies in its way, or another stream starts.
	onward, stray, jump float64
	// strictness scales the chance that going on takes the very next file.
	strictness float64
}

func linkOf(stray, jump, strictness float64) link {
	return link{1 - stray - jump, stray, jump, strictness}
}

// linkInto returns the link between an item and the one before it, as far as their places tell.
func (st *stream) linkInto(i int) link {
	const nearSmall, nearLarge = 64, 2048
	if i == 0 {
		return link{jump: 1}
	}
	it := st.items[i]
	gap := it.first - min(st.items[i-1].end, it.first)
	switch {
	case gap == 0 && st.large: // the next large file has often gone to a hole that fits it better
		return linkOf(0.01, 0.03, 0.65)
	case gap == 0 && it.role == holeFiller:
		return linkOf(0.7, 0.01, 0.75)
	case gap == 0 && it.buddy && it.role == overtaken:
		return linkOf(0.02, 0.01, 0.55)
	case gap == 0 && it.buddy:
		return linkOf(0.02, 0.01, 0.98)
	case gap == 0 && it.role == opener:
		return linkOf(0.05, 0.5, 0.8)
	case gap == 0 && it.role == filler:
		return linkOf(0.2, 0.01, 1)
	case gap == 0 && it.role == overtaken:
		return linkOf(0.005, 0.005, 0.75)
	case gap == 0: // this is seldom broken but for the reasons that after allows for
		return linkOf(0.001, 0.001, 1)
	case gap <= nearSmall || st.large && gap <= nearLarge:
		return linkOf(0.15, 0.25, 0.6)
	}
	return linkOf(0.1, 0.6, 0.3)
}

// after returns the link for a stream that has just come to a file. Where files were saved one at a time, more of
// what lies between them was deleted long ago, or came from another processor.
func (st *stream) after(l link, j, step int32) link {
	loose, ends := 1-st.sequence[j].tight, st.ends[max(0, j-int32(index(step < 0)))]
	stray, jump := l.onward*(1-ends)*loose*0.4, l.onward*(ends+(1-ends)*loose*0.2)
	return link{l.onward - stray - jump, l.stray + stray, l.jump + jump, l.strictness}
}

// afterStray returns the link for a stream that a stray has just interrupted. Strays fill holes, often several each.
func (l link) afterStray() link {
	return link{0.6 * l.onward, l.stray + 0.3*l.onward, l.jump + 0.1*l.onward, l.strictness}
}

// findEnds finds, for each file, the chance that a run which has taken it ends there because its batch does.
// The batch's last files may be in the other stream.
func (st *stream) findEnds() {
	const last = 0.5
	st.ends[len(st.ends)-1] = last
	for j := len(st.ends) - 2; j >= 0; j-- {
		next, here := st.sequence[j+1], st.prior[j+1]
		if !next.lost() {
			here = float64(index(st.isLarge(next.blocks) == st.large))
		}
		st.ends[j] = min(last, next.seam+(1-here)*st.ends[j+1])
	}
}
