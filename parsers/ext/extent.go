package ext

import (
	"cmp"
	"slices"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/internal/round"
)

const (
	maxExtentDepth = 5
	logicalLimit   = 1 << 32
)

// ExtentNode is a node of an extent tree: a struct ext4_extent_header and its entries.
type ExtentNode []byte

func (n ExtentNode) header() *ondisk.ExtentHeader { return ondisk.As[ondisk.ExtentHeader](n) }

// Depth returns the node's height above the extents.
func (n ExtentNode) Depth() int { return n.header().Depth.Int() }

// Count returns how many entries are in use.
func (n ExtentNode) Count() int { return n.header().Entries.Int() }

// Capacity returns how many entries there is room for.
func (n ExtentNode) Capacity() int { return n.header().Max.Int() }

// Valid reports whether the header has the magic number and fits the node.
func (n ExtentNode) Valid() bool {
	return n.header().Magic.Get() == ondisk.ExtentMagic && n.Count() <= n.Capacity() && n.Depth() <= maxExtentDepth &&
		(n.Capacity()+1)*ondisk.ExtentSize <= len(n)
}

// Extent decodes a slot as a struct ext4_extent.
func (n ExtentNode) Extent(slot int) Extent { return parseExtent(n[(slot+1)*ondisk.ExtentSize:]) }

// Index decodes a slot as a struct ext4_extent_idx.
func (n ExtentNode) Index(slot int) (logical, block uint64) {
	d := ondisk.As[ondisk.ExtentIndex](n[(slot+1)*ondisk.ExtentSize:])
	return uint64(d.Block.Get()), d.LeafLo.With(d.LeafHi.Get())
}

func parseExtent(raw []byte) Extent {
	d := ondisk.As[ondisk.Extent](raw)
	first, count, unwritten := d.Blocks()
	return Extent{uint64(d.Block.Get()), first, count, unwritten}
}

// ExtentChecksum checks whether a block is an extent node of this very file.
func (i *Inode) ExtentChecksum(block []byte) checksum.Status {
	node := ExtentNode(block)
	length := (node.Capacity() + 1) * ondisk.ExtentSize
	if !node.Valid() || length+4 > len(block) {
		return checksum.Bad
	}
	return i.blockChecksum(block, length, length)
}

func (w *mapWalk) extentRoot() {
	root := ExtentNode(w.inode.Root())
	if root.Valid() {
		w.extentNode(root, logicalLimit)
	} else if w.inode.Size() > 0 {
		w.lose(0, logicalLimit, "its extent header is damaged")
	}
}

// placeStrays sorts into the map the extents that were out of order, unless their place is taken.
func (w *mapWalk) placeStrays() {
	if len(w.strays) == 0 {
		return
	}
	byLogical := func(a, b Extent) int { return cmp.Compare(a.Logical, b.Logical) }
	slices.SortStableFunc(w.strays, byLogical)
	var placed []Extent
	for _, e := range w.strays {
		if later := w.m.From(e.Logical); len(later) > 0 && later[0].Logical < e.End() {
			w.lose(e.Logical, e.End(), "two extents claim logical block %d", max(e.Logical, later[0].Logical))
		} else if len(placed) > 0 && e.Logical < placed[len(placed)-1].End() {
			w.lose(e.Logical, e.End(), "two extents claim logical block %d", e.Logical)
		} else {
			placed = append(placed, e)
		}
	}
	if len(placed) > 0 {
		w.m.Extents, w.m.disordered = append(w.m.Extents, placed...), true
		slices.SortFunc(w.m.Extents, byLogical)
		w.doubtHoles()
	}
}

// doubtHoles counts each hole as lost. An extent is out of order if its logical block is damaged, and it then leaves
// a hole where it belongs.
func (w *mapWalk) doubtHoles() {
	end := min(round.Count(uint64(w.inode.Size()), uint64(w.inode.fs.Super.BlockSize)), logicalLimit)
	hole := uint64(0)
	for _, e := range append(slices.Clip(w.m.Extents), Extent{Logical: end}) {
		if hole < min(e.Logical, end) {
			w.lose(hole, min(e.Logical, end), "an extent that is out of order may belong at logical block %d", hole)
		}
		hole = e.End()
	}
}

// extentNode adds what lies under a node whose logical blocks end before limit.
func (w *mapWalk) extentNode(node ExtentNode, limit uint64) {
	for slot := range node.Count() {
		if node.Depth() == 0 {
			if e := node.Extent(slot); e.Length > 0 {
				w.add(e)
			}
			continue
		}
		from, block := node.Index(slot)
		to := limit
		if slot+1 < node.Count() {
			to, _ = node.Index(slot + 1)
		}
		w.extentChild(block, node.Depth()-1, from, max(from, to))
	}
}

func (w *mapWalk) extentChild(block uint64, depth int, from, to uint64) {
	child := ExtentNode(w.node(block, from, to, w.inode.ExtentChecksum))
	if child == nil {
		return
	}
	if !child.Valid() || child.Depth() != depth {
		w.lose(from, to, "block %d is not the extent block that it should be", block)
		return
	}
	w.m.Nodes = append(w.m.Nodes, Node{block, depth, w.inode.ExtentChecksum(child)})
	w.extentNode(child, to)
}

// Seed returns the FileSeed of the file for which a valid extent block was checksummed.
func (n ExtentNode) Seed() (seed uint32, ok bool) {
	length := (n.Capacity() + 1) * ondisk.ExtentSize
	if length+4 > len(n) || le.Uint32(n[length:]) == 0 {
		return 0, false
	}
	return checksum.Rewind(le.Uint32(n[length:]), n[:length]), true
}

// MapOver returns the map under extent blocks that no root points to any more.
// They may be of any depth and in any order.
func (i *Inode) MapOver(blocks []uint64, read NodeReader) *Map {
	type top struct {
		block, from uint64
		depth       int
	}
	var tops []top
	for _, block := range blocks {
		if data, err := read(block, i.ExtentChecksum); err == nil && ExtentNode(data).Valid() && ExtentNode(data).Count() > 0 {
			from, _ := ExtentNode(data).Index(0)
			tops = append(tops, top{block, from, ExtentNode(data).Depth()})
		}
	}
	slices.SortStableFunc(tops, func(a, b top) int { return cmp.Or(cmp.Compare(a.from, b.from), b.depth-a.depth) })
	w := mapWalk{inode: i, read: read, m: &Map{}}
	for _, t := range tops {
		if !w.seen[t.block] {
			w.extentChild(t.block, t.depth, t.from, logicalLimit)
		}
	}
	return w.m
}
