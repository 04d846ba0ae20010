package infer

import (
	"cmp"
	"slices"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// These are variables so that tests can make a small volume pass for a large one.
var (
	// quickBytes of free space are read in seconds, so a volume with no more is read whole.
	quickBytes int64 = 4 << 30
	// surroundingBytes bounds what is read beyond the groups in which the journal shows blocks being freed.
	surroundingBytes int64 = 8 << 30
)

// area returns the free blocks to search, in order, and counts them in Read and Unread.
func (s *Space) area(query Query, known knownFiles) []past.FreeRun {
	var groups []*ext.Group
	for g := range s.fs.Groups {
		// A group that this file system never used cannot hold its files.
		if query.Deep || !slices.Contains(g.Flags(), "block_uninit") {
			groups = append(groups, g)
		}
	}
	wanted := s.wantedGroups(query, groups)
	var runs []past.FreeRun
	for i, g := range groups {
		s.options.Progress("reading bitmaps", int64(i), int64(len(groups)))
		if wanted != nil && !wanted[g.Number] {
			s.Unread += s.freeBytes(g)
			continue
		}
		free, err := s.volume.FreeRuns(g)
		if err != nil {
			s.options.Warn(err.Error() + "; its group is not searched for lost files")
			s.Unread += s.freeBytes(g)
		}
		runs = append(runs, free...)
	}
	runs = append(s.without(runs, known.blocks), hiddenRuns(query.Hidden)...)
	slices.SortFunc(runs, func(a, b past.FreeRun) int { return cmp.Compare(a.First, b.First) })
	for _, r := range runs {
		s.Read += int64(r.Count) * s.blockSize
	}
	return runs
}

func (s *Space) freeBytes(g *ext.Group) int64 {
	return int64(g.FreeClusters) * int64(s.fs.Super.ClusterSize)
}

// wantedGroups returns the groups that the deletions touched and their surroundings, or nil for all.
func (s *Space) wantedGroups(query Query, groups []*ext.Group) map[uint32]bool {
	free, total := map[uint32]int64{}, int64(0)
	for _, g := range groups {
		free[g.Number] = s.freeBytes(g)
		total += free[g.Number]
	}
	if query.Deep || total <= quickBytes {
		return nil
	}
	if query.Around == nil && query.Hidden == nil {
		query.Around = slices.DeleteFunc(slices.Clone(s.volume.Deleted()), func(f *past.File) bool { return !f.Lost() })
	}
	wanted, budget := map[uint32]bool{}, surroundingBytes
	touched := s.volume.GroupsChanged(query.Around)
	for _, g := range groups {
		if journal := s.volume.Journal; query.Wide && journal != nil && len(journal.Copies(g.BlockBitmap, 1)) > 0 {
			touched = append(touched, g.Number)
		}
	}
	for _, h := range hiddenRuns(query.Hidden) {
		touched = append(touched, s.fs.Super.GroupOf(h.First))
	}
	for _, group := range touched {
		wanted[group] = true
	}
	add := func(first, count uint32) {
		for group := first; group != first+count && budget > 0; group++ {
			if !wanted[group] {
				wanted[group], budget = true, budget-free[group]
			}
		}
	}
	// Where the journal does not say, Linux will have put a file's data in its inode's flex group if it could.
	flex := max(s.fs.Super.GroupsPerFlex, 1)
	for _, f := range query.Around {
		if f.Inode != 0 && f.Released().After == past.Dawn {
			add((f.Inode-1)/s.fs.Super.InodesPerGroup/flex*flex, flex+1)
		}
	}
	for _, group := range touched {
		add(group-1, 3)
	}
	return wanted
}

// without takes some bytes of the volume out of runs of blocks.
func (s *Space) without(runs []past.FreeRun, taken sweep.Ranges) (rest []past.FreeRun) {
	for _, r := range runs {
		for _, gap := range taken.Gaps(s.bytesOf(r.First, r.Count)) {
			first, count := s.blocksOf(gap)
			rest = append(rest, past.FreeRun{First: first, Count: count, Released: r.Released})
		}
	}
	return rest
}

func (s *Space) bytesOf(first, count uint64) sweep.Range {
	return sweep.Range{Start: int64(first) * s.blockSize, End: int64(first+count) * s.blockSize}
}

func (s *Space) blocksOf(r sweep.Range) (first, count uint64) {
	return uint64(r.Start / s.blockSize), uint64((r.End - r.Start) / s.blockSize)
}

var anyTime = past.Span{After: past.Dawn, By: past.Latest}

// hiddenRuns returns the blocks of live files that are to pass for deleted.
func hiddenRuns(hidden []Hidden) (runs []past.FreeRun) {
	for _, h := range hidden {
		m := h.Inode.Map()
		for _, e := range m.Extents {
			runs = append(runs, past.FreeRun{First: e.Physical, Count: e.Length, Released: anyTime})
		}
		for _, node := range m.Nodes {
			runs = append(runs, past.FreeRun{First: node.Block, Count: 1, Released: anyTime})
		}
	}
	return runs
}

// releasedWith returns the pieces that were freed when any of the files was. The rest lay in free space already.
func releasedWith(pieces []*Piece, files []*File) []*Piece {
	spans := map[past.Span]bool{}
	for _, f := range files {
		spans[f.released] = true
	}
	meets := map[past.Span]bool{}
	return slices.DeleteFunc(pieces, func(p *Piece) bool {
		if _, asked := meets[p.released]; !asked {
			meets[p.released] = false
			for span := range spans {
				meets[p.released] = meets[p.released] || span.Meets(p.released)
			}
		}
		return !meets[p.released] && p.Remnant == nil
	})
}
