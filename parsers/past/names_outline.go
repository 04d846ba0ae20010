package past

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"extlab/parsers/ext"
)

// Outline returns the file's last path with a "?" for each name that is lost, such as /home/?/docs/notes.txt.
// The folder of such a name is inferred. The outline is empty if nothing shows which that was.
func (f *File) Outline() string {
	steps := make([]string, 0, 16) // from the last name up to the root
	for depth := 0; f.Inode != ext.RootInode; depth++ {
		name, parent := f.lastPlace()
		if parent == nil || depth >= maxDepth {
			return ""
		}
		steps, f = append(steps, name), parent
	}
	steps = append(steps, "")
	slices.Reverse(steps)
	return strings.Join(steps, "/")
}

// Name returns the last part of the file's path, or "" if that is lost, and the folder that held it, or nil.
func (f *File) Name() (name string, folder *File) {
	if f.Inode == 0 || len(f.Links()) == 0 {
		return "", nil
	}
	link, _ := nearest(f.Links(), justBefore(f.End()))
	return link.Name, link.Parent
}

func (f *File) lastPlace() (name string, folder *File) {
	if name, folder = f.Name(); folder != nil {
		return name, folder
	}
	if parent := cmp.Or(f.v.nameIndex().parents[f], f.loggedParent()); parent != 0 {
		folder = f.v.FileAt(parent, justBefore(f.End()))
	} else if f.Deleted() && f.Inode != 0 {
		folder = f.v.names.changedBy(f)
	}
	if folder == nil || folder.Type != ext.Directory {
		return "", nil
	}
	return "?", folder
}

// loggedParent returns what ".." says in a folder of which a whole inode survives, or 0.
func (f *File) loggedParent() uint32 {
	if ver := f.lastFilled(); ver != nil && f.Type == ext.Directory {
		if inode, err := ver.Inode(); err == nil {
			return inode.Parent()
		}
	}
	return 0
}

// changedBy returns the folder that a deletion took a name from. Removing a name sets the folder's mtime in the same
// commit, so it is among the folders that have the deletion's time, or else among those that the commit changed.
func (n *nameIndex) changedBy(f *File) *File {
	if n.changed == nil {
		n.changed = n.v.changedFolders()
	}
	commit, deleted := freedBy(f.End()), f.DeletedAt()
	if commit == Stored || !f.DiedInSight() {
		return nearestFolder(n.liveFoldersChangedAt(deleted), f)
	}
	if folders := n.changed[folderChange{commit, deleted.UnixNano()}]; len(folders) > 0 {
		return nearestFolder(folders, f)
	}
	return nearestFolder(n.changed[folderChange{commit: commit}], f)
}

// liveFoldersChangedAt returns the folders that nothing has changed since a time.
func (n *nameIndex) liveFoldersChangedAt(when time.Time) []*File {
	if n.byMtime == nil {
		n.walk()
		n.byMtime = map[int64][]*File{}
		for dir := range n.read {
			if inode, err := n.v.Now().Inode(dir.Inode); err == nil && !dir.Deleted() {
				n.byMtime[inode.Mtime().UnixNano()] = append(n.byMtime[inode.Mtime().UnixNano()], dir)
			}
		}
	}
	return n.byMtime[when.UnixNano()]
}

// nearestFolder returns the only one of some folders, or else the one that was made last before a file, if their
// inodes are close: a folder's files get the inodes that follow its own.
func nearestFolder(folders []*File, f *File) (nearest *File) {
	const near, mostTried = 256, 64
	if len(folders) == 1 {
		return folders[0]
	}
	for _, dir := range folders[:min(len(folders), mostTried)] {
		if dir.Inode < f.Inode && f.Inode-dir.Inode <= near && (nearest == nil || dir.Inode > nearest.Inode) {
			nearest = dir
		}
	}
	return nearest
}

// folderChange is a commit that changed a folder's entries, and the mtime that it left, or 0 for any.
type folderChange struct {
	commit Moment
	mtime  int64
}

func (v *Volume) changedFolders() map[folderChange][]*File {
	changed := map[folderChange][]*File{}
	for _, dir := range v.Files() {
		for i := 0; dir.Type == ext.Directory && i < len(dir.Versions); i++ {
			ver := &dir.Versions[i]
			inode, err := ver.Inode()
			if err != nil || !ver.linked || ver.From == Stored || !ver.entriesChanged(inode) {
				continue
			}
			for _, mtime := range []int64{0, inode.Mtime().UnixNano()} {
				key := folderChange{freedBy(ver.From), mtime}
				changed[key] = append(changed[key], dir)
			}
		}
	}
	return changed
}

// entriesChanged reports whether the commit that made a directory's version also logged any of its blocks.
func (ver *Version) entriesChanged(inode *ext.Inode) (logged bool) {
	if inode.Inline() {
		return ver.index > 0 || ver.File.v.recent(ver, ext.Record.Mtime)
	}
	inode.DirectoryBlocks(ver.Map(inode), func(block uint64) {
		copies := ver.File.v.copies(block, 1)
		logged = logged || upTo(copies, freedBy(ver.From)) > upTo(copies, ver.From-1)
	})
	return logged
}
