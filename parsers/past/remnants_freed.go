package past

import (
	"maps"
	"slices"

	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// freedBlocks is what the journal's revoke records lead to. Linux revokes each
// directory, extent and indirect block that it frees, and drops it unwritten, so
// the disk keeps it as it was before the deletion.
type freedBlocks struct {
	links     []*Link
	remains   map[*File]remains
	ownerless []*File
	parents   map[*File]uint32 // what ".." said in each removed directory
}

// remains is a map put together from freed blocks.
type remains struct {
	m      *ext.Map
	anchor uint64 // a block of the map, to name it by
	freed  Moment
}

// freedBlock is a revoked block, as it last was.
type freedBlock struct {
	number uint64
	data   []byte
	// vouched says that the journal or the bitmaps show it to be what was freed.
	vouched bool
}

// deletions is the files that one commit deleted, of which no usable inode is left.
type deletions struct {
	v      *Volume
	moment Moment
	files  []*File
	known  map[uint64]bool // blocks of maps and directories that an inode still accounts for
}

// revokedBlocks gives the names and the maps in freedBlocks.
type revokedBlocks struct{}

func (revokedBlocks) addNames(n *nameIndex) {
	for _, link := range n.v.freedBlocks().links {
		n.add(link)
	}
	maps.Copy(n.parents, n.v.freedBlocks().parents)
}

func (revokedBlocks) remainsOf(f *File) remains { return f.v.freedBlocks().remains[f] }

func (v *Volume) freedBlocks() *freedBlocks {
	if v.freed != nil {
		return v.freed
	}
	freed := &freedBlocks{remains: map[*File]remains{}, parents: map[*File]uint32{}}
	byMoment := map[Moment][]*File{}
	for _, f := range v.Files() {
		if f.Deleted() {
			byMoment[f.freedAt()] = append(byMoment[f.freedAt()], f)
		}
	}
	for _, t := range v.Commits() {
		if blocks := v.unexplained(t); len(blocks) > 0 {
			s := v.deletionsIn(MomentOf(t), byMoment[MomentOf(t)])
			s.readBlocks(freed, blocks)
		}
	}
	v.freed = freed
	return freed
}

// freedAt returns when the file's blocks were first seen given up.
func (f *File) freedAt() Moment {
	for i := range f.Versions {
		if f.Versions[i].freed {
			return f.Versions[i].From
		}
	}
	return f.gone
}

// unexplained returns the blocks that a commit freed and that had not changed
// since the journal's start. Any other was logged together with its inode.
func (v *Volume) unexplained(t *jbd2.Transaction) (blocks []uint64) {
	for _, block := range v.Journal.Revokes(t) {
		copies := v.copies(block, 1)
		earlier := copies[:upTo(copies, MomentOf(t))]
		if block < v.super().BlockCount && (len(earlier) == 0 || !earlier[len(earlier)-1].Transaction().Continuous) {
			blocks = append(blocks, block)
		}
	}
	slices.Sort(blocks)
	return slices.Compact(blocks)
}

func (v *Volume) deletionsIn(m Moment, deleted []*File) *deletions {
	s := &deletions{v: v, moment: m, known: map[uint64]bool{}}
	for _, f := range deleted {
		ver := f.lastFilled()
		if ver == nil {
			if f.DiedInSight() && !f.Born() {
				s.files = append(s.files, f)
			}
			continue
		}
		if inode, err := ver.Inode(); err == nil {
			known := ver.Map(inode)
			for _, node := range known.Nodes {
				s.known[node.Block] = true
			}
			if f.Type == ext.Directory {
				inode.DirectoryBlocks(known, func(block uint64) { s.known[block] = true })
			}
		}
	}
	return s
}

func (f *File) lastFilled() *Version {
	for i := len(f.Versions) - 1; i >= 0; i-- {
		if f.Versions[i].filled {
			return &f.Versions[i]
		}
	}
	return nil
}

func (s *deletions) readBlocks(freed *freedBlocks, numbers []uint64) {
	var leaves, pointers []freedBlock
	folders := s.folders()
	for i, number := range numbers {
		s.v.options.Progress("reading freed blocks", int64(i), int64(len(numbers)))
		block, ok := s.read(number)
		switch {
		case !ok:
		case ext.ExtentNode(block.data).Valid():
			leaves = append(leaves, block)
		case folders.read(freed, block):
		case block.vouched && s.v.base().IsPointerBlock(block.data):
			pointers = append(pointers, block)
		}
	}
	s.joinLeaves(freed, leaves)
	s.joinPointers(freed, pointers)
}

func (s *deletions) read(number uint64) (block freedBlock, ok bool) {
	if s.known[number] {
		return block, false
	}
	copies := s.v.copies(number, 1)
	if state, ok := s.v.newest(copies[:upTo(copies, s.moment-1)]); ok {
		return freedBlock{number, state.data, true}, true
	}
	data, err := s.v.Disk.Source().Block(number)
	return freedBlock{number, data, !s.v.usedSince(number, s.moment)}, err == nil
}

// removedFolders finds which deleted directory a freed block of entries was part of.
type removedFolders struct {
	*deletions
	byInode, bySeed map[uint32]*File
}

func (s *deletions) folders() *removedFolders {
	folders := &removedFolders{deletions: s, byInode: map[uint32]*File{}, bySeed: map[uint32]*File{}}
	for _, f := range s.files {
		if f.Type == ext.Directory {
			folders.byInode[f.Inode], folders.bySeed[s.v.super().FileSeed(f.Inode, f.Generation)] = f, f
		}
	}
	return folders
}

// read adds the names in a block, and reports whether it is a block of entries.
func (s *removedFolders) read(freed *freedBlocks, block freedBlock) bool {
	self, parent, first := ext.Dots(block.data)
	summed := s.v.super().Has(ext.HasChecksums) && ext.HasEntryTail(block.data)
	var dir *File
	switch {
	case summed:
		dir = s.bySeed[ext.EntrySeed(block.data)]
	case first && block.vouched:
		dir = s.byInode[self]
	case block.vouched && len(s.byInode) == 1:
		dir = slices.Collect(maps.Values(s.byInode))[0]
	}
	if dir == nil {
		return first || summed
	}
	if first {
		freed.parents[dir] = parent
	}
	inode, err := dir.Versions[0].Inode()
	if err != nil {
		return true
	}
	var links []*Link
	brokenAt := inode.EntryFormat().Parse(block.data, func(e ext.Entry) {
		if !e.IsDot() && e.Inode != 0 {
			leftover := e.Slack || !summed && !first
			links = append(links, &Link{Parent: dir, Name: string(e.Name), From: Dawn, To: s.moment, Inode: e.Inode, Type: e.Type, Leftover: leftover})
		}
	})
	if brokenAt < 0 {
		freed.links = append(freed.links, links...)
	}
	return brokenAt < 0
}
