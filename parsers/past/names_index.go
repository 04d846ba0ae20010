package past

import (
	"cmp"
	"slices"

	"extlab/parsers/ext"
)

// nameIndex holds links by the inode that they name. It starts with the
// directories that the journal has seen, and reads others only when a name is missing.
type nameIndex struct {
	v       *Volume
	links   linkTable
	crowded map[uint32]map[*File][]*Link // of inodes with many links, shared out among their files
	read    map[*File]bool
	count   uint32
	walked  bool
	folders map[*File]folderPath
	// parents has what ".." said in removed directories, whose own names may be lost.
	parents map[*File]uint32
	changed map[folderChange][]*File
	byMtime map[int64][]*File // of the live folders
}

// nameSource is one kind of evidence of names. It gives each that it knows to nameIndex.add.
type nameSource interface{ addNames(n *nameIndex) }

// nameSources are read in this order. Fast commits come last, since they correct the moments of the others' links.
var nameSources = []nameSource{loggedDirectories{}, revokedBlocks{}, fastCommitNames{}}

// loggedDirectories are the directories whose inodes the journal has copies of.
type loggedDirectories struct{}

func (loggedDirectories) addNames(n *nameIndex) {
	files := n.v.Files()
	for i, f := range files {
		if f.Type == ext.Directory {
			n.v.options.Progress("reading directories", int64(i), int64(len(files)))
			n.readDirectory(f)
		}
	}
}

func (v *Volume) nameIndex() *nameIndex {
	if v.names != nil {
		return v.names
	}
	n := &nameIndex{
		v: v, links: linkTable{}, read: map[*File]bool{}, folders: map[*File]folderPath{},
		crowded: map[uint32]map[*File][]*Link{}, parents: map[*File]uint32{},
	}
	for _, source := range nameSources {
		source.addNames(n)
	}
	for inode, links := range n.links.all { // in order, since their records are read
		for _, link := range links {
			if link.startUnknown && n.stoodBefore(link, links) {
				link.From = v.floor(link.From)
				link.startsAtGap = link.From != Dawn
			}
		}
		if slices.ContainsFunc(links, func(link *Link) bool { return link.endsAtGap }) {
			n.links.set(inode, n.bridge(links))
		}
	}
	v.names = n
	return n
}

func (n *nameIndex) add(link *Link) {
	n.links.set(link.Inode, append(n.links.of(link.Inode), link))
	n.count++
	delete(n.crowded, link.Inode)
}

// readDirectory adds a directory's links. It keeps none
// to a file with no past, as a volume may have millions.
func (n *nameIndex) readDirectory(dir *File) {
	if n.read[dir] {
		return
	}
	links := slices.DeleteFunc(n.v.readLinks(dir), func(link *Link) bool {
		unchanged := (link.From == Dawn || link.startsAtGap) && link.To == Latest && !link.Leftover
		return unchanged && link.Type != ext.Directory && link.Type != ext.UnknownType && len(n.v.files.of(link.Inode)) == 0
	})
	packed := pack(links)
	for i := range packed {
		n.add(&packed[i])
	}
	n.read[dir] = true
}

// bridge makes one link of a name that the same file had on both sides of a gap.
func (n *nameIndex) bridge(links []*Link) []*Link {
	type place struct {
		parent *File
		name   string
	}
	cutOff := map[place]*Link{}
	return slices.DeleteFunc(byStart(links, func(*Link) bool { return true }), func(link *Link) bool {
		at := place{link.Parent, link.Name}
		earlier, bridged := cutOff[at], false
		if earlier != nil && earlier.endsAtGap && (link.startsAtGap || link.startUnknown) {
			f := n.v.FileAt(link.Inode, earlier.To-1)
			bridged = f != nil && f.owns(earlier) && f.owns(link)
		}
		if bridged {
			earlier.To, earlier.endsAtGap = link.To, link.endsAtGap
		} else {
			cutOff[at] = link
		}
		return bridged
	})
}

// stoodBefore reports whether a link is older than the first copy of its block.
// Making a link changes the inode's ctime and no other time, in the same commit.
func (n *nameIndex) stoodBefore(link *Link, others []*Link) bool {
	f := n.v.FileAt(link.Inode, link.From)
	if f == nil {
		return false
	}
	ver := f.VersionAt(link.From)
	if ver == nil || ver.From != link.From {
		return true
	}
	previous := ver.Previous()
	if previous == nil {
		return !f.Born()
	}
	if slices.ContainsFunc(others, func(other *Link) bool { return other.To == link.From && !other.endsAtGap }) {
		return false
	}
	after, err := ver.Inode()
	before, err2 := previous.Inode()
	if err != nil || err2 != nil || f.Type != ext.Directory && after.Links() > before.Links() {
		return false
	}
	return after.Ctime().Equal(before.Ctime()) || after.Ctime().Equal(after.Mtime())
}

// walk reads every directory that is left: those of the tree, and deleted ones.
func (n *nameIndex) walk() {
	if n.walked {
		return
	}
	var folders []uint32
	n.v.Now().Walk("/", ext.RootInode, WalkOptions{Recursive: true, FoldersOnly: true}, func(item Item) bool {
		folders = append(folders, item.Inode.Number)
		n.v.options.Progress("searching for names", int64(len(folders)), 0)
		return true
	})
	for _, inode := range append(folders, ext.RootInode) {
		if dir := n.v.FileAt(inode, Latest); dir != nil && dir.Type == ext.Directory {
			n.readDirectory(dir)
		}
	}
	for _, f := range n.v.deletedInodes() {
		if f.Type == ext.Directory {
			n.readDirectory(f)
		}
	}
	n.walked = true
}

// readParent reads the directory that a folder's own ".." names.
func (n *nameIndex) readParent(dir *File, m Moment) {
	ver := cmp.Or(dir.VersionAt(m), dir.version(0))
	if ver == nil || !ver.linked {
		return
	}
	inode, err := ver.Inode()
	if err != nil {
		return
	}
	if parent := n.v.FileAt(inode.Parent(), m); parent != nil && parent.Type == ext.Directory {
		n.readDirectory(parent)
	}
}

// strays returns a File for each removed name whose inode was used again before any copy of it was logged.
func (n *nameIndex) strays() (files []*File) {
	for inode, links := range n.links.all {
		var last *File
		for _, link := range links {
			if link.Leftover || link.endsAtGap || link.To == Latest || n.v.FileAt(inode, link.To-1) != nil {
				continue
			}
			// Several such names are one file's, renamed or hard linked.
			if last == nil {
				last = &File{Inode: inode, Type: link.Type, v: n.v, gone: link.To}
				files = append(files, last)
			}
			last.gone = max(last.gone, link.To)
		}
	}
	return files
}
