package infer

import (
	"fmt"
	"slices"
)

const (
	// These bound how many items are aligned together. Sections are aligned at the same time.
	shortestSection, longestSection = 256, 4096
	// overlap is how many items on each side of a section are aligned with it, so that no run is cut short.
	overlap = 24
)

// finding is what the alignment of a section says of one item.
type finding struct {
	// files are those that it may be, the likeliest first.
	files []weighted
	// evidence is the logarithm of its content's odds for the first of them.
	evidence float64
}

// align finds the chance of each file at each item.
func (st *stream) align(round int) {
	findings := make([]finding, len(st.items))
	borders := st.sectionBorders()
	label := fmt.Sprintf("matching names, round %d of %d", round+1, rounds+1)
	st.inParallel(label, len(borders)-1, func() func(int) {
		lt := st.newLattice()
		return func(section int) {
			first, end := borders[section], borders[section+1]
			from := max(0, first-overlap)
			copy(findings[first:end], lt.align(from, min(end+overlap, len(findings)))[first-from:])
		}
	})
	for at, found := range findings {
		st.record(at, found)
	}
}

// sectionBorders returns the first item of each section, and the end of the last. A section ends where a run probably
// does. Files that look alike are placed by counting from both ends of their run, and a border would hide one end.
func (st *stream) sectionBorders() []int {
	const likelyJump = 0.5
	borders := []int{0}
	for at := 1; at <= len(st.items); at++ {
		length := at - borders[len(borders)-1]
		full := at == len(st.items) || length == longestSection
		if full || length >= shortestSection && st.linkInto(at).jump >= likelyJump {
			borders = append(borders, at)
		}
	}
	return borders
}

// record keeps the likeliest files of an item.
func (st *stream) record(at int, found finding) {
	const most, least = 8, 0.004
	it := &st.items[at]
	if it.file, it.evidence = -1, 0; len(found.files) > 0 && found.files[0].weight > 0.5 {
		it.file, it.evidence = found.files[0].file, found.evidence
	}
	for _, w := range found.files {
		st.share[w.file] += w.weight
	}
	if it.piece >= 0 {
		likely := slices.DeleteFunc(found.files, func(w weighted) bool { return w.weight < least })
		st.chance[it.piece] = slices.Clone(likely[:min(most, len(likely))])
	}
}
