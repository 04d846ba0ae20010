package infer

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"sort"

	"extlab/parsers/carve"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/past"
)

// streamBlocks is the size above which Linux stops packing files into a processor's own run of blocks
// (mb_stream_request). Only a larger file is ever laid around what is in its way.
const streamBlocks = 16

// cutter divides the stretches of free space among pieces. The best founded pieces take their blocks first.
type cutter struct {
	*Space
	runs    []past.FreeRun
	free    sweep.Ranges
	search  *carve.Search
	formats []Format
	entries ext.EntryFormat

	stretches   []stretch
	directories []uint64
	pieces      []*Piece
	// headless are the pieces from indirect blocks whose first twelve blocks were not found.
	headless []*Piece
	starts   *starts
}

func newCutter(s *Space, runs []past.FreeRun, formats []Format) *cutter {
	c := &cutter{Space: s, runs: runs, formats: formats}
	c.entries = s.fs.PointerInode([ext.DirectBlocks + 3]uint64{}).EntryFormat()
	query := carve.Query{FS: s.fs, Formats: carve.Formats(), Free: []ext.Extent{}}
	for _, r := range runs {
		c.free = c.free.Add(s.bytesOf(r.First, r.Count))
	}
	for _, r := range c.free {
		first, count := s.blocksOf(r)
		query.Free = append(query.Free, ext.Extent{Physical: first, Length: count})
	}
	for _, format := range formats {
		query.Signatures = append(query.Signatures, format.Signature)
	}
	c.search = carve.NewSearch(s.volume.Device(), query, s.options)
	return c
}

// cut returns the pieces in disk order.
func (c *cutter) cut(remnants []*past.File) []*Piece {
	c.take(c.fromRemnants(remnants))
	c.take(c.fromPointers())
	c.take(c.fromFormats())
	c.pieces = append(c.pieces, c.joinRuns(c.fromPadding())...)
	slices.SortFunc(c.pieces, func(a, b *Piece) int { return cmp.Compare(a.Block(), b.Block()) })
	c.readStatedLengths()
	c.stretches = nil
	return c.pieces
}

// take keeps some pieces, and leaves only the other blocks to be cut.
func (c *cutter) take(pieces []*Piece) {
	if len(pieces) == 0 {
		return
	}
	var ranges []sweep.Range
	for _, p := range pieces {
		ranges = append(ranges, p.ownRanges()...)
	}
	taken := sweep.Join(ranges)
	var rest []stretch
	for _, st := range c.stretches {
		for _, gap := range taken.Gaps(c.bytesOf(st.first, uint64(st.count))) {
			first, count := c.blocksOf(gap)
			rest = append(rest, st.slice(first, first+count))
		}
	}
	c.stretches, c.pieces = rest, append(c.pieces, pieces...)
}

// fromFormats returns the files whose structure holds from their first byte to their last.
func (c *cutter) fromFormats() (pieces []*Piece) {
	var ahead sweep.Ranges // the blocks of those pieces that the search has not passed yet
	for i, st := range c.stretches {
		at := int64(st.first) * c.blockSize
		if ahead = ahead.From(at); !st.signed || ahead.Holds(at) {
			continue
		}
		c.options.Progress("measuring files", int64(i), int64(len(c.stretches)))
		p := c.carveAt(st)
		if p == nil {
			continue
		}
		// The size that a recipe's own format gives is final.
		if !slices.ContainsFunc(c.formats, func(f Format) bool { return f.Format == p.Format }) {
			c.checkEnd(p)
		}
		ahead, pieces = sweep.Join(append(ahead, p.ownRanges()...)), append(pieces, p)
	}
	return pieces
}

// checkEnd holds the size that a format states against what lies on the disk.
func (c *cutter) checkEnd(p *Piece) {
	if p.ownBlocks = c.firstIntruder(p); !p.verified {
		c.dropBlankEnd(p)
	}
	if !p.overwritten && !p.Overlaid() && !p.Open {
		c.addTrailer(p)
	}
}

func (c *cutter) carveAt(st stretch) *Piece {
	lead := c.search.LeadAt(st.first)
	if lead == nil {
		return nil
	}
	var file *carve.File
	if own := slices.IndexFunc(c.formats, func(f Format) bool { return f.Format == lead.Format }); own < 0 {
		file = lead.Carve()
	} else if file = lead.CarveWith(c.formats[own].Measure); file != nil {
		file.Extension = c.formats[own].Extension
	}
	if file == nil {
		return nil
	}
	return &Piece{
		Format: lead.Format, Extension: file.Extension, Checked: file.Checked, Size: file.Content.Size(),
		Guessed: file.Guessed, Extents: file.Content.Map.Extents, overwritten: file.Content.Reused > 0,
		verified: file.Verified, space: c.Space, released: st.released, head: st.head(),
	}
}

// addTrailer gives a piece what was appended after its format's last structure, as phones do to photographs and
// installers to programs. It shows as bytes where Linux would have left zeros.
func (c *cutter) addTrailer(p *Piece) {
	whole := int64(p.blocks()) * c.blockSize
	rest := make([]byte, max(0, whole-p.Size))
	_ = blockio.ReadFull(p.reader(whole), rest, p.Size) // the scan has warned of what cannot be read
	used := len(bytes.TrimRight(rest, "\x00"))
	if used == 0 {
		return
	}
	if p.Size, p.Guessed = p.Size+int64(used), true; len(rest)-used >= binaryPadding {
		return
	}
	next := sort.Search(len(c.stretches), func(i int) bool { return c.stretches[i].end() > p.lastBlock()+1 })
	for _, st := range c.stretches[next:] {
		if st.first > p.lastBlock()+1 {
			return
		}
		if st = st.slice(p.lastBlock()+1, st.end()); st.strong || st.role > roleBinary {
			return
		}
		p.add(st.first, uint64(st.count))
		if p.Size = int64(p.blocks())*c.blockSize - int64(st.padding); st.padding > 0 {
			return
		}
	}
}

// draft is a piece without a known structure, to which stretches are still being added.
type draft struct {
	*Piece
	last   stretch
	width  uint8
	binary bool
}

func (c *cutter) newDraft(st stretch) *draft {
	p := &Piece{space: c.Space, released: st.released, head: st.head(), signed: st.strong}
	d := &draft{Piece: p, width: max(st.width, 1)}
	d.extend(st)
	return d
}

func (d *draft) extend(st stretch) {
	d.add(st.first, uint64(st.count))
	d.last, d.binary = st, d.binary || st.role == roleBinary
}

// padding returns the zeros that end the draft, or 0 if those that it ends with may be its own.
func (d *draft) padding() int64 {
	padding := int64(d.last.padding)
	switch {
	case d.width > 1:
		return padding - padding%int64(d.width)
	case d.binary && padding < binaryPadding:
		return 0
	}
	return padding
}

func (d *draft) finish() *Piece {
	d.Size = int64(d.blocks())*d.space.blockSize - d.padding()
	if d.Format, d.Extension = Text, "txt"; d.binary && d.width == 1 {
		d.Format, d.Extension, d.Guessed = Binary, "bin", true
		d.guessLastZeros()
	}
	if d.padding() == 0 {
		// Text that fills its last block is whole only if that ends with a line.
		last := d.read(d.Size-int64(d.width), int64(d.width))
		d.Guessed, d.Open = true, d.Format == Text && !slices.Contains(last, '\n')
	}
	d.Open = d.Open || d.signed && d.padding() == 0
	return d.Piece
}

// guessLastZeros looks at how binary data ends. Where it is a series of little-endian numbers, the last of them had
// zeros for its upper bytes too.
func (p *Piece) guessLastZeros() {
	const sample, word = 256, 4
	from := max(0, p.Size-sample) &^ (word - 1)
	last := p.read(from, sample+word)
	aligned, unaligned := 0, 0
	for i := 1; i < len(last); i++ {
		if last[i-1] == 0 && last[i] != 0 && i%word == 0 {
			aligned++
		} else if last[i-1] == 0 && last[i] != 0 {
			unaligned++
		}
	}
	if p.endsInZeros = bytes.Count(last, []byte{0})*8 > len(last); p.endsInZeros && aligned > unaligned {
		p.Size = (p.Size + word - 1) &^ (word - 1)
	}
}

// fromPadding cuts what is left where a block ends in zeros: Linux fills the last block of a file with them.
func (c *cutter) fromPadding() (pieces []*Piece) {
	c.stretches = slices.DeleteFunc(c.stretches, func(st stretch) bool { return st.role > roleBinary })
	starts := c.learnStarts()
	var d *draft
	for i, whole := range c.stretches {
		c.options.Progress("cutting free space", int64(i), int64(len(c.stretches)))
		for _, st := range starts.split(whole) {
			if d != nil && c.continues(d, st, starts) {
				d.extend(st)
				continue
			}
			if d != nil {
				pieces = append(pieces, d.finish())
			}
			// With bigalloc a file starts with a cluster, and the rest of its last one holds whatever was there.
			if d = nil; st.first%c.fs.Super.BlocksPerCluster() == 0 {
				d = c.newDraft(st)
			}
		}
	}
	if d != nil {
		pieces = append(pieces, d.finish())
	}
	return pieces
}

// continues reports whether a stretch is more of the file that a draft has begun.
func (c *cutter) continues(d *draft, st stretch, starts *starts) bool {
	if d.padding() > 0 && !d.zerosRunInto(st) || st.strong {
		return false
	}
	// A large file may be freed over several commits, so only its first blocks must have been freed together.
	if d.released != st.released && (d.blocks() <= streamBlocks || st.released.After == past.Dawn) {
		return false
	}
	if d.last.end() != st.first && !c.stepsOver(d, st) {
		return false
	}
	switch {
	case d.last.role == roleText && !d.binary && st.role == roleBinary:
		// A file that turns from text to binary data seldom does so at the very start of a block.
		return isPrintable(st.head()) || d.width > 1
	case d.last.role == roleText && st.role == roleText && !d.binary:
		return !starts.at(d.last.end()-1, st)
	}
	return st.role == roleBinary || !starts.typical(st.head(), 3)
}

// zerosRunInto reports whether the zeros that end binary data go on in the next block. They are then a field or a
// table within the file, since hardly any file starts with four zeros.
func (d *draft) zerosRunInto(st stretch) bool {
	const longest = 256
	return d.binary && d.padding() < longest && d.last.end() == st.first && st.role == roleBinary && st.head()>>32 == 0
}

func isPrintable(head uint64) bool {
	return !slices.ContainsFunc(binary.BigEndian.AppendUint64(nil, head), func(c byte) bool { return c < '\t' || c > '~' })
}

// stepsOver reports whether a file may have gone on at a stretch, beyond blocks that were not free for it.
func (c *cutter) stepsOver(d *draft, st stretch) bool {
	gap := c.bytesOf(d.last.end(), st.first-d.last.end())
	if d.blocks() <= streamBlocks || d.last.role != st.role || len(c.free.Within(gap)) > 0 {
		return false
	}
	if c.hasExtents && d.blocks()%chunkBlocks == 0 { // what follows may be any file; see joinChunks
		return false
	}
	if c.onlyMetadata(d.last.end(), st.first) {
		return true
	}
	// Blocks in use may as well be a newer file that lies over this one's end, and the stretch another file.
	return d.blocks() >= chunkBlocks
}

// onlyMetadata reports whether the blocks [first, end) are all a group's own: its bitmaps, tables and backups.
func (c *cutter) onlyMetadata(first, end uint64) bool {
	for first < end {
		span, fixed := c.fs.SpanOf(first)
		if !fixed {
			return false
		}
		first = span.First + span.Count
	}
	return true
}
