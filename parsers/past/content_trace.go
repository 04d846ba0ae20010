package past

import (
	"bytes"
	"cmp"
	"time"

	"extlab/parsers/ext"
	"extlab/parsers/internal/interval"
)

// contentFacts is what a volume works out once, for the contents of all its files.
type contentFacts struct {
	history    history
	passes     []flusherPass
	births     map[Moment]int
	keepsCount answer
	former     []*ext.FS
	hidden     map[Moment]bool
	reserved   *interval.Index[uint64, reservation]
}

// Content returns the version's bytes, with all that is known of what became of them.
func (ver *Version) Content() (*Content, error) { return ver.contentAt(ver.last()) }

// ContentOf returns the bytes that an inode of this view had.
func (view *View) ContentOf(inode *ext.Inode) (*Content, error) {
	if view.Moment != Latest || inode.Links() == 0 {
		if f := view.FileOf(inode); f != nil {
			ver := f.VersionAt(view.Moment)
			if ver == nil {
				ver = &f.Versions[0]
			}
			return ver.contentAt(max(ver.From, min(view.Moment, ver.last())))
		}
	}
	doubts := Doubts{Encrypted: inode.Encrypted()}
	if inode.Inline() {
		return &Content{Doubts: doubts, source: view.v.contents, reader: inode.Content()}, nil
	}
	c := &Content{Map: inode.Map(), Doubts: doubts, source: view.v.contents, volume: view.Source()}
	c.prepare(inode.Size())
	return c, nil
}

func (ver *Version) contentAt(m Moment) (*Content, error) {
	v := ver.File.v
	inode, err := ver.Inode()
	if err != nil {
		return nil, err
	}
	t := tracer{v: v, ver: ver, inode: inode, moment: m, history: v.historyOf(ver.File)}
	if inode.Inline() {
		t.Content = &Content{source: v.contents, reader: inode.Content()}
	} else {
		t.readMap()
		t.checkMap()
		t.followVersions()
	}
	t.checkStored()
	c := t.Content
	c.Corrupt = c.Corrupt || c.Size() != inode.Size() || v.asChecksummed(inode) == nil
	c.Wiped, c.Encrypted = !ver.linked && inode.Size() == 0, inode.Encrypted()
	c.Inferred = ver.Copy != nil && ver.Copy.Inferred && ver.Seen == ver.From
	c.Shredded = ver.lostToShred(inode, c)
	c.Gap = c.Gap || ver.mayHaveChanged(inode)
	return c, nil
}

// mayHaveChanged reports whether a later version may be missing between this one and the next known.
func (ver *Version) mayHaveChanged(inode *ext.Inode) bool {
	until := ver.Until()
	if until != Stored && !ver.File.v.Gap(ver.Seen, until) {
		return false
	}
	if next := ver.Next(); next != nil {
		later, err := next.Inode()
		return err != nil || !later.Mtime().Equal(inode.Mtime()) || !bytes.Equal(later.Root(), inode.Root())
	}
	return true
}

// tracer follows a version's blocks from its own time to the present.
type tracer struct {
	*Content
	v        *Volume
	ver      *Version
	inode    *ext.Inode
	moment   Moment
	history  *history
	maps     map[*Version]*ext.Map
	cuts     []int64 // the sizes to which the file later shrank
	unlogged map[*Version]bool
}

func (t *tracer) readMap() {
	m := t.v.mapAt(t.ver, t.inode, t.moment)
	if t.moment == t.ver.last() {
		t.history.recent[t.ver.index%2] = snapshot{t.ver, t.inode, m} // so that it is not read twice
	}
	finished := t.withFlushFinished(m)
	m = cmp.Or(finished, m)
	t.Content = t.v.contents.newContent(m, t.inode.PossibleSize(m))
	t.Pending = finished != nil || t.inFlight()
}

func (t *tracer) checkMap() {
	if t.Unstored = deletedWithoutBlocks(t.inode); t.Unstored {
		return
	}
	// A logged inode counts extent blocks that are not yet anywhere, and ext2 may have stopped counting.
	if len(t.Map.Gaps) > 0 || t.inode.FastCommit || t.ver.freed && t.inode.Sectors() == 0 && len(t.Map.Extents) > 0 {
		return
	}
	switch missing := t.inode.Unaccounted(t.Map); {
	case missing > 0 || t.ver.freed && len(t.Map.Extents) == 0:
		// Any hole may be where the missing blocks were.
		before, next := len(t.damage), uint64(0)
		for _, e := range t.Map.Extents {
			t.markBlocks(next, e.Logical, causeUnmapped)
			next = e.End()
		}
		if int64(next)*t.blockSize() < t.Size() {
			t.markBlocks(next, ^uint64(0), causeUnmapped)
		}
		t.Corrupt = len(t.damage) == before && len(t.Map.Nodes) > 0
	case missing < 0 && t.v.super().BlocksPerCluster() == 1:
		t.Corrupt = true
	}
}

// followVersions finds, for each block, when the file gave it up, and classifies it as of then.
func (t *tracer) followVersions() {
	held := t.written()
	t.final = !t.inode.Encrypted()
	if t.ver.freed {
		t.classifyBlocks(held, t.ver.released(t.inode), false)
		unknownLater := len(held) > 0 && t.v.freedInodes().lastWiped() > t.inode.Dtime().Unix()
		t.Contested = t.Contested || t.idle || t.crowded || unknownLater
		t.checkFreedInodes(t.inode.Dtime())
		return
	}
	held, rewritten := t.followLater(held)
	t.classifyBlocks(held, t.ver.File.gone, rewritten)
	t.markTruncations()
	// Another file's write would show at the end of the last block, but with more blocks might fall short of that.
	t.Contested = t.Contested || t.idle && t.Blocks > 1 || (t.idle || t.crowded) && !t.Read().CleanEnd
	if f := t.ver.File; f.Deleted() && t.v.freedInodes().blocks.Len() > 0 {
		t.checkFreedInodes(cmp.Or(f.DeletedAt(), t.v.Time(f.End())))
	}
}

// followLater classifies the blocks that later versions gave up. It returns
// those that the last one still had, and whether they were written to.
func (t *tracer) followLater(held []ext.Extent) (_ []ext.Extent, rewritten bool) {
	size, shortest, unstored := t.Size(), t.Size(), false
	for later := t.ver.Next(); later != nil; later = later.Next() {
		if later.freed {
			t.classifyBlocks(held, later.From, rewritten)
			return nil, rewritten
		}
		s := t.history.step(int(later.index))
		var dropped []ext.Extent
		if s.dropped {
			held, dropped = intersect(held, t.history.snapshot(int(later.index)).m)
			t.classifyBlocks(dropped, later.From, rewritten)
		}
		if len(held) == 0 {
			break
		}
		// A nameless file that shrinks is being truncated, and a deletion sets the size to zero before it frees any
		// block (ext4_evict_inode). Any other change may come with a write in place.
		dismantled := !later.linked && (s.size < size || s.size == 0)
		unstored = unstored || s.seam == t.Size() && t.lastWriteLost()
		rewritten = rewritten || (s.changed || len(dropped) > 0) && !dismantled && !unstored
		t.final = t.final && s.size <= t.Size()
		if size = s.size; size < shortest {
			shortest, t.cuts = size, append(t.cuts, size)
		}
	}
	return held, rewritten
}

// markTruncations marks the rest of each block in which the file was later cut, which Linux zeroes on the disk.
func (t *tracer) markTruncations() {
	for _, size := range t.cuts {
		block, mapped := t.Map.Find(uint64(size / t.blockSize()))
		if within := size % t.blockSize(); within > 0 && mapped && t.logged[block] == nil {
			t.markDamage(size, t.blockSize()-within, causeTruncated)
		}
	}
}

// classifyBlocks reads each block from the journal if it was logged, and otherwise notes any reuse since until.
func (t *tracer) classifyBlocks(extents []ext.Extent, until Moment, rewritten bool) {
	until = freedBy(until)
	fromDisk := func(e ext.Extent) {
		if e.Length > 0 {
			t.Rewritten = t.Rewritten || rewritten
			t.Gap = t.v.Gap(t.ver.Seen, Latest)
			t.v.markReuseSince(t.Content, e, until)
		}
	}
	for _, e := range extents {
		from := e.Logical
		for _, c := range t.v.copies(e.Physical, e.Length) {
			logical := e.Logical + c.Target - e.Physical
			if logical >= from && t.takeLogged(c.Target, logical, rewritten || t.v.usedSince(c.Target, until)) {
				fromDisk(e.Slice(from, logical))
				from = logical + 1
			}
		}
		fromDisk(e.Slice(from, e.End()))
	}
}

// markReuseSince marks the blocks of an extent that have been in use at or after a moment.
func (v *Volume) markReuseSince(c *Content, e ext.Extent, since Moment) {
	if since == Latest {
		return
	}
	v.eachUse(e.Physical, e.Length, func(u use) {
		c.Blind = c.Blind || u.group.blind >= since
		c.idle = c.idle || u.group.idle > since
		c.crowded = c.crowded || u.group.crowded > since
		if u.last >= since {
			v.markUse(c, e, u, since)
		}
	})
}

func (c *Content) markReused(e ext.Extent, first, count uint64) {
	c.Reused = min(c.Blocks, c.Reused+count)
	logical := e.Logical + first - e.Physical
	c.markBlocks(logical, logical+count, causeReused)
}

// checkFreedInodes looks for reuse by files that came and went without a journal, and left their maps.
func (t *tracer) checkFreedInodes(deleted time.Time) {
	others := t.v.freedInodes().blocks
	eachHolding(t.inode, &ext.Map{Extents: t.written(), Nodes: t.Map.Nodes}, func(h Holding) {
		for other := range others.Overlaps(h.First, h.First+h.Count, others.Len()) {
			switch by := other.Owner; {
			case by.file == t.ver.File || by.dtime < deleted.Unix() || h.Role == RoleAttributes || t.logged[other.Start] != nil:
			case by.dtime == deleted.Unix() || deleted.IsZero() || h.Role == RoleExtents || h.Role == RoleIndirect:
				t.Contested = true
			default:
				t.markReused(ext.Extent{Logical: h.Logical, Physical: h.First}, other.Start, other.End-other.Start)
			}
		}
	})
	t.recount()
}
