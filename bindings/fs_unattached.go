package bindings

import (
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/ext"
	"extlab/parsers/past"
)

func defineUnattached() {
	fsClass.method("unattached() iterator of inode",
		"The files that have a link but cannot be reached from the root, as when a folder is damaged. "+
			"Each folder comes before its content. A path is the last that the journal shows, or starts `/_unlinked/`.",
		`fs:unattached()`, func(c call, f *fileSystem) lua.LValue {
			items := func(yield func(past.Item) bool) { walkUnattached(f.view(), yield) }
			return stream(c, items, func(c call, item past.Item) lua.LValue {
				return inodeClass.wrap(c, &inode{Inode: item.Inode, fs: f, known: past.Path{Text: item.Path}})
			})
		})
}

func walkUnattached(view *past.View, yield func(past.Item) bool) {
	recursive, reached := past.WalkOptions{Recursive: true}, map[uint32]bool{ext.RootInode: true}
	view.Walk("/", ext.RootInode, recursive, func(item past.Item) bool {
		reached[item.Inode.Number] = true
		return true
	})
	goOn := true
	visit := func(item past.Item) bool {
		reached[item.Inode.Number], goOn = true, yield(item)
		return goOn
	}
	for _, top := range unreached(view, reached) {
		if reached[top.Number] {
			continue // it lies in one of the folders before
		}
		path := past.Unlinked(top.Number)
		if file := view.FileOf(top); file != nil {
			path = file.PathAt(view.Moment).Text
		}
		if visit(past.Item{Path: path, Inode: top}) && top.Type() == ext.Directory {
			view.Walk(path, top.Number, recursive, visit)
		}
		if !goOn {
			return
		}
	}
}

// unreached returns the other inodes that have a link: first the folders that lie in none of them, then the other
// folders, then the rest.
func unreached(view *past.View, reached map[uint32]bool) []*ext.Inode {
	var folders, outermost, inner, files []*ext.Inode
	isFolder := map[uint32]bool{}
	for inode := range view.Inodes {
		serves := view.Super.Internal(inode.Number) || inode.HoldsAttribute()
		switch {
		case reached[inode.Number] || serves || inode.Links() == 0 || inode.Type() == ext.UnknownType:
		case inode.Type() == ext.Directory:
			folders, isFolder[inode.Number] = append(folders, inode), true
		default:
			files = append(files, inode)
		}
	}
	for _, folder := range folders {
		if isFolder[folder.Parent()] {
			inner = append(inner, folder)
		} else {
			outermost = append(outermost, folder)
		}
	}
	return slices.Concat(outermost, inner, files)
}
