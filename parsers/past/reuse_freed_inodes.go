package past

import (
	"cmp"
	"slices"
	"sort"

	"extlab/parsers/ext"
)

// claims holds the blocks that freed inodes still point at, as on ext2. Where no
// journal shows a block's later use, a file that was deleted later may.
type claims struct {
	runs   []claim    // by first block
	wiped  []*Version // the freed inodes that kept no map, until lastWiped has read them
	latest int64
}

type claim struct {
	first, end uint64
	reach      uint64 // the furthest end of this and all earlier claims
	freed      int64
	file       *File
}

func (v *Volume) freedClaims() *claims {
	if v.claims != nil {
		return v.claims
	}
	c := &claims{}
	for _, f := range v.deletedInodes() {
		ver := &f.Versions[len(f.Versions)-1]
		if !ver.freed || f.Type != ext.Regular && f.Type != ext.Directory {
			continue
		}
		if !ver.filled && f.Type == ext.Regular {
			c.wiped = append(c.wiped, ver)
			continue
		}
		inode, err := ver.Inode()
		if err != nil || inode.Inline() {
			continue
		}
		m, freed := ver.Map(inode), inode.Dtime().Unix()
		for _, e := range m.Extents {
			c.runs = append(c.runs, claim{first: e.Physical, end: e.Physical + e.Length, freed: freed, file: f})
		}
		for _, node := range m.Nodes {
			c.runs = append(c.runs, claim{first: node.Block, end: node.Block + 1, freed: freed, file: f})
		}
	}
	slices.SortFunc(c.runs, func(a, b claim) int { return cmp.Compare(a.first, b.first) })
	reach := uint64(0)
	for i := range c.runs {
		reach = max(reach, c.runs[i].end)
		c.runs[i].reach = reach
	}
	v.claims = c
	return c
}

// rivals visits the parts of a run of blocks that another file, freed no earlier, also points at.
func (c *claims) rivals(f *File, freed int64, first, count uint64, visit func(first, count uint64, later bool)) {
	end := first + count
	at := sort.Search(len(c.runs), func(i int) bool { return c.runs[i].reach > first })
	for ; at < len(c.runs) && c.runs[at].first < end; at++ {
		if other := c.runs[at]; other.file != f && other.freed >= freed && other.end > first {
			from := max(first, other.first)
			visit(from, min(end, other.end)-from, other.freed > freed)
		}
	}
}

// lastWiped returns when the last inode that kept no map was freed.
func (c *claims) lastWiped() int64 {
	for _, ver := range c.wiped {
		if inode, err := ver.Inode(); err == nil {
			c.latest = max(c.latest, inode.Dtime().Unix())
		}
	}
	c.wiped = nil
	return c.latest
}
