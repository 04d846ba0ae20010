package inodes

import (
	"cmp"
	"slices"
	"sort"

	"extlab/parsers/carve/internal/sweep"
)

// claims has the blocks of every file that was found. With no bitmap left, a later
// file's claim is the only sign that an earlier one's blocks were used again.
type claims struct{ runs []claim }

type claim struct {
	sweep.Range
	reach int64 // the furthest end of this and all earlier claims
	by    *Copy
}

func (s *survey) allClaims() *claims {
	if s.claims != nil {
		return s.claims
	}
	var runs []claim
	for _, y := range s.systems {
		for _, f := range y.files {
			at := slices.IndexFunc(f.Copies, func(c *Copy) bool { return c.Mapped })
			if at < 0 || len(runs) > maxTraces {
				continue
			}
			c := f.Copies[at]
			m := c.blockMap(c.Inode())
			for _, e := range m.Extents {
				if !e.Unwritten {
					runs = append(runs, claim{Range: sweep.Range{Start: y.offsetOf(e.Physical), End: y.offsetOf(e.Physical + e.Length)}, by: c})
				}
			}
			for _, node := range m.Nodes {
				runs = append(runs, claim{Range: sweep.Range{Start: y.offsetOf(node.Block), End: y.offsetOf(node.Block + 1)}, by: c})
			}
		}
	}
	slices.SortFunc(runs, func(a, b claim) int { return cmp.Compare(a.Start, b.Start) })
	reach := int64(0)
	for i := range runs {
		reach = max(reach, runs[i].End)
		runs[i].reach = reach
	}
	s.claims = &claims{runs}
	return s.claims
}

// rivals visits the parts of a range that a file claims which changed later than a copy did.
func (s *survey) rivals(c *Copy, r sweep.Range, visit func(sweep.Range)) {
	const maxRivals = 1 << 16
	// A file that was in use to the end has no rival in its own file system.
	live := !c.file.Deleted() && !c.Logged
	if live && len(s.systems) == 1 {
		return
	}
	runs := s.allClaims().runs
	runs = runs[sort.Search(len(runs), func(i int) bool { return runs[i].reach > r.Start }):]
	for _, other := range runs[:min(len(runs), maxRivals)] {
		if other.Start >= r.End {
			break
		}
		if other.End > r.Start && other.by.file != c.file && (!live || other.by.system != c.system) && outlives(other.by, c) {
			visit(sweep.Range{Start: max(r.Start, other.Start), End: min(r.End, other.End)})
		}
	}
}

// outlives reports whether a had its blocks after b did.
func outlives(a, b *Copy) bool {
	if a.system == b.system && a.file.Deleted() != b.file.Deleted() && !a.Logged {
		return b.file.Deleted()
	}
	if a.ctime == b.ctime && a.system == b.system && a.Logged && b.Logged {
		return order(a.Sequence, b.Sequence) > 0
	}
	return a.ctime > b.ctime
}
