package inodes

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"extlab/parsers/ext"
	"extlab/parsers/past"
)

const (
	maxNames = 1024 // of one file
	maxDepth = 512
)

// name is a directory entry that is taken to be a file's.
type name struct {
	parent   *File
	text     string
	until    uint32
	standing standing
	certain  bool
}

// tree gives the files of one system their names.
type tree struct {
	*System
	missing map[uint32]*File
	lives   map[*File]life
	names   int
}

// buildTree reads all directories, once.
func (y *System) buildTree() {
	if y.named {
		return
	}
	t := &tree{System: y, missing: map[uint32]*File{}, lives: map[*File]life{}}
	for _, f := range y.files {
		f.names = nil
	}
	r := &reader{System: y, seen: map[int64]bool{}, visit: t.enter}
	// A block that two directories point at is the later one's.
	for _, deleted := range []bool{false, true} {
		for _, f := range y.files {
			if f.Type == ext.Directory && f.Deleted() == deleted {
				r.directory(f)
			}
		}
	}
	if y.inherits() {
		r.orphans(t.orphan)
	}
	y.nameOnly = nil
	for _, f := range t.missing {
		if f.Number != ext.RootInode {
			y.nameOnly = append(y.nameOnly, f)
		}
	}
	slices.SortFunc(y.nameOnly, func(a, b *File) int { return cmp.Compare(a.Number, b.Number) })
	y.named = true
	y.survey.options.Progress(labelSorting, 1, 1)
}

// numbered returns the files that have had an inode, oldest first.
func (y *System) numbered(number uint32) []*File {
	// The files are in order of their numbers, and those with none come last.
	from := sort.Search(len(y.files), func(i int) bool { return y.files[i].Number >= number || y.files[i].Number == 0 })
	rest := y.files[from:]
	if len(rest) > 1 && rest[1].Number != number {
		rest = rest[:1] // as nearly always
	}
	return rest[:sort.Search(len(rest), func(i int) bool { return rest[i].Number != number })]
}

// inherits reports whether this is the largest system that a directory block without an inode could be of.
func (y *System) inherits() bool {
	at := slices.IndexFunc(y.survey.systems, func(other *System) bool {
		return other.blockSize == y.blockSize && other.checksums == y.checksums && other.Current == y.Current
	})
	return y.Numbering != "" && y.survey.systems[at] == y
}

// orphan returns the stand-in for a directory whose inode is gone, or nil if it is not.
func (t *tree) orphan(number uint32) *File {
	for _, f := range t.numbered(number) {
		if f.Type == ext.Directory && slices.ContainsFunc(f.Copies, func(c *Copy) bool { return c.Mapped }) {
			return nil
		} else if f.Type == ext.Directory {
			return f
		}
	}
	return t.standIn(number, ext.Directory)
}

func (t *tree) standIn(number uint32, kind ext.Type) *File {
	if t.missing[number] == nil {
		t.missing[number] = &File{Number: number, system: t.System}
	}
	f := t.missing[number]
	if f.Type != ext.Directory && kind != ext.UnknownType && kind != f.Type {
		f.Type, f.names = kind, nil
	}
	return f
}

// enter gives an entry to the file that it most likely names.
func (t *tree) enter(parent *File, e ext.Entry, from listing) {
	if e.IsDot() || e.Inode < firstOrdinary || t.names > maxTraces {
		return
	}
	if e.Slack {
		from.standing = leftover
	} else if from.standing == inUse {
		from.until = 0
	}
	n := name{parent: parent, standing: from.standing, until: from.until}
	f, certain := t.owner(e, from)
	if f == nil {
		if f = t.standIn(e.Inode, e.Type); f.Type != e.Type && e.Type != ext.UnknownType {
			return
		}
		certain = from.standing >= logged
	}
	n.certain, n.text = certain, string(e.Name)
	if len(f.names) > 0 {
		best := f.names[0]
		better := cmp.Or(first(best.certain, n.certain), int(n.standing)-int(best.standing), order(n.until, best.until))
		// Names that are equally sure, and lasted equally long, are hard links.
		link := better == 0 && n.certain && len(f.names) < maxNames && !slices.Contains(f.names, n)
		if better > 0 {
			t.names, f.names = t.names-len(f.names), f.names[:0]
		} else if !link {
			return
		}
	}
	t.names, f.names = t.names+1, append(f.names, n)
}

// owner chooses among the files that have had an entry's inode. An entry has no generation, so its date must decide.
func (t *tree) owner(e ext.Entry, from listing) (owner *File, certain bool) {
	const maxTried = 256
	files := t.numbered(e.Inode)
	files = files[max(0, len(files)-maxTried):]
	for _, f := range files {
		if e.Type != ext.UnknownType && e.Type != f.Type {
			continue
		}
		switch l := t.life(f); {
		case from.standing == inUse:
			owner, certain = f, !f.Deleted()
		case from.standing != logged:
			// What is undated was most likely left by the last file to be deleted.
			if owner == nil || f.Deleted() {
				owner = f
			}
		case !f.Deleted() || l.lasted(from.sequence):
			return f, l.linked && order(l.from, from.sequence) <= 0
		case len(files) == 1 && !l.logged:
			return f, false
		}
	}
	return owner, certain
}

func (t *tree) life(f *File) life {
	if len(f.Copies) <= 2 { // It takes less to work out again than to keep.
		return f.life()
	}
	l, known := t.lives[f]
	if !known {
		l = f.life()
		t.lives[f] = l
	}
	return l
}

// NamesOnly returns the files of which a directory entry is left, but no inode.
func (y *System) NamesOnly() []*File {
	y.buildTree()
	return y.nameOnly
}

// Paths returns the file's paths: one for each hard link, or else a stand-in.
func (f *File) Paths() (paths []past.Path) {
	if f.system.buildTree(); f.Number == ext.RootInode {
		return []past.Path{{Text: "/", Certain: true}}
	}
	for _, n := range f.names {
		paths = append(paths, n.path(f))
	}
	if len(paths) == 0 {
		paths = append(paths, past.Path{Text: f.unlinked()})
	}
	return paths
}

func (f *File) unlinked() string {
	if f.Number == 0 {
		return fmt.Sprint("/_unlinked/offset-", f.Copies[len(f.Copies)-1].Offset)
	}
	return past.Unlinked(f.Number)
}

// path climbs from a name to the root, or to a directory whose own name is lost.
func (n name) path(of *File) past.Path {
	steps, climbed, certain := []string{n.text}, []*File{of}, n.certain
	for dir := n.parent; dir.Number != ext.RootInode; dir = n.parent {
		if len(dir.names) == 0 || len(climbed) == maxDepth || slices.Contains(climbed, dir) {
			steps, certain = append(steps, dir.unlinked()[1:]), false
			break
		}
		n = dir.names[0]
		steps, climbed, certain = append(steps, n.text), append(climbed, dir), certain && n.certain
	}
	slices.Reverse(steps)
	return past.Path{Text: "/" + strings.Join(steps, "/"), Certain: certain}
}
