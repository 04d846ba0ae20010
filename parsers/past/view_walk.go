package past

import (
	"bytes"
	"slices"
	"strings"

	"extlab/parsers/ext"
)

// Item is a name in a view, and its inode.
type Item struct {
	Path  string
	Inode *ext.Inode
}

// WalkOptions say how much of a tree to walk.
type WalkOptions struct {
	Recursive   bool
	FoldersOnly bool
}

// Walk visits what a directory holds, in order of name, each folder before its
// content, until visit returns false. path is the directory's own.
func (view *View) Walk(path string, directory uint32, options WalkOptions, visit func(Item) bool) {
	w := walker{view, options, visit, map[uint32]bool{directory: true}}
	if inode, err := view.Inode(directory); err != nil {
		view.v.options.Warn(err.Error())
	} else {
		w.walk(strings.TrimSuffix(path, "/"), inode, 0)
	}
}

type walker struct {
	view    *View
	options WalkOptions
	visit   func(Item) bool
	entered map[uint32]bool
}

func (w *walker) walk(path string, dir *ext.Inode, depth int) bool {
	v := w.view.v
	entries, err := dir.Entries()
	if err != nil {
		v.warnf("%s/: %v", path, err)
	}
	entries = slices.DeleteFunc(entries, func(e ext.Entry) bool {
		return e.Slack || e.IsDot() || w.options.FoldersOnly && e.Type != ext.Directory && e.Type != ext.UnknownType
	})
	slices.SortFunc(entries, func(a, b ext.Entry) int { return bytes.Compare(a.Name, b.Name) })
	for _, e := range entries {
		item := Item{Path: path + "/" + string(e.Name)}
		if item.Inode, err = w.view.Inode(e.Inode); err != nil {
			v.warnf("%s: %v", item.Path, err)
			continue
		}
		isFolder := item.Inode.Type() == ext.Directory
		if w.options.FoldersOnly && !isFolder || w.tooEarly(e) {
			continue
		}
		if !w.visit(item) {
			return false
		}
		switch {
		case !isFolder || !w.options.Recursive:
		case w.entered[e.Inode]:
			v.warnf("%s leads back to directory inode %d; it is not entered again", item.Path, e.Inode)
		case depth >= maxDepth:
			v.warnf("directory inode %d is over %d folders deep; it is not entered", e.Inode, maxDepth)
		default:
			w.entered[e.Inode] = true
			if !w.walk(item.Path, item.Inode, depth+1) {
				return false
			}
		}
	}
	return true
}

// tooEarly reports whether an entry comes from a later copy of its block, and names a file that did not exist yet.
func (w *walker) tooEarly(e ext.Entry) bool {
	return w.view.Moment != Latest && e.Block != 0 && !w.view.Exact(e.Block) && w.view.v.FileAt(e.Inode, w.view.Moment) == nil
}

// Vouches reports whether an inode, what it lists if it is a directory, and the
// path by which it was found, if any, are all known to be of the view's moment.
func (view *View) Vouches(inode *ext.Inode, path string) bool {
	if view.Moment == Latest {
		return true
	}
	table, _, err := view.Locate(inode.Number)
	exact := err == nil && (inode.FastCommit || view.Exact(table))
	if inode.Type() == ext.Directory {
		inode.DirectoryBlocks(quietMap(inode), func(block uint64) { exact = exact && view.Exact(block) })
	}
	if !exact || path == "" || inode.Number == ext.RootInode || len(view.v.index().of(inode.Number)) == 0 {
		return exact
	}
	f := view.FileOf(inode)
	return f != nil && slices.ContainsFunc(f.Links(), func(link *Link) bool {
		return link.stands(view.Moment) && link.PathAt(view.Moment) == Path{path, true}
	})
}

// FileOf returns the file that an inode of this view is a version of, or nil.
func (view *View) FileOf(inode *ext.Inode) *File {
	if f := view.v.FileAt(inode.Number, view.Moment); f != nil && f.Generation == inode.Generation() {
		return f
	}
	// The record is a stand-in from another moment, or the disk's without replay.
	for _, f := range view.v.FilesOf(inode.Number) {
		if f.Generation == inode.Generation() {
			return f
		}
	}
	return nil
}

// PathOf returns a path of an inode of this view. It may have to search the whole tree.
func (view *View) PathOf(inode *ext.Inode) Path {
	f := view.FileOf(inode)
	if f != nil && (f.Inode == ext.RootInode || len(f.Links()) > 0) {
		return f.PathAt(view.Moment)
	}
	path := Path{Text: Unlinked(inode.Number)}
	if inode.Links() > 0 && !view.Super.Internal(inode.Number) {
		view.Walk("/", ext.RootInode, WalkOptions{Recursive: true}, func(item Item) bool {
			if item.Inode.Number == inode.Number {
				path = Path{item.Path, true}
			}
			return !path.Certain
		})
	}
	return path
}
