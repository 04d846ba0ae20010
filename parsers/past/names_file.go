package past

import (
	"cmp"
	"slices"
	"sort"

	"extlab/parsers/ext"
)

// fewLinks is how many links of one inode are simply searched. A lock file can use the same inode in every commit.
const fewLinks = 8

// Links returns the names that the file is known to have had, oldest first.
func (f *File) Links() []*Link {
	n := f.v.nameIndex()
	links := f.knownLinks()
	if (len(links) == 0 || links[len(links)-1].endsAtGap) && f.Type == ext.Directory && f.Inode != ext.RootInode {
		n.readParent(f, justBefore(f.End()))
		links = f.knownLinks()
	}
	// A name that was removed within the journal's reach was in a logged directory, so a walk cannot find it.
	if len(links) == 0 && !n.walked && f.Inode > ext.RootInode && !f.Internal() && (f.End() == Latest || f.End() == Stored || !f.DiedInSight()) {
		n.walk()
		links = f.knownLinks()
	}
	return links
}

// knownLinks returns the file's links among those read so far. The caller must not change the slice.
func (f *File) knownLinks() (links []*Link) {
	n := f.v.names
	if f.sole[0] != nil && f.soleAmong == n.count {
		return f.sole[:]
	}
	all := n.links.of(f.Inode)
	switch {
	case len(all) == 1 && f.owns(all[0]):
		f.sole[0], f.soleAmong = all[0], n.count
		return f.sole[:]
	case len(all) > fewLinks && len(f.Versions) > 0:
		links = n.shareOut(f.Inode)[f]
	default:
		links = byStart(all, f.owns)
	}
	if len(links) == 0 && f.Deleted() && f.gone == Latest {
		return byStart(all, func(link *Link) bool { return link.Leftover && (link.Type == f.Type || link.Type == ext.UnknownType) })
	}
	return links
}

// owns reports whether a link stood while the file had the inode.
func (f *File) owns(link *Link) bool {
	start := f.start()
	// Fast commits may show a new file in an inode before the full commit shows the old one's name gone.
	predecessors := link.From < start && link.To <= freedBy(start)
	return !link.Leftover && !predecessors && max(link.From, start) < min(link.To, f.lastNamed())
}

func byStart(all []*Link, keep func(*Link) bool) (links []*Link) {
	for _, link := range all {
		if keep(link) {
			links = append(links, link)
		}
	}
	slices.SortStableFunc(links, func(a, b *Link) int { return cmp.Compare(a.From, b.From) })
	return links
}

// shareOut gives each link of an inode to the files that had the inode while it stood.
func (n *nameIndex) shareOut(inode uint32) map[*File][]*Link {
	if shares, ok := n.crowded[inode]; ok {
		return shares
	}
	shares, files := map[*File][]*Link{}, n.v.FilesOf(inode)
	for _, link := range byStart(n.links.of(inode), func(link *Link) bool { return !link.Leftover }) {
		first := sort.Search(len(files), func(i int) bool { return files[i].gone > link.From })
		for _, f := range files[first:] {
			if f.start() >= link.To {
				break
			}
			if f.owns(link) {
				shares[f] = append(shares[f], link)
			}
		}
	}
	n.crowded[inode] = shares
	return shares
}
