package past

import (
	"bytes"
	"cmp"
	"slices"
	"sort"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// The roles of the blocks that files own.
const (
	RoleData       ext.Role = "file data"
	RoleDirectory  ext.Role = "directory"
	RoleSymlink    ext.Role = "symlink target"
	RoleExtents    ext.Role = "extent block"
	RoleIndirect   ext.Role = "indirect block"
	RoleAttributes ext.Role = "attributes"
)

// Holding is a run of blocks that a file has in one role.
type Holding struct {
	First, Count uint64
	Role         ext.Role
	Inode        uint32
	// Logical is the first block's place in the file, if it is part of the content.
	Logical uint64
}

// Holds reports whether a block is part of the run.
func (h Holding) Holds(block uint64) bool { return block-h.First < h.Count }

func eachHolding(inode *ext.Inode, m *ext.Map, visit func(Holding)) {
	content, node := RoleData, RoleIndirect
	switch inode.Type() {
	case ext.Directory:
		content = RoleDirectory
	case ext.Symlink:
		content = RoleSymlink
	}
	if inode.HasExtents() {
		node = RoleExtents
	}
	for _, e := range m.Extents {
		visit(Holding{e.Physical, e.Length, content, inode.Number, e.Logical})
	}
	for _, n := range m.Nodes {
		visit(Holding{First: n.Block, Count: 1, Role: node, Inode: inode.Number})
	}
	if block := inode.AttributeBlock(); block != 0 {
		visit(Holding{First: block, Count: 1, Role: RoleAttributes, Inode: inode.Number})
	}
}

func quietMap(inode *ext.Inode) *ext.Map {
	return inode.MapWith(func(block uint64, _ func([]byte) checksum.Status) ([]byte, error) { return inode.FS().Block(block) })
}

// Owner is a file that has, or had, a block.
type Owner struct {
	Holding
	File *File
	// From and Until are when it was first seen with the block, and without it. Until is Latest if it still has it.
	From, Until Moment
}

// Owners returns the files that are known to have had a block, oldest first. It reads every inode.
func (v *Volume) Owners(block uint64) (owners []Owner) {
	seen := map[*File]bool{}
	check := func(f *File) {
		if !seen[f] {
			seen[f] = true
			owners = f.appendOwners(owners, block)
		}
	}
	for _, f := range slices.Concat(v.Files(), v.deletedInodes()) {
		check(f)
	}
	for inode := range v.Now().Inodes {
		v.options.Progress("searching the inodes", int64(inode.Number), int64(v.super().InodeCount))
		eachHolding(inode, quietMap(inode), func(h Holding) {
			if !h.Holds(block) { // FileAt keeps each file that it is asked for, and a volume may have millions.
				return
			}
			if f := v.FileAt(inode.Number, Latest); f != nil {
				check(f)
			}
		})
	}
	slices.SortStableFunc(owners, func(a, b Owner) int { return cmp.Compare(a.Until, b.Until) })
	return owners
}

func (f *File) appendOwners(owners []Owner, block uint64) []Owner {
	for i := range f.Versions {
		ver := &f.Versions[i]
		inode, err := ver.Inode()
		if err != nil {
			continue
		}
		eachHolding(inode, ver.Map(inode), func(h Holding) {
			if !h.Holds(block) || ver.freed && h.Role == RoleAttributes {
				return
			}
			until := ver.Until()
			if ver.freed {
				until = ver.From
			}
			if last := len(owners) - 1; last >= 0 && owners[last].File == f && owners[last].Until == ver.From {
				owners[last].Until = until
			} else {
				owners = append(owners, Owner{h, f, ver.From, until})
			}
		})
	}
	return owners
}

// Logged says what the blocks that one transaction logged were at the time.
type Logged struct {
	v        *Volume
	t        *jbd2.Transaction
	holdings []Holding // by first block
}

// LoggedBy returns the roles of a transaction's blocks. They follow from the inodes
// that it logged: whatever changes a file's block changes its inode too.
func (v *Volume) LoggedBy(t *jbd2.Transaction) *Logged {
	logged := &Logged{v: v, t: t}
	var tables []*jbd2.Copy
	others := make([]uint64, 0, t.Copies)
	for b := range v.Journal.BlocksOf(t) {
		if b.Copy == nil {
			continue
		}
		if span, fixed := v.base().SpanOf(b.Copy.Target); !fixed {
			others = append(others, b.Copy.Target)
		} else if span.Role == ext.RoleInodeTable {
			tables = append(tables, b.Copy)
		}
	}
	slices.Sort(others)
	// The inodes that changed explain nearly all, and their neighbours' maps may be large.
	for _, changed := range []bool{true, false} {
		for _, table := range tables {
			if len(others) > 0 && t.Trusted {
				others = logged.explain(table, changed, others)
			}
		}
	}
	slices.SortFunc(logged.holdings, func(a, b Holding) int { return cmp.Compare(a.First, b.First) })
	return logged
}

// explain notes the holdings of a table block's changed or unchanged inodes, and returns the blocks still unexplained.
func (l *Logged) explain(table *jbd2.Copy, changed bool, blocks []uint64) []uint64 {
	v, size := l.v, l.v.super().InodeSize
	data, err := v.Journal.Read(table)
	if err != nil {
		return blocks
	}
	copies := v.copies(table.Target, 1)
	before, _ := v.newest(copies[:upTo(copies, MomentOf(l.t)-1)])
	span, _ := v.base().SpanOf(table.Target)
	first, last := v.super().InodesIn(span, table.Target)
	fs := v.fsAt(MomentOf(l.t))
	for i := range int(last-first) + 1 {
		record := ext.Record(data[i*size:][:size])
		same := before.data != nil && bytes.Equal(record, before.data[i*size:][:size])
		if same == changed || record.Type() == ext.UnknownType {
			continue
		}
		inode := fs.Adopt(first+uint32(i), record)
		eachHolding(inode, quietMap(inode), func(h Holding) {
			from, _ := slices.BinarySearch(blocks, h.First)
			if to, _ := slices.BinarySearch(blocks, h.First+h.Count); from < to {
				l.holdings = append(l.holdings, h)
				blocks = slices.Delete(blocks, from, to)
			}
		})
	}
	return blocks
}

// Holding returns whose a logged block was, if the transaction shows it.
func (l *Logged) Holding(block uint64) (Holding, bool) {
	at := sort.Search(len(l.holdings), func(i int) bool { return l.holdings[i].First > block }) - 1
	if at >= 0 && l.holdings[at].Holds(block) {
		return l.holdings[at], true
	}
	return Holding{}, false
}

// RoleOf returns the role that a block's own structure shows, or "".
func RoleOf(data []byte) ext.Role {
	_, _, dots := ext.Dots(data)
	switch {
	case dots || ext.HasEntryTail(data):
		return RoleDirectory
	case ext.ExtentNode(data).Valid():
		return RoleExtents
	case ext.IsAttributeBlock(data):
		return RoleAttributes
	}
	return ""
}
