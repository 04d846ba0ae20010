package infer

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sort"

	"extlab/parsers/carve/internal/filetype"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// fromRemnants returns the maps that the journal's revoke records led to, but no inode did.
func (c *cutter) fromRemnants(files []*past.File) (pieces []*Piece) {
	for _, f := range files {
		content := f.Remnant()
		if content == nil || content.Reused > 0 || len(content.Map.Gaps) > 0 {
			continue // the volume reports these, with their damage
		}
		if p := c.mapped(content.Map.Extents); p != nil {
			p.Remnant, pieces = f, append(pieces, p)
		}
	}
	return pieces
}

// stretchAt returns the index of the stretch that holds a block, or of the next one.
func (c *cutter) stretchAt(block uint64) (index int, holds bool) {
	index = sort.Search(len(c.stretches), func(i int) bool { return c.stretches[i].end() > block })
	return index, index < len(c.stretches) && c.stretches[index].first <= block
}

// mapped returns the piece in some extents, sized by its format or else by its padding. It returns nil if they are
// not all free, or if a file of text ends in the middle of them: then the map is older than what the blocks hold.
func (c *cutter) mapped(extents []ext.Extent) *Piece {
	var d *draft
	ended := false
	for _, e := range extents {
		if len(c.free.Gaps(c.bytesOf(e.Physical, e.Length))) > 0 {
			return nil
		}
		at, _ := c.stretchAt(e.Physical)
		for ; at < len(c.stretches) && c.stretches[at].first < e.Physical+e.Length; at++ {
			st := c.stretches[at]
			st = st.slice(max(st.first, e.Physical), min(st.end(), e.Physical+e.Length))
			if d == nil {
				d = c.newDraft(st)
				continue
			}
			ended = ended || !d.binary && d.padding() > 0
			d.extend(st)
		}
	}
	if d == nil {
		return nil
	}
	if d.Extents = extents; d.last.end() != d.lastBlock()+1 {
		d.last.padding, d.binary = 0, true // it ends with a block of zeros
	}
	if p := d.finish(); p.measure() || !ended {
		return p
	}
	return nil
}

// measure sizes the piece by its structure, if it is a whole file of a known format that reaches its last block.
func (p *Piece) measure() bool {
	format, room := filetype.Match(p.read(0, filetype.HeadSize)), int64(p.blocks())*p.space.blockSize
	if format == nil {
		return false
	}
	found, ok := format.Measure(p.reader(room), room)
	if !ok || found.Size <= room-p.space.blockSize {
		return false
	}
	p.Format, p.Extension, p.Checked, p.Size = format.Name, found.Extension, found.Checked, found.Size
	p.Guessed, p.Open, p.endsInZeros = false, false, false
	return true
}

// mayBePointers reports whether a block starts as an indirect block of a file without holes does.
func (c *cutter) mayBePointers(number uint64, data []byte) bool {
	first := uint64(binary.LittleEndian.Uint32(data))
	if first == 0 || first == number || !c.free.Holds(int64(first)*c.blockSize) {
		return false
	}
	pointers := ext.Pointers(data)
	for i, pointer := range pointers {
		if pointer == 0 || pointer >= c.fs.Super.BlockCount || i > 0 && pointer == pointers[i-1] {
			return false
		}
	}
	// One pointer alone may as well be a line of a few letters.
	return len(pointers) > 1 || !bytes.HasSuffix(bytes.TrimRight(data[:4], "\x00"), []byte("\n"))
}

// pointerTree is the indirect blocks in free space that no piece has taken.
type pointerTree struct {
	*cutter
	pointers map[uint64][]uint64
	children map[uint64]bool
	// uppers are the double and triple indirect blocks, by the first data block below them.
	uppers []upperBlock
}

type upperBlock struct {
	number, data uint64
	levels       int
}

// fromPointers returns the files of ext2 and ext3 whose indirect blocks survive.
func (c *cutter) fromPointers() (pieces []*Piece) {
	t := &pointerTree{cutter: c, pointers: map[uint64][]uint64{}, children: map[uint64]bool{}}
	var numbers []uint64
	for _, st := range c.stretches {
		if st.role != rolePointers {
			continue
		}
		if data, err := c.volume.Disk.Source().Block(st.first); err == nil && len(ext.Pointers(data)) > 0 {
			t.pointers[st.first], numbers = ext.Pointers(data), append(numbers, st.first)
		}
	}
	t.findUppers(numbers)
	firsts := map[uint64]bool{}
	for i, number := range numbers {
		c.options.Progress("following indirect blocks", int64(i), int64(len(numbers)))
		if below := t.pointers[number]; t.children[number] || below == nil || t.pointers[below[0]] != nil {
			continue
		}
		if p := t.fileOf(number); p != nil && !firsts[p.Block()] {
			firsts[p.Block()], pieces = true, append(pieces, p)
		}
	}
	return pieces
}

func (t *pointerTree) findUppers(numbers []uint64) {
	for _, number := range numbers {
		upper := upperBlock{number: number, data: number}
		for ; upper.levels < 3 && t.pointers[upper.data] != nil; upper.levels++ {
			upper.data = t.pointers[upper.data][0]
		}
		if upper.levels > 1 {
			t.uppers = append(t.uppers, upper)
			for _, child := range t.pointers[number] {
				t.children[child] = true
			}
		}
	}
	sort.Slice(t.uppers, func(i, j int) bool { return t.uppers[i].data < t.uppers[j].data })
}

// fileOf returns the file of a single indirect block. Nothing points at its first twelve blocks, or at its double
// indirect block. They are taken to lie just before and just after its own data, as in a file written in one go.
func (t *pointerTree) fileOf(single uint64) *Piece {
	if _, unclaimed := t.stretchAt(t.pointers[single][0]); !unclaimed {
		return nil
	}
	body := &Piece{}
	direct := t.directBefore(t.pointers[single][0])
	for _, block := range direct {
		body.add(block, 1)
	}
	for top, levels := single, 1; t.descend(body, top, levels) && levels < 3; {
		levels++
		if top = t.upperAfter(body.lastBlock(), levels); top == 0 {
			break
		}
	}
	p := t.mapped(body.Extents)
	if p != nil && direct == nil {
		t.headless = append(t.headless, p)
	}
	return p
}

// directBefore returns the twelve blocks of data before a block, or nil if a file ends among them.
func (t *pointerTree) directBefore(block uint64) (direct []uint64) {
	for len(direct) < ext.DirectBlocks {
		if block--; t.pointers[block] != nil {
			continue
		}
		at, held := t.stretchAt(block)
		if !t.free.Holds(int64(block) * t.blockSize) {
			return nil
		}
		if held && t.stretches[at].role == roleText && t.stretches[at].end() == block+1 && t.stretches[at].padding > 0 {
			return nil
		}
		direct = append(direct, block)
	}
	slices.Reverse(direct)
	return direct
}

// descend adds the data under an indirect block to a piece, and reports whether all its slots were used.
func (t *pointerTree) descend(p *Piece, block uint64, levels int) (full bool) {
	pointers := t.pointers[block]
	if levels > 1 {
		delete(t.pointers, block) // so that no damage can lead to it twice
	}
	for _, pointer := range pointers {
		if levels == 1 {
			p.add(pointer, 1)
		} else if !t.descend(p, pointer, levels-1) || p.blocks() > t.fs.Super.BlockCount {
			return false
		}
	}
	return int64(len(pointers)) == t.blockSize/4
}

// upperAfter returns the unused block, some levels above its data, whose data follows a block most closely, or 0.
func (t *pointerTree) upperAfter(block uint64, levels int) uint64 {
	const mostTried = 64
	at := sort.Search(len(t.uppers), func(i int) bool { return t.uppers[i].data > block })
	for i := range min(len(t.uppers), mostTried) {
		upper := t.uppers[(at+i)%len(t.uppers)]
		if upper.levels == levels && !t.children[upper.number] && t.pointers[upper.number] != nil {
			return upper.number
		}
	}
	return 0
}
