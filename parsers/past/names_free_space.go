package past

import (
	"slices"
	"time"

	"extlab/parsers/ext"
)

// deletionSlack is how far apart the clocks of inodes that one command deleted may be.
const deletionSlack = 10 * time.Minute

// NameFrom takes the names in free blocks of directory entries, which no revoke record led to. They count from
// then on, for the deleted files that had none.
func (v *Volume) NameFrom(blocks []uint64) {
	n := v.nameIndex()
	freeDirectories{v, blocks}.addNames(n)
	clear(n.folders)
}

// freeDirectories are blocks of entries that a search of free space found.
type freeDirectories struct {
	v      *Volume
	blocks []uint64
}

// listing is one such block.
type listing struct {
	number       uint64
	self, parent uint32 // 0 unless it is a directory's first block
	seed         uint32
	summed       bool
	// continues says that its directory may have had further blocks.
	continues bool
	// files are the deleted files that its entries may name, and links are those entries.
	files []*File
	links []*Link
	// misfits counts the entries whose inode is in use, or was last another kind of file.
	misfits int
}

func (source freeDirectories) addNames(n *nameIndex) {
	v := source.v
	folders := v.lostFolders()
	for i, number := range source.blocks {
		v.options.Progress("reading freed directories", int64(i), int64(len(source.blocks)))
		if l := v.readListing(number); l != nil {
			folders.add(l)
		}
	}
	folders.settleFirstBlocks()
	for _, l := range folders.listings {
		dir, certain := folders.ownerOf(l)
		if dir == nil {
			continue
		}
		if l.self != 0 {
			n.parents[dir] = l.parent
		}
		for i, f := range l.files {
			if len(f.knownLinks()) == 0 && heldUntilDeleted(dir, f) {
				link := l.links[i]
				link.Parent, link.From, link.To = dir, Dawn, f.End()
				link.Leftover = link.Leftover || !certain
				n.add(link)
			}
		}
	}
}

func (v *Volume) readListing(number uint64) *listing {
	data, err := v.Disk.Source().Block(number)
	if err != nil {
		return nil
	}
	l := &listing{number: number, summed: v.super().Has(ext.HasChecksums) && ext.HasEntryTail(data)}
	if l.summed {
		l.seed = ext.EntrySeed(data)
	}
	if self, parent, first := ext.Dots(data); first {
		l.self, l.parent = self, parent
	}
	const longestEntry = 264
	used := 0
	format := v.base().PointerInode([ext.DirectBlocks + 3]uint64{}).EntryFormat()
	brokenAt := format.Parse(data, func(e ext.Entry) {
		if used = max(used, e.Offset); e.IsDot() || e.Inode == 0 {
			return
		}
		f := v.FileAt(e.Inode, Dawn)
		if f == nil || !f.Deleted() || e.Type != ext.UnknownType && e.Type != f.Type {
			l.misfits++
			return
		}
		l.files = append(l.files, f)
		l.links = append(l.links, &Link{Name: string(e.Name), Inode: e.Inode, Type: e.Type, Leftover: e.Slack})
	})
	if brokenAt >= 0 {
		return nil
	}
	// The root of a hashed directory lists only its dots.
	l.continues = l.self != 0 && (used+2*longestEntry > len(data) || len(l.files)+l.misfits == 0)
	return l
}

// heldUntilDeleted reports whether a directory can still have listed a file when that was deleted. An inode that was
// used again after the directory went is another file, under a name that this block never saw.
func heldUntilDeleted(dir, f *File) bool {
	removed, deleted := dir.DeletedAt(), f.DeletedAt()
	if len(dir.Versions) == 0 {
		// Its inode has gone to a new file, which cannot be older than the deletion.
		successor := dir.v.FileAt(dir.Inode, Dawn)
		return successor != nil && !deleted.IsZero() && !successor.created().Before(deleted)
	}
	return removed.IsZero() || deleted.IsZero() || deleted.Unix() <= removed.Unix()+1
}

// created returns when the file was made, or zero if its inode has no room for that.
func (f *File) created() time.Time {
	if ver := f.version(0); ver != nil {
		if inode, err := ver.Inode(); err == nil {
			return inode.Crtime()
		}
	}
	return time.Time{}
}

// lostFolders finds which directory each listing was part of.
type lostFolders struct {
	v               *Volume
	listings        []*listing
	byInode, bySeed map[uint32]*File
	first           map[uint32][]*listing // by the inode of "."
	longer          []*File               // those that had further blocks
}

func (v *Volume) lostFolders() *lostFolders {
	folders := &lostFolders{
		v: v, byInode: map[uint32]*File{}, bySeed: map[uint32]*File{}, first: map[uint32][]*listing{},
	}
	for _, f := range v.deletedInodes() {
		if f.Type == ext.Directory && f.Lost() {
			folders.byInode[f.Inode], folders.bySeed[v.super().FileSeed(f.Inode, f.Generation)] = f, f
		}
	}
	return folders
}

func (folders *lostFolders) add(l *listing) {
	folders.listings = append(folders.listings, l)
	if l.self != 0 {
		folders.first[l.self] = append(folders.first[l.self], l)
	}
}

// settleFirstBlocks keeps one first block for each directory. Without checksums, a block of an earlier directory
// in the same inode looks like its own, so the one whose entries fit best is kept, and none if that is a tie.
func (folders *lostFolders) settleFirstBlocks() {
	for self, rivals := range folders.first {
		if dir := folders.byInode[self]; dir != nil {
			seed := folders.v.super().FileSeed(self, dir.Generation)
			rivals = slices.DeleteFunc(rivals, func(l *listing) bool { return l.summed && l.seed != seed })
		}
		fit := func(l *listing) int { return len(l.files) - 2*l.misfits }
		slices.SortStableFunc(rivals, func(a, b *listing) int { return fit(b) - fit(a) })
		if len(rivals) > 1 && fit(rivals[0]) == fit(rivals[1]) && !rivals[0].summed {
			rivals = nil
		}
		folders.first[self] = rivals[:min(1, len(rivals))]
	}
	for _, l := range folders.listings {
		if !folders.isFirst(l) {
			continue
		}
		if folders.byInode[l.self] == nil && l.summed && folders.bySeed[l.seed] == nil {
			folders.bySeed[l.seed] = folders.standIn(l)
		} else if dir := folders.byInode[l.self]; dir != nil && l.continues {
			folders.longer = append(folders.longer, dir)
		}
	}
}

func (folders *lostFolders) isFirst(l *listing) bool {
	return slices.Contains(folders.first[l.self], l)
}

// standIn returns a directory of which only the number is left, or nil if the block is that of one in use.
func (folders *lostFolders) standIn(l *listing) *File {
	v := folders.v
	for _, f := range v.FilesOf(l.self) {
		if v.super().FileSeed(f.Inode, f.Generation) == l.seed {
			return nil
		}
	}
	// It was gone before all that is known of its inode, so no name of that inode is its own.
	return &File{Inode: l.self, Type: ext.Directory, v: v, gone: Dawn}
}

// ownerOf returns the directory that a listing was part of, and whether that is more than a guess.
func (folders *lostFolders) ownerOf(l *listing) (dir *File, certain bool) {
	switch {
	case l.summed:
		dir = folders.bySeed[l.seed]
		return dir, dir != nil && len(dir.Versions) > 0
	case l.self != 0 && folders.isFirst(l):
		return folders.byInode[l.self], l.misfits == 0
	case l.self != 0 || len(l.files) == 0 || len(l.files) < l.misfits:
		return nil, false
	}
	// A subdirectory's own ".." says where it was.
	for _, f := range l.files {
		if first := folders.first[f.Inode]; f.Type == ext.Directory && len(first) > 0 {
			return folders.byInode[first[0].parent], l.misfits == 0
		}
	}
	return folders.likeliestOwner(l), false
}

// likeliestOwner returns the directory with several blocks that was made last before a listing's files, and was
// deleted with them. Where inodes have no time of creation, their numbers stand in for it.
func (folders *lostFolders) likeliestOwner(l *listing) (owner *File) {
	const mostTried = 4096
	older := func(a, b *File) bool {
		order := a.created().Compare(b.created())
		return order < 0 || order == 0 && a.Inode < b.Inode
	}
	oldest := l.files[0]
	for _, f := range l.files {
		if older(f, oldest) {
			oldest = f
		}
	}
	at, _ := slices.BinarySearchFunc(folders.longer, l.number, func(dir *File, block uint64) int {
		return int(int64(folders.first[dir.Inode][0].number) - int64(block))
	})
	for _, dir := range folders.longer[max(0, at-mostTried/2):min(len(folders.longer), at+mostTried/2)] {
		together := dir.DeletedAt().Sub(oldest.DeletedAt()).Abs() < deletionSlack
		if together && older(dir, oldest) && (owner == nil || older(owner, dir)) {
			owner = dir
		}
	}
	return owner
}
