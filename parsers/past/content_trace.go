package past

import (
	"bytes"
	"cmp"
	"fmt"
	"time"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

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
	var c *Content
	if inode.Inline() {
		c = &Content{source: v.contents, reader: inode.Content()}
	} else {
		blocks := v.mapAt(ver, inode, m)
		c = v.contents.newContent(blocks, inode.PossibleSize(blocks))
		t := tracer{Content: c, v: v, ver: ver, inode: inode, moment: m}
		t.checkMap()
		t.followVersions()
	}
	c.Corrupt = c.Corrupt || c.Size() != inode.Size() || inode.Checksum() == checksum.Bad
	c.Wiped, c.Encrypted = !ver.linked && inode.Size() == 0, inode.Encrypted()
	c.Inferred = ver.Copy != nil && ver.Copy.Inferred && ver.Seen == ver.From
	c.Gap = c.Gap || ver.mayHaveChanged(inode)
	return c, nil
}

// mayHaveChanged reports whether a later version may be missing between this one and the next known.
func (ver *Version) mayHaveChanged(inode *ext.Inode) bool {
	until := ver.Until()
	if until == Latest || until != Stored && !ver.File.v.Gap(ver.Seen, until) {
		return false
	}
	if next := ver.Next(); next != nil {
		later, err := next.Inode()
		return err != nil || !later.Mtime().Equal(inode.Mtime()) || !bytes.Equal(later.Root(), inode.Root())
	}
	return true
}

// released returns when a freed inode gave up its blocks.
func (ver *Version) released(inode *ext.Inode) Moment {
	if ver.index > 0 || ver.File.DiedInSight() {
		return ver.From
	}
	return min(ver.From, ver.File.v.firstAfter(inode.Dtime()))
}

// Map returns the version's map, without the parts that can no longer be trusted. inode is the version's own.
func (ver *Version) Map(inode *ext.Inode) *ext.Map { return ver.File.v.mapAt(ver, inode, ver.last()) }

// mapAt returns a version's map. A block of the map is taken from the journal's
// copy of that time, or else from the disk if nothing has used it since.
func (v *Volume) mapAt(ver *Version, inode *ext.Inode, m Moment) *ext.Map {
	return inode.MapWith(func(block uint64, verify func([]byte) checksum.Status) ([]byte, error) {
		if ver.freed {
			return v.nodeAt(block, justBefore(ver.released(inode)), ver.released(inode), verify)
		}
		return v.nodeAt(block, m, ver.File.End(), verify)
	})
}

// nodeAt returns a block of a map as of a moment. Its file had given it up by the moment freed.
func (v *Volume) nodeAt(block uint64, m, freed Moment, verify func([]byte) checksum.Status) ([]byte, error) {
	s, err := v.stateAt(block, m)
	logged := s.copy != nil && s.moment <= m
	if !logged {
		s.data, err = v.Disk.Source().Block(block)
	}
	if err != nil {
		return nil, err
	}
	switch status := verify(s.data); {
	case status == checksum.Bad:
		return nil, fmt.Errorf("map block %d is no longer this file's", block)
	case status == checksum.None && !logged && v.usedSince(block, freedBy(freed)):
		return nil, fmt.Errorf("map block %d was used again", block)
	}
	return s.data, nil
}

// freedBy returns the first commit at or after a moment: a fast commit frees no blocks.
func freedBy(m Moment) Moment {
	if m.Fast() {
		return m | fullCommit
	}
	return m
}

// tracer follows a version's blocks from its own time to the present.
type tracer struct {
	*Content
	v        *Volume
	ver      *Version
	inode    *ext.Inode
	moment   Moment
	maps     map[*Version]*ext.Map
	cuts     []int64 // the sizes to which the file later shrank
	unlogged map[*Version]bool
}

func (t *tracer) checkMap() {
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
		t.Corrupt = missing > 0 && len(t.damage) == before && len(t.Map.Nodes) > 0
	case missing < 0 && t.v.super().BlocksPerCluster() == 1:
		t.Corrupt = true
	}
}

// followVersions finds, for each block, when the file gave it up, and classifies it as of then.
func (t *tracer) followVersions() {
	held := t.written()
	t.final = !t.inode.Encrypted()
	t.Pending = t.pending()
	if t.ver.freed {
		t.classifyBlocks(held, t.ver.released(t.inode), false)
		t.Contested = t.Contested || len(held) > 0 && t.v.freedInodes().lastWiped() > t.inode.Dtime().Unix()
		t.checkFreedInodes(t.inode.Dtime())
		return
	}
	before, rewritten, shortest := t.inode, false, t.Size()
	for later := t.ver.Next(); later != nil && len(held) > 0; later = later.Next() {
		inode, err := later.Inode()
		var kept, dropped []ext.Extent
		if dropped = held; err == nil && !later.freed {
			kept, dropped = intersect(held, t.v.mapAt(later, inode, later.From))
		}
		t.classifyBlocks(dropped, later.From, rewritten)
		if held = kept; len(held) == 0 {
			break
		}
		// A nameless file that shrinks is being truncated. Any other change may come with a write in place.
		changed := !inode.Mtime().Equal(before.Mtime()) || inode.Size() != before.Size() || len(dropped) > 0
		rewritten = rewritten || changed && (later.linked || inode.Size() >= before.Size() && len(dropped) == 0)
		t.final = t.final && inode.Size() <= t.Size()
		if inode.Size() < shortest {
			shortest = inode.Size()
			t.cuts = append(t.cuts, shortest)
		}
		before = inode
	}
	t.classifyBlocks(held, t.ver.File.gone, rewritten)
	t.markTruncations()
	if f := t.ver.File; f.Deleted() && t.v.freedInodes().blocks.Len() > 0 {
		t.checkFreedInodes(cmp.Or(f.DeletedAt(), t.v.Time(f.End())))
	}
	t.Unflushed = t.Journalled == 0 && t.unflushed()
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

// intersect splits extents into the parts that a map still has in the same place, and the rest.
func intersect(extents []ext.Extent, m *ext.Map) (kept, dropped []ext.Extent) {
	for _, e := range extents {
		from := e.Logical
		for _, other := range m.From(e.Logical) {
			if other.Logical >= e.End() {
				break
			}
			if other.Physical-other.Logical != e.Physical-e.Logical {
				continue
			}
			if before := e.Slice(from, other.Logical); before.Length > 0 {
				dropped = append(dropped, before)
			}
			kept, from = append(kept, e.Slice(other.Logical, other.End())), other.End()
		}
		if rest := e.Slice(from, e.End()); rest.Length > 0 {
			dropped = append(dropped, rest)
		}
	}
	return kept, dropped
}

// classifyBlocks reads each block from the journal if it was logged, and otherwise notes any reuse since until.
func (t *tracer) classifyBlocks(extents []ext.Extent, until Moment, rewritten bool) {
	until = freedBy(until)
	fromDisk := func(e ext.Extent) {
		if e.Length > 0 {
			t.Rewritten = t.Rewritten || rewritten
			t.Gap = t.Gap || t.v.Gap(t.ver.Seen, Latest) && !t.ver.freed
			t.v.markReuseSince(t.Content, e, until)
		}
	}
	for _, e := range extents {
		from := e.Logical
		for _, c := range t.v.copies(e.Physical, e.Length) {
			logical := e.Logical + c.Target - e.Physical
			if logical >= from && t.takeLogged(c.Target, logical, rewritten || len(t.cuts) > 0 || t.v.usedSince(c.Target, until)) {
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
		c.Contested = c.Contested || u.group.idle > since
		if u.last >= since {
			c.markReused(e, u.first, u.count)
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

// Node returns the bytes that Map read for one of its nodes.
func (ver *Version) Node(inode *ext.Inode, node ext.Node) ([]byte, error) {
	m := ver.last()
	if ver.freed {
		m = justBefore(ver.released(inode))
	}
	return ver.File.v.nodeAt(node.Block, m, Latest, func([]byte) checksum.Status { return checksum.OK }) // Map has checked it
}
