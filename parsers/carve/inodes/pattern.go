package inodes

import (
	"encoding/binary"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

var le = binary.LittleEndian

const (
	// narrowSize is the smallest inode, and so the step of the search.
	narrowSize = ondisk.InodeSize
	usualSize  = 256
	// year1993 is when ext2 was written. No inode changed before it, unless the clock was unset.
	year1993    = 725846400
	unusedFlags = 0x8D000000
	maxLinks    = 65000
)

// likeness says how well some bytes pass for an inode.
type likeness uint8

const (
	unlike likeness = iota
	// faint is an inode with no map to test: it counts only if a table, a checksum or a name vouches for it.
	faint
	strong
)

// couldBeInode is the cheap first test, which noise and zeros both fail: the obsolete fragment address, and the mode.
func couldBeInode(data []byte) bool {
	d := ondisk.As[ondisk.Inode](data)
	return d.ObsoFaddr.Get() == 0 && d.Mode.Get()>>12 != 0
}

// judge tests the relations that hold among the fields of any inode on a volume of some size.
func judge(r ext.Record, volume int64) likeness {
	d := ondisk.As[ondisk.Inode](r)
	sectors := d.BlocksLo.Get()
	if r.Type() == ext.UnknownType || r.Links() > maxLinks || r.Flags()&unusedFlags != 0 || d.Reserved.Get() != 0 ||
		r.Size() >= 1<<48 || sectors%2 != 0 {
		return unlike
	}
	dated := d.Ctime.Get() >= year1993
	switch kind := r.Type(); {
	case r.HasExtents():
		root := ext.ExtentNode(r.Root())
		return rate(root.Valid() && root.Capacity() >= 3, strong)
	case r.Inline():
		return rate(dated && r.Size() <= 4096, faint)
	case kind != ext.Regular && kind != ext.Directory && kind != ext.Symlink:
		return rate(dated && r.Size() == 0, faint)
	case !dated || r.Links() == 0 && d.Dtime.Get() == 0 || int64(sectors)*512 > 2*volume:
		return unlike
	}
	return judgePointers(r, sectors, volume)
}

func rate(holds bool, l likeness) likeness {
	if holds {
		return l
	}
	return unlike
}

// judgePointers tests an ext2 map: its pointers differ, lie within the volume and the size, and are counted.
func judgePointers(r ext.Record, sectors uint32, volume int64) likeness {
	const smallest = 1024
	root, used := r.Root(), uint32(0)
	for slot := range ext.DirectBlocks + 3 {
		pointer := le.Uint32(root[4*slot:])
		if pointer == 0 {
			continue
		}
		if used++; int64(pointer) > 2*volume/smallest || pointer < 4 || int64(min(slot, ext.DirectBlocks))*smallest >= r.Size() {
			return unlike
		}
		for earlier := range slot {
			if le.Uint32(root[4*earlier:]) == pointer {
				return unlike
			}
		}
	}
	if used == 0 {
		return rate(sectors <= 128 && (r.Type() == ext.Regular || r.Links() == 0), faint)
	}
	// Besides its data a file has indirect blocks, and perhaps one of attributes.
	counted := sectors >= 2*used && int64(sectors)*512 <= r.Size()+r.Size()/128+5<<16
	return rate(counted && (r.Type() != ext.Directory || r.Size()%smallest == 0), strong)
}

// isWide reports whether an inode has the fields after its first 128 bytes. In a
// table of narrow ones, the next one's mode lies where their length would.
func isWide(data []byte) bool { return ondisk.FieldsEnd(data[:usualSize]) > narrowSize }

// firstBlock returns where a file's first block is, if the inode itself says so.
func firstBlock(r ext.Record) (block uint64, ok bool) {
	if r.Inline() {
		return 0, false
	}
	if !r.HasExtents() {
		block = uint64(le.Uint32(r.Root()))
	} else if root := ext.ExtentNode(r.Root()); root.Valid() && root.Depth() == 0 && root.Count() > 0 && root.Extent(0).Logical == 0 {
		block = root.Extent(0).Physical
	}
	return block, block != 0
}

// rootBlocks counts the blocks of a file whose whole map is in its inode, and how many of them are unwritten.
func rootBlocks(r ext.Record) (blocks, unwritten uint64) {
	root := r.Root()
	if node := ext.ExtentNode(root); r.HasExtents() && node.Valid() && node.Depth() == 0 {
		for slot := range node.Count() {
			e := node.Extent(slot)
			if blocks += e.Length; e.Unwritten {
				unwritten += e.Length
			}
		}
	} else if !r.HasExtents() && !r.Inline() && len(ext.Pointers(root)) <= ext.DirectBlocks {
		for _, pointer := range ext.Pointers(root) {
			blocks += min(pointer, 1)
		}
	}
	return blocks, unwritten
}

// hasMap reports whether an inode still says where its content is, or has it inline.
func hasMap(r ext.Record) bool {
	if r.HasExtents() && !r.Inline() {
		return ext.ExtentNode(r.Root()).Count() > 0
	}
	return len(ext.Pointers(r.Root())) > 0
}
