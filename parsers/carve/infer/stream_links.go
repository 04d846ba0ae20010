package infer

// link is what may happen between one item and the next.
type link struct {
	// The stream goes on with a later file, or a stray lies in its way, or another stream starts.
	onward, stray, jump float64
	// strictness scales the chance that going on takes the very next file.
	strictness float64
}

// linkInto returns the link between an item and the one before it.
func (st *stream) linkInto(i int) link {
	const nearSmall, nearLarge = 64, 2048
	if i == 0 {
		return link{jump: 1}
	}
	gap := st.items[i].first - min(st.items[i-1].end, st.items[i].first)
	switch {
	case gap == 0 && !st.large && st.likeness.sceptical:
		return link{0.996, 0.002, 0.002, 1}
	case gap == 0 && !st.large:
		return link{0.96, 0.02, 0.02, 1}
	case gap == 0:
		return link{0.85, 0.06, 0.09, 1}
	case gap <= nearSmall || st.large && gap <= nearLarge:
		return link{0.6, 0.15, 0.25, 0.6}
	}
	return link{0.3, 0.1, 0.6, 0.3}
}

// after returns the link for a stream that has just come to a file. Where files were saved one at a time, more of
// what lies between them was deleted long ago, or came from another processor.
func (st *stream) after(l link, j, step int32) link {
	broken := l.onward * 0.7 * max(0, 0.9-st.sequence[j].tight)
	jump := min(l.jump*(0.5+2*st.breaks[j+int32(index(step > 0))]), 1)
	return link{l.onward - broken, l.stray + broken*0.7, jump + broken*0.3, l.strictness}
}

// afterStray returns the link for a stream that a stray has just interrupted. Strays fill holes, often several each.
func (l link) afterStray() link {
	return link{0.6 * l.onward, l.stray + 0.3*l.onward, l.jump + 0.1*l.onward, l.strictness}
}
