package past

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"extlab/parsers/ext"
)

// maxDepth bounds the folders in a path. PATH_MAX has room for no more.
const maxDepth = 2048

// Path is where a file was.
type Path struct {
	Text string
	// Certain is false if a part of it is lost, is a leftover, or is known only from another moment.
	Certain bool
}

// folderPath is a folder's path over the moments [from, to).
type folderPath struct {
	Path
	from, to Moment
}

// Unlinked returns the stand-in path of an inode whose name is lost.
func Unlinked(inode uint32) string { return fmt.Sprint("/_unlinked/inode-", inode) }

// Path returns the file's last path. For a shredded file that is its own last, and not one that shred gave it.
func (f *File) Path() Path {
	if began, shredded := f.Shredded(); shredded {
		return f.PathAt(began - 1)
	}
	return f.PathAt(Latest)
}

// PathAt returns the file's path at a moment, or its last if it was deleted by then.
// Of several hard links it takes the oldest.
func (f *File) PathAt(m Moment) Path {
	return f.pathAt(m, 0).Path
}

func (f *File) pathAt(m Moment, depth int) folderPath {
	whole := folderPath{from: Dawn, to: Latest}
	switch f.Inode {
	case ext.RootInode:
		whole.Path = Path{"/", true}
		return whole
	case 0:
		whole.Text = fmt.Sprint("/_unlinked/block-", f.v.freedBlocks().remains[f].anchor)
		return whole
	}
	links := f.Links()
	if len(links) == 0 || depth >= maxDepth {
		whole.Text = Unlinked(f.Inode)
		return whole
	}
	m = min(m, justBefore(f.End()))
	link, stands := nearest(links, m)
	path := link.pathAt(m, depth)
	path.Certain = path.Certain && stands
	if stands {
		path.from, path.to = max(path.from, link.From), min(path.to, link.To)
	} else {
		path.from, path.to = m, m
	}
	return path
}

// nearest returns the link that stands at a moment; failing that, the last before it, or else the first after.
func nearest(links []*Link, m Moment) (link *Link, stands bool) {
	link = links[0]
	for _, other := range links {
		if other.stands(m) {
			return other, !other.Leftover
		}
		if other.From <= m && other.To > link.To {
			link = other
		}
	}
	return link, false
}

// stands reports whether the link existed at a moment.
func (link *Link) stands(m Moment) bool { return link.From <= m && (m < link.To || link.To == Latest) }

// PathAt returns the link's path, with its folders named as at a moment.
func (link *Link) PathAt(m Moment) Path { return link.pathAt(m, 0).Path }

func (link *Link) pathAt(m Moment, depth int) folderPath {
	folders := link.Parent.v.names.folders
	path, ok := folders[link.Parent]
	if !ok || m < path.from || m > justBefore(path.to) {
		path = link.Parent.folderPathAt(m, depth+1)
		folders[link.Parent] = path
	}
	if link.Parent.Inode == ext.RootInode {
		path.Text = ""
	}
	path.Text += "/" + link.Name
	path.Certain = path.Certain && !link.Leftover
	return path
}

// folderPathAt is pathAt for a folder that damage may have put inside itself.
func (f *File) folderPathAt(m Moment, depth int) folderPath {
	if f.entered {
		return folderPath{Path{Text: Unlinked(f.Inode)}, Dawn, Latest}
	}
	f.entered = true
	defer func() { f.entered = false }()
	return f.pathAt(m, depth)
}

// Paths returns every path that the file is known to have had, without repeats.
func (f *File) Paths() (paths []string) {
	add := func(path Path) {
		if !slices.Contains(paths, path.Text) {
			paths = append(paths, path.Text)
		}
	}
	for _, link := range f.Links() {
		add(link.PathAt(max(link.From, f.start())))
		add(link.PathAt(justBefore(min(link.To, f.End()))))
	}
	add(f.Path())
	return paths
}

// OtherPaths returns the last path of each of the file's names but the one that Path gives.
func (f *File) OtherPaths() (paths []string) {
	links := f.Links()
	if len(links) < 2 {
		return nil
	}
	for _, link := range links {
		paths = append(paths, link.PathAt(justBefore(min(link.To, f.End()))).Text)
	}
	last := f.Path().Text
	slices.Sort(paths)
	return slices.DeleteFunc(slices.Compact(paths), func(path string) bool { return path == last })
}

// Named returns the files of AllFiles that have had one of some paths, in the order of their ends.
func (v *Volume) Named(paths ...string) (files []*File) {
	v.nameIndex()
	for _, f := range v.AllFiles() {
		// Names are at hand, while a path may cost a search of the tree.
		named := slices.ContainsFunc(f.knownLinks(), func(link *Link) bool {
			return slices.ContainsFunc(paths, func(path string) bool { return strings.HasSuffix(path, "/"+link.Name) })
		})
		if (named || f.Deleted()) && slices.ContainsFunc(f.Paths(), func(path string) bool { return slices.Contains(paths, path) }) {
			files = append(files, f)
		}
	}
	slices.SortStableFunc(files, func(a, b *File) int { return cmp.Compare(a.End(), b.End()) })
	return files
}

// Path returns the file's path when the version began.
func (ver *Version) Path() Path { return ver.File.PathAt(ver.From) }
