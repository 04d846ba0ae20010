package past

import (
	"bytes"
	"cmp"
	"io"
	"maps"
	"slices"

	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/jbd2"
)

// Damage is a range of a file's bytes that are not known to be its own.
type Damage struct {
	Offset, Length int64
	Cause          string
}

func (d Damage) end() int64 { return d.Offset + d.Length }

// The causes of damage.
const (
	causeReused     = "reused"
	causeUnmapped   = "unmapped"
	causeUnreadable = "unreadable"
	causeTruncated  = "truncated"
	causeUnwritten  = "unwritten"
)

// Content is the bytes of one version of a file, and the evidence for and against
// them. It states facts; the verdict is left to the caller.
type Content struct {
	Map *ext.Map
	// Blocks counts the blocks that hold its bytes; Reused, those of them that were
	// used since; Journalled, those that come from the journal instead of the disk.
	Blocks, Reused, Journalled uint64
	// StoredBy names what shows that the last write before this version reached the disk: "blocks" that were newly
	// written, the "journal", the end of an "append", a later "mount", a pass of the "flusher", or its "age".
	// It is empty where nothing does, and for a file as it is now.
	StoredBy string
	Doubts

	source  *contentSource
	volume  io.ReaderAt // the source's device, or a view of it
	reader  *ext.Content
	damage  []Damage
	logged  map[uint64]*jbd2.Copy // by disk block
	final   bool                  // nothing was appended afterwards
	reading *Reading
	// idle and crowded say that blocks of its groups were later taken and freed unseen, as in groupUse.
	idle, crowded bool
}

// contentSource is all that contents need of their device. They share its buffer.
type contentSource struct {
	Options
	device    Device
	blockSize int
	journal   *jbd2.Journal
	// discards, if set, reports whether the device is known to zero freed blocks.
	discards func() bool
	// buffer holds all of the content kept, the last small one that was read, for whoever writes it next.
	buffer []byte
	kept   *Content
}

func (s *contentSource) newContent(m *ext.Map, size int64) *Content {
	c := &Content{Map: m, source: s, volume: s.device}
	c.prepare(size)
	return c
}

func (c *Content) prepare(size int64) {
	c.reader = c.readerOf(size)
	for _, gap := range c.Map.Gaps {
		c.markBlocks(gap.From, gap.To, causeUnmapped)
	}
	for _, e := range c.written() {
		c.Blocks += e.Length
	}
}

func (c *Content) readerOf(size int64) *ext.Content {
	return ext.NewContent((*loggedReader)(c), c.source.blockSize, c.Map, size, func(offset int64, n int, err error) {
		c.source.Warn("part of a file reads as zeros: " + err.Error())
		c.markDamage(offset, int64(n), causeUnreadable)
	})
}

// inferredContent returns the bytes that a pieced-together map points at.
// Its file had given them up by the moment freed.
func (v *Volume) inferredContent(m *ext.Map, size int64, freed Moment) *Content {
	c := v.contents.newContent(m, size)
	c.Inferred = true
	for _, e := range c.written() {
		v.markReuseSince(c, e, freed)
	}
	c.Contested = c.Contested || c.idle || c.crowded
	return c
}

// Cut returns the content's first bytes.
func (c *Content) Cut(size int64) *Content {
	cut := *c
	cut.damage, cut.reading, cut.final = slices.Clone(c.damage), nil, false
	if c.Map == nil {
		cut.reader = ext.InlineContent(c.reader.Prefix(size))
	} else {
		cut.Blocks = 0
		cut.prepare(size)
		cut.recount()
	}
	return &cut
}

// recount sets Reused from the damage, where blocks may have been marked twice or cut off.
func (c *Content) recount() {
	c.Reused = 0
	for _, d := range c.merged() {
		if d.Cause == causeReused {
			c.Reused += uint64((d.Length + c.blockSize() - 1) / c.blockSize())
		}
	}
}

// Discards reports whether the content lies on a device that is known to zero freed blocks.
func (c *Content) Discards() bool { return c.source.discards != nil && c.source.discards() }

// discards reports whether any deleted file reads as all zeros, although its blocks were written and not used since.
func (v *Volume) discards() bool {
	return slices.ContainsFunc(v.deletedInodes(), func(f *File) bool {
		if ver := f.lastFilled(); ver != nil && f.Type == ext.Regular {
			c, err := ver.Content()
			return err == nil && c.Reused == 0 && c.Blank()
		}
		return false
	})
}

// Size returns the length in bytes.
func (c *Content) Size() int64 { return c.reader.Size() }

// NextData returns the next range at or after offset that is no hole.
func (c *Content) NextData(offset int64) (start, end int64) { return c.reader.NextData(offset) }

// ReadAt implements io.ReaderAt. Damaged ranges read as whatever is there now.
func (c *Content) ReadAt(p []byte, offset int64) (int, error) {
	if c.source.kept == c {
		return bytes.NewReader(c.source.buffer[:c.Size()]).ReadAt(p, offset)
	}
	return c.reader.ReadAt(p, offset)
}

func (c *Content) blockSize() int64 { return int64(c.source.blockSize) }

// written returns the extents that hold the file's bytes.
func (c *Content) written() (extents []ext.Extent) {
	end := uint64(c.Size()/c.blockSize() + min(c.Size()%c.blockSize(), 1))
	for _, e := range c.Map.Extents {
		if e = e.Slice(0, end); e.Length > 0 && !e.Unwritten {
			extents = append(extents, e)
		}
	}
	return extents
}

func (c *Content) markDamage(offset, length int64, cause string) {
	if last := len(c.damage) - 1; last >= 0 && c.damage[last].Cause == cause && c.damage[last].end() == offset {
		c.damage[last].Length += length
		return
	}
	c.damage = append(c.damage, Damage{offset, length, cause})
}

func (c *Content) markBlocks(from, to uint64, cause string) {
	limit := uint64(c.Size()/c.blockSize()) + 1
	if to = min(to, limit); from < to {
		c.markDamage(int64(from)*c.blockSize(), int64(to-from)*c.blockSize(), cause)
	}
}

// Damage returns the damaged ranges in order. It reads the content, to find what is unreadable.
func (c *Content) Damage() []Damage {
	c.Read()
	return c.merged()
}

// merged puts the damage in order, without overlap.
func (c *Content) merged() []Damage {
	slices.SortStableFunc(c.damage, func(a, b Damage) int { return cmp.Compare(a.Offset, b.Offset) })
	ranges, covered := c.damage, int64(0)
	c.damage = nil
	for _, d := range ranges {
		from, to := max(d.Offset, covered), min(d.end(), c.Size())
		if from < to {
			c.markDamage(from, to-from, d.Cause)
			covered = to
		}
	}
	return c.damage
}

// Same reports whether two contents are read from the very same places, and so are equal.
func (c *Content) Same(other *Content) bool {
	if c.Size() != other.Size() || (c.Map == nil) != (other.Map == nil) {
		return false
	}
	if c.Map == nil {
		return bytes.Equal(c.reader.Prefix(c.Size()), other.reader.Prefix(c.Size()))
	}
	return slices.Equal(joined(c.written()), joined(other.written())) && maps.Equal(c.logged, other.logged)
}

// joined merges the extents that continue one another.
func joined(extents []ext.Extent) (runs []ext.Extent) {
	for _, e := range extents {
		if last := len(runs) - 1; last >= 0 && runs[last].End() == e.Logical && runs[last].Physical+runs[last].Length == e.Physical {
			runs[last].Length += e.Length
		} else {
			runs = append(runs, e)
		}
	}
	return runs
}

// loggedReader is the volume with a content's journalled blocks in place.
type loggedReader Content

func (r *loggedReader) ReadAt(p []byte, offset int64) (int, error) {
	if len(r.logged) == 0 {
		return r.volume.ReadAt(p, offset)
	}
	size := (*Content)(r).blockSize()
	for done := 0; done < len(p); {
		at := offset + int64(done)
		piece := p[done:min(len(p), done+int(size-at%size))]
		if c := r.logged[uint64(at/size)]; c != nil {
			data, err := r.source.journal.Read(c)
			if err != nil {
				return done, err
			}
			copy(piece, data[at%size:])
		} else if err := blockio.ReadFull(r.volume, piece, at); err != nil {
			return done, err
		}
		done += len(piece)
	}
	return len(p), nil
}
