package past

import (
	"extlab/parsers/ext"
	"extlab/parsers/internal/interval"
)

// freedInodes holds the blocks that freed inodes still point at, as on ext2. Where no
// journal shows a block's later use, a file that was deleted later may.
type freedInodes struct {
	blocks *interval.Index[uint64, freedInode]
	wiped  []*Version // the freed inodes that kept no map, until lastWiped has read them
	latest int64
}

// freedInode is a file, and the second in which it was freed.
type freedInode struct {
	file  *File
	dtime int64
}

func (v *Volume) freedInodes() *freedInodes {
	if v.freedMaps != nil {
		return v.freedMaps
	}
	c := &freedInodes{}
	var runs []interval.Entry[uint64, freedInode]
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
		owner := freedInode{f, inode.Dtime().Unix()}
		eachHolding(inode, ver.Map(inode), func(h Holding) {
			if h.Role != RoleAttributes {
				runs = append(runs, interval.Entry[uint64, freedInode]{Start: h.First, End: h.First + h.Count, Owner: owner})
			}
		})
	}
	c.blocks = interval.New(runs)
	v.freedMaps = c
	return c
}

// lastWiped returns when the last inode that kept no map was freed.
func (c *freedInodes) lastWiped() int64 {
	for _, ver := range c.wiped {
		if inode, err := ver.Inode(); err == nil {
			c.latest = max(c.latest, inode.Dtime().Unix())
		}
	}
	c.wiped = nil
	return c.latest
}
