package past

import (
	"cmp"
	"encoding/binary"
	"slices"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// Link is a directory entry over the moments [From, To) in which it stood.
type Link struct {
	Parent   *File
	Name     string
	From, To Moment
	Inode    uint32
	Type     ext.Type
	// Leftover marks an entry found in slack or in a freed block that nothing
	// vouches for. When it stood is unknown, and so is whose the inode then was.
	Leftover bool

	linkBounds
}

// linkBounds says which ends of a link only mark where the journal stops seeing it.
// A source of names that knows nothing of gaps leaves it zero.
type linkBounds struct {
	startUnknown           bool // From is only when its block was first seen, or first seen after a gap
	startsAtGap, endsAtGap bool
}

// linkReader turns the successive states of a directory's blocks into links.
type linkReader struct {
	dir       *File
	links     []*Link
	open      map[string]*openLink // of the block being read
	leftovers map[string]bool
	key       []byte
	round     int
	seen      Moment // when the block was last seen
}

type openLink struct {
	link  *Link
	round int
}

func newLinkReader(dir *File) *linkReader {
	return &linkReader{dir: dir, open: map[string]*openLink{}, leftovers: map[string]bool{}, seen: Dawn}
}

func (r *linkReader) keyOf(inode uint32, name []byte) []byte {
	r.key = append(binary.LittleEndian.AppendUint32(r.key[:0], inode), name...)
	return r.key
}

func (r *linkReader) add(e ext.Entry, from Moment) *Link {
	link := &Link{Parent: r.dir, Name: string(e.Name), From: from, To: Latest, Inode: e.Inode, Type: e.Type}
	r.links = append(r.links, link)
	return link
}

func (r *linkReader) leftover(e ext.Entry) {
	if key := r.keyOf(e.Inode, e.Name); e.Inode != 0 && !e.IsDot() && !r.leftovers[string(key)] {
		r.leftovers[string(key)] = true
		r.add(e, Dawn).Leftover = true
	}
}

// advance notes that from a moment on, the block held the entries that each visits.
func (r *linkReader) advance(m Moment, startUnknown bool, each func(visit func(ext.Entry))) {
	if gap := r.dir.v.gapAfter(r.seen); r.seen != Dawn && gap <= m && gap != Latest {
		// The same name may be another file's by now, and then no copy would differ.
		for _, open := range r.open {
			open.link.To, open.link.endsAtGap = gap, true
		}
		clear(r.open)
		startUnknown = true
	}
	r.round, r.seen = r.round+1, m
	standing := 0
	each(func(e ext.Entry) {
		if e.Slack || e.IsDot() {
			r.leftover(e)
			return
		}
		key := r.keyOf(e.Inode, e.Name)
		open := r.open[string(key)]
		if open == nil {
			open = &openLink{link: r.add(e, m)}
			open.link.startUnknown, r.open[string(key)] = startUnknown, open
		}
		if open.round != r.round {
			open.round = r.round
			standing++
		}
	})
	if standing == len(r.open) {
		return
	}
	for key, open := range r.open {
		if open.round != r.round {
			open.link.To = m
			delete(r.open, key)
		}
	}
}

// end notes that the block stopped being the directory's.
func (r *linkReader) end(m Moment) {
	r.advance(m, false, func(func(ext.Entry)) {})
	r.seen = Dawn
}

// tenure is the moments [from, to) in which a block was a directory's.
type tenure struct {
	block    uint64
	from, to Moment
	inode    *ext.Inode
}

// readLinks returns all that a directory is known to have held, in the order of the inodes.
func (v *Volume) readLinks(dir *File) []*Link {
	r := newLinkReader(dir)
	for _, t := range v.tenures(r) {
		v.readTenure(r, t)
	}
	return joinMoved(r.links)
}

// tenures returns when each block was the directory's. Entries that lie in the
// inode itself are read on the way.
func (v *Volume) tenures(r *linkReader) (tenures []tenure) {
	held, size := map[uint64]bool{}, int64(0)
	for i := range r.dir.Versions {
		ver := &r.dir.Versions[i]
		inode, err := ver.Inode()
		// A fast commit logs no blocks. Its record counts from the full commit, if that has the same one.
		logged := freedBy(ver.From)
		if err != nil || ver.Seen < logged {
			continue
		}
		from := logged
		if i == 0 && !r.dir.Born() {
			from = Dawn
		}
		if !ver.linked {
			v.readAbandoned(r, ver, inode)
			continue
		}
		if inode.Inline() {
			r.advance(logged, from == Dawn, inode.InlineEntries)
			continue
		}
		// A directory only ever gains blocks, and its size with them.
		if r.end(logged); inode.Size() == size {
			continue
		}
		size = inode.Size()
		inode.DirectoryBlocks(v.fsAt(logged).Adopt(inode.Number, inode.Record).Map(), func(block uint64) {
			if !held[block] {
				held[block] = true
				tenures = append(tenures, tenure{block, from, r.dir.End(), inode})
			}
		})
	}
	r.end(r.dir.End())
	return tenures
}

func (v *Volume) readTenure(r *linkReader, t tenure) {
	format, first := t.inode.EntryFormat(), true
	read := func(m Moment, startUnknown bool, data []byte) {
		r.advance(m, startUnknown, func(visit func(ext.Entry)) {
			if brokenAt := format.Parse(data, visit); brokenAt >= 0 {
				v.warnf("directory inode %d: the entries of block %d break off at byte %d", r.dir.Inode, t.block, brokenAt)
			}
		})
		first = false
	}
	// A block that was never logged had not changed, as far back as nothing is missing.
	readUnlogged := func(until Moment, data []byte) {
		added := len(r.links)
		read(max(t.from, v.floor(until)), false, data)
		for _, link := range r.links[added:] {
			link.startsAtGap = link.From > t.from
		}
		r.seen = until
	}
	// A copy from before the directory's first version may be another's.
	from := t.from
	if from == Dawn {
		from = min(r.dir.Versions[0].From, Stored)
	}
	v.states(t.block, from, t.to, func(s state) {
		switch {
		case s.copy == nil && t.to != Latest && (!first || !v.stillHolds(t.inode, t.block, t.to, s.data)):
			// The block was freed later, so the disk's may be older, or another file's.
		case s.copy == nil && first:
			readUnlogged(Stored, s.data)
		default:
			read(s.moment, first && s.moment > t.from, s.data)
		}
	})
	if first && t.to != Latest {
		// A removed directory's blocks are dropped unwritten, so the disk may still have the names.
		if data, err := v.Disk.Source().Block(t.block); err == nil && v.stillHolds(t.inode, t.block, t.to, data) {
			readUnlogged(t.to-1, data)
		}
	}
	r.end(t.to)
}

// stillHolds reports whether a block that a directory gave up has not been put to other use.
func (v *Volume) stillHolds(dir *ext.Inode, block uint64, since Moment, data []byte) bool {
	if status := dir.DirectoryChecksum(data); status != checksum.None {
		return status == checksum.OK
	}
	return !v.usedSince(block, since)
}

// readAbandoned reads a deleted directory that still has its entries or its map, as on ext2.
func (v *Volume) readAbandoned(r *linkReader, ver *Version, inode *ext.Inode) {
	if inode.Inline() {
		inode.InlineEntries(r.leftover)
		return
	}
	if !ver.freed {
		return
	}
	for _, e := range ver.Map(inode).Extents {
		for block := e.Physical; block < e.Physical+e.Length; block++ {
			data, err := v.Disk.Source().Block(block)
			if err != nil || !v.stillHolds(inode, block, ver.From, data) {
				continue
			}
			if self, _, ok := ext.Dots(data); ok && self != inode.Number {
				return
			}
			inode.EntryFormat().Parse(data, r.leftover)
		}
	}
}

// joinMoved makes one link of an entry that moved between blocks, as when a hashed
// directory splits one, and drops the leftovers that such a move leaves.
func joinMoved(links []*Link) []*Link {
	links = byInode(links)
	joined := links[:0]
	for len(links) > 0 {
		count := 1
		for count < len(links) && links[count].Inode == links[0].Inode {
			count++
		}
		joined, links = append(joined, joinByName(links[:count])...), links[count:]
	}
	return joined
}

// joinByName is joinMoved for the links of one inode.
func joinByName(links []*Link) []*Link {
	if len(links) == 1 {
		return links
	}
	slices.SortStableFunc(links, func(a, b *Link) int {
		return cmp.Compare(a.rank(), b.rank())
	})
	last := map[string]*Link{}
	return slices.DeleteFunc(links, func(link *Link) bool {
		earlier := last[link.Name]
		if earlier != nil && link.Leftover {
			return true
		}
		if earlier != nil && (link.From < earlier.To || link.From == earlier.To && !earlier.endsAtGap) {
			if link.To >= earlier.To {
				earlier.To, earlier.endsAtGap = link.To, link.endsAtGap
			}
			return true
		}
		last[link.Name] = link
		return false
	})
}

// rank orders links by their start, with leftovers last.
func (link *Link) rank() Moment {
	if link.Leftover {
		return Latest
	}
	return link.From
}
