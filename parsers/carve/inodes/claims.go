package inodes

import (
	"slices"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/internal/interval"
)

// claims has the bytes of the device that each file that was found points at. With no bitmap left, a later
// file's claim is the only sign that an earlier one's blocks were used again.
type claims = interval.Index[int64, *Copy]

func (s *survey) allClaims() *claims {
	if s.claims != nil {
		return s.claims
	}
	var runs []interval.Entry[int64, *Copy]
	for _, y := range s.systems {
		for _, f := range y.files {
			if at := slices.IndexFunc(f.Copies, func(c *Copy) bool { return c.Mapped }); at >= 0 && len(runs) <= maxTraces {
				runs = f.Copies[at].appendClaims(y, runs)
			}
		}
	}
	s.claims = interval.New(runs)
	return s.claims
}

func (c *Copy) appendClaims(y *System, runs []interval.Entry[int64, *Copy]) []interval.Entry[int64, *Copy] {
	add := func(first, count uint64) {
		runs = append(runs, interval.Entry[int64, *Copy]{Start: y.offsetOf(first), End: y.offsetOf(first + count), Owner: c})
	}
	m := c.blockMap(c.Inode())
	for _, e := range m.Extents {
		if !e.Unwritten {
			add(e.Physical, e.Length)
		}
	}
	for _, node := range m.Nodes {
		add(node.Block, 1)
	}
	return runs
}

// rivals visits the parts of a range that a file claims which changed later than a copy did.
func (s *survey) rivals(c *Copy, r sweep.Range, visit func(sweep.Range)) {
	const maxRivals = 1 << 16
	// A file that was in use to the end has no rival in its own file system.
	live := !c.file.Deleted() && !c.Logged
	if live && len(s.systems) == 1 {
		return
	}
	for other := range s.allClaims().Overlaps(r.Start, r.End, maxRivals) {
		if by := other.Owner; by.file != c.file && (!live || by.file.system != c.file.system) && outlives(by, c) {
			visit(sweep.Range{Start: other.Start, End: other.End})
		}
	}
}

// outlives reports whether a had its blocks after b did.
func outlives(a, b *Copy) bool {
	together := a.file.system == b.file.system
	if together && a.file.Deleted() != b.file.Deleted() && !a.Logged {
		return b.file.Deleted()
	}
	if a.ctime == b.ctime && together && a.Logged && b.Logged {
		return order(a.Sequence, b.Sequence) > 0
	}
	return a.ctime > b.ctime
}
