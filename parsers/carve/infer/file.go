package infer

import (
	"cmp"
	"path"
	"slices"
	"time"

	"extlab/internal/ondisk"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// File is a file whose content is sought.
type File struct {
	// Deleted is the volume's own account of it. It is nil for a hidden file.
	Deleted *past.File
	Inode   uint32
	// Name is the last part of its path, or "" if that is lost.
	Name string
	// Created is zero if its inode is gone, or has no room for that.
	Created time.Time
	// Rewritten says that its inode counted more changes than those made around it, so it was edited since.
	Rewritten bool
	// Match is the piece that Align found likeliest for it. Its Piece is nil if there is none.
	Match Match

	folder     uint32 // the inode of its folder, or 0
	folderName string
	released   past.Span
	ordered    bool   // its inode is left, so it has a place in the order of making
	changes    uint32 // i_version
	counted    bool   // the kernel kept that count
	surplus    uint32 // of changes, over the usual. Saving it again takes two, and one more may be chance.
	empty      bool
	// firstRun is the length of its first extent, if it had a second. Deletion leaves where each one started.
	firstRun uint64
	// place is where a neighbour's first blocks lie. It has no Length for a lost file.
	place  ext.Extent
	blocks uint64
	// tight is the chance that it lies right after the file of its stream that was made before it.
	tight float64
	// pace is the usual pause between the files made around it, and seam the chance that a batch ended before it.
	pace time.Duration
	seam float64
	// interleaved says that another program was making files at the same time.
	interleaved bool
	// ghost says that it only stands in for a file of which nothing is left but a gap in a row of inodes.
	ghost bool

	suggestions []suggestion
	hashed      bool // a hash was recorded for it
	*clues
}

// lost reports whether its content is sought. The others are only neighbours.
func (f *File) lost() bool { return f.place.Length == 0 }

// takeInode notes what deletion leaves in an inode.
func (f *File) takeInode(inode *ext.Inode) {
	f.Inode, f.Created, f.ordered = inode.Number, inode.Crtime(), true
	f.changes = ondisk.As[ondisk.Inode](inode.Record).Version.Get()
	if root := ext.ExtentNode(inode.Root()); inode.HasExtents() && root.Valid() && root.Capacity() > 1 {
		f.firstRun = root.Extent(1).Logical
	}
}

func byMaking(a, b *File) int {
	return cmp.Or(a.Created.Compare(b.Created), cmp.Compare(a.Inode, b.Inode))
}

// lostFiles returns the files to infer, in the order of their making.
func (s *Space) lostFiles(hidden []Hidden) (files []*File) {
	for _, h := range hidden {
		f := &File{Name: path.Base(h.Path), released: anyTime}
		f.folder, f.folderName = hashOf(path.Dir(h.Path)), path.Base(path.Dir(h.Path))
		f.takeInode(h.Inode)
		files = append(files, f)
	}
	for _, deleted := range s.volume.Deleted() {
		if hidden != nil || deleted.Type != ext.Regular || !deleted.Lost() || deleted.Remnant() != nil {
			continue
		}
		f := &File{Deleted: deleted, Inode: deleted.Inode, released: deleted.Released()}
		name, folder := deleted.Name()
		if folder != nil {
			f.Name, f.folder = name, folder.Inode
			f.folderName, _ = folder.Name()
		}
		if len(deleted.Versions) > 0 {
			inode, err := deleted.Versions[0].Inode()
			if err != nil || inode.Encrypted() { // ciphertext has no ends to find
				continue
			}
			f.takeInode(inode)
		}
		files = append(files, f)
	}
	slices.SortFunc(files, byMaking)
	return files
}

// readChanges compares each inode's count of changes with those of the files made just before and after it. The
// program that made them changed each as often, so more means a later edit, and fewer means no content at all.
// Linux keeps the count by default since 6.2.
func readChanges(files []*File) {
	const window = 5
	files = slices.DeleteFunc(slices.Clone(files), func(f *File) bool { return !f.ordered })
	for i, f := range files {
		before, after := files[max(0, i-window):i], files[i+1:min(len(files), i+1+window)]
		usual := max(batchCount(before), batchCount(after))
		if usual == 0 { // no program made a batch here, so the fewest changes are those of a file that was saved once
			usual = slices.MinFunc(slices.Concat(before, after, files[i:i+1]), func(a, b *File) int {
				return cmp.Compare(max(a.changes, 2), max(b.changes, 2))
			}).changes
		}
		f.counted, f.surplus = usual > 1, f.changes-min(f.changes, usual)
		f.Rewritten, f.empty = f.counted && f.surplus >= 2, f.empty || f.counted && f.changes <= 1
	}
}

// batchCount returns the count of changes that most of some files have, if they were made in one burst, or else 0.
func batchCount(files []*File) uint32 {
	const burst = 100 * time.Millisecond
	if len(files) < 3 || files[len(files)-1].Created.Sub(files[0].Created) > burst {
		return 0
	}
	counts := make([]uint32, len(files))
	for i, f := range files {
		counts[i] = f.changes
	}
	slices.Sort(counts)
	return counts[(len(counts)-1)/2]
}
