package ext

import (
	"fmt"
	"slices"

	"extlab/internal/checksum"
)

// maxExtents bounds the extents and nodes of one file.
const maxExtents = 1 << 22

// Extent is a run of a file's blocks that lie side by side on the disk.
type Extent struct {
	Logical, Physical, Length uint64
	// Unwritten blocks are reserved, and read as zeros whatever they hold.
	Unwritten bool
}

// End returns the logical block after the extent.
func (e Extent) End() uint64 { return e.Logical + e.Length }

// Slice returns the part of the extent within the logical blocks [from, to), which may be empty.
func (e Extent) Slice(from, to uint64) Extent {
	from, to = max(from, e.Logical), min(to, e.End())
	if from >= to {
		return Extent{}
	}
	return Extent{from, e.Physical + from - e.Logical, to - from, e.Unwritten}
}

// Node is a block of the map itself: an extent block or an indirect block.
type Node struct {
	Block    uint64
	Depth    int // 0 if it points at data
	Checksum checksum.Status
}

// Gap is a range of logical blocks whose place is no longer known.
type Gap struct {
	From, To uint64
	Cause    string
}

// Map says where a file's blocks are.
type Map struct {
	Extents []Extent // in logical order, without overlap
	Nodes   []Node
	Gaps    []Gap

	disordered bool // its extents were not stored in logical order
}

// NodeReader supplies the blocks of a map. It returns an error to refuse one.
// verify checks a candidate against the file's own checksum.
type NodeReader func(block uint64, verify func(data []byte) checksum.Status) ([]byte, error)

// Map returns the inode's map, and warns of the parts that are damaged.
func (i *Inode) Map() *Map {
	m := i.MapWith(func(block uint64, _ func([]byte) checksum.Status) ([]byte, error) { return i.fs.Block(block) })
	for _, gap := range m.Gaps {
		i.fs.warnf("inode %d: part of its map is lost: %s", i.Number, gap.Cause)
	}
	if m.disordered {
		i.fs.warnf("inode %d: its extents are out of order, which Linux refuses; they are read as sorted", i.Number)
	}
	for _, node := range m.Nodes {
		if node.Checksum == checksum.Bad {
			i.fs.warnf("inode %d: extent block %d fails its checksum", i.Number, node.Block)
		}
	}
	return m
}

// MapWith returns the inode's map, taking its nodes from read. It warns of nothing.
func (i *Inode) MapWith(read NodeReader) *Map {
	if t := i.Type(); i.Inline() || t != Regular && t != Directory && t != Symlink {
		return &Map{}
	}
	if m := i.fs.overlay.deepMap(i, read); m != nil {
		return m
	}
	w := mapWalk{inode: i, read: read, m: &Map{}, keepStrays: true}
	if i.HasExtents() {
		w.extentRoot()
		w.placeStrays()
	} else {
		w.pointers()
	}
	return w.m
}

// mapWalk builds a Map. It enters no block twice, so a loop cannot hold it.
type mapWalk struct {
	inode  *Inode
	read   NodeReader
	m      *Map
	seen   map[uint64]bool
	mapped uint64
	// strays are the extents that start before the end of the one before. They are kept only if all come from one tree.
	strays     []Extent
	keepStrays bool
}

func (w *mapWalk) lose(from, to uint64, format string, values ...any) {
	gaps := w.m.Gaps
	if last := len(gaps) - 1; last >= 0 && (gaps[last].To >= from && gaps[last].From <= to || len(gaps) >= 1024) {
		gaps[last].From, gaps[last].To = min(gaps[last].From, from), max(gaps[last].To, to)
		return
	}
	w.m.Gaps = append(gaps, Gap{from, to, fmt.Sprintf(format, values...)})
}

// node reads a block of the map that covers the logical blocks [from, to).
func (w *mapWalk) node(block, from, to uint64, verify func([]byte) checksum.Status) []byte {
	switch {
	case !w.inode.fs.Super.holds(block, 1):
		w.lose(from, to, "map block %d is outside the file system", block)
		return nil
	case w.seen[block]:
		w.lose(from, to, "the map comes back to block %d", block)
		return nil
	case len(w.seen) >= maxExtents:
		w.lose(from, to, "the map has over %d blocks", maxExtents)
		return nil
	case w.seen == nil:
		w.seen = map[uint64]bool{}
	}
	w.seen[block] = true
	data, err := w.read(block, verify)
	if err != nil {
		w.lose(from, to, "%v", err)
		return nil
	}
	return data
}

func (w *mapWalk) add(e Extent) {
	super, extents := w.inode.fs.Super, w.m.Extents
	last := len(extents) - 1
	stray := last >= 0 && e.Logical < extents[last].End()
	switch {
	case !super.holds(e.Physical, e.Length):
		w.lose(e.Logical, e.End(), "block %d is outside the file system", e.Physical)
		return
	case stray && !w.keepStrays:
		w.lose(e.Logical, e.End(), "the extent at logical block %d starts before the end of the one before", e.Logical)
		return
	case len(extents)+len(w.strays) >= maxExtents:
		w.lose(e.Logical, e.End(), "the file has over %d extents", maxExtents)
		return
	case w.mapped+e.Length > super.BlockCount && !super.Has(sharedBlocks):
		w.lose(e.Logical, e.End(), "the file maps more blocks than the file system has")
		return
	}
	if w.mapped += e.Length; stray {
		w.strays = append(w.strays, e)
		return
	}
	// Pointers to neighbouring blocks read best as one run. Real extents stay as they are stored.
	if !w.inode.HasExtents() && last >= 0 && extents[last].End() == e.Logical && extents[last].Physical+extents[last].Length == e.Physical {
		extents[last].Length += e.Length
		return
	}
	w.m.Extents = append(extents, e)
}

// From returns the extents from the one that holds or follows a logical block.
func (m *Map) From(logical uint64) []Extent {
	at, _ := slices.BinarySearchFunc(m.Extents, logical, func(e Extent, logical uint64) int {
		if e.End() <= logical {
			return -1
		}
		return 1
	})
	return m.Extents[at:]
}

// Find returns where a logical block lies.
func (m *Map) Find(logical uint64) (physical uint64, ok bool) {
	if rest := m.From(logical); len(rest) > 0 && rest[0].Logical <= logical {
		return rest[0].Physical + logical - rest[0].Logical, true
	}
	return 0, false
}

// PossibleSize returns the inode's size, or the end of its map if no map could reach as far as the size says.
func (i *Inode) PossibleSize(m *Map) int64 {
	blockSize := int64(i.fs.Super.BlockSize)
	if i.Size()/blockSize < logicalLimit {
		return i.Size()
	}
	if len(m.Extents) == 0 {
		return 0
	}
	return int64(min(m.Extents[len(m.Extents)-1].End(), logicalLimit)) * blockSize
}

// Unaccounted returns how many of the sectors that the inode counts are not in
// its map. A map that lost blocks without a trace, as a cleared indirect block
// does, shows up here.
func (i *Inode) Unaccounted(m *Map) int64 {
	super := i.fs.Super
	ratio := super.BlocksPerCluster()
	clusters, previous := uint64(len(m.Nodes)), ^uint64(0)
	for _, e := range m.Extents {
		first, last := e.Physical/ratio, (e.Physical+e.Length-1)/ratio
		clusters += last - first + 1
		if first == previous {
			clusters--
		}
		previous = last
	}
	if i.AttributeBlock() != 0 {
		clusters++
	}
	surplus := int64(i.Sectors()) - int64(clusters)*int64(super.ClusterSize/512)
	if surplus > 0 {
		surplus -= int64(i.externalAttributeClusters()) * int64(super.ClusterSize/512)
	}
	return surplus
}
