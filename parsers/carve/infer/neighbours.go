package infer

import (
	"cmp"
	"maps"
	"slices"

	"extlab/parsers/ext"
)

const (
	// mostNeighbours bounds the live inodes that are read, beyond two for each lost file.
	mostNeighbours = 200_000
	// reach is how far from a lost file, in the order of making, a neighbour still says something of it.
	reach = 128
	// mostFolders bounds the live folders that are read for names, and mostExamples the live files.
	mostFolders, mostExamples = 2048, 1024
	examplesOfEach            = 48
)

// findNeighbours puts the lost files in sequence with the files made around the same time whose places are known:
// live ones, and deleted ones whose maps survive.
func (s *Space) findNeighbours() {
	known, folders := s.liveFiles()
	s.chooseExamples(known, folders)
	all := slices.DeleteFunc(slices.Clone(s.Files), func(f *File) bool { return !f.ordered })
	all = append(all, known...)
	for _, deleted := range s.volume.Deleted() {
		if deleted.Type == ext.Regular {
			all = appendNeighbour(all)(knownMap(deleted))
		}
	}
	slices.SortFunc(all, byMaking)
	all = s.withGhosts(all)
	near := nearAny(len(all), reach, func(i int) bool { return all[i].lost() })
	s.sequence = nil
	for i, f := range all {
		if near[i] {
			s.sequence = append(s.sequence, f)
		}
	}
	// Those with no place in the order can still be found by their content. They stand at the end.
	for _, f := range s.Files {
		if !f.ordered {
			s.sequence = append(s.sequence, f)
		}
	}
}

// nearAny marks the indexes below count that lie within some distance of one that is wanted.
func nearAny(count, distance int, wanted func(int) bool) []bool {
	near, marked := make([]bool, count), 0
	for i := range count {
		if wanted(i) {
			for marked = max(marked, i-distance); marked < min(count, i+distance+1); marked++ {
				near[marked] = true
			}
		}
	}
	return near
}

func appendNeighbour(files []*File) func(*ext.Inode, *ext.Map) []*File {
	return func(inode *ext.Inode, m *ext.Map) []*File {
		if inode == nil || len(m.Extents) == 0 {
			return files
		}
		f := &File{place: m.Extents[0], blocks: m.Extents[len(m.Extents)-1].End()}
		f.takeInode(inode)
		return append(files, f)
	}
}

// liveFiles reads the inode tables whose files may lie among the pieces.
func (s *Space) liveFiles() (files []*File, folders []uint32) {
	hidden := map[uint32]bool{}
	for _, f := range s.Files {
		hidden[f.Inode] = f.Deleted == nil
	}
	groups := s.tableGroups()
	for i, number := range groups {
		s.options.Progress("reading live neighbours", int64(i), int64(len(groups)))
		if len(files) > mostNeighbours+2*len(s.Files) {
			break
		}
		s.eachLive(number, func(inode *ext.Inode) {
			switch {
			case inode.Type() == ext.Directory:
				folders = append(folders, inode.Number)
			case inode.Type() == ext.Regular && !inode.Inline() && !hidden[inode.Number]:
				files = appendNeighbour(files)(inode, inode.Map())
			}
		})
	}
	return files, folders
}

// tableGroups returns the flex groups of the lost inodes, and then those of the pieces.
func (s *Space) tableGroups() (groups []uint32) {
	super := s.fs.Super
	flex := max(super.GroupsPerFlex, 1)
	ofFiles, ofPieces := map[uint32]bool{}, map[uint32]bool{}
	for _, f := range s.Files {
		ofFiles[(f.Inode-1)/super.InodesPerGroup/flex] = true
	}
	for _, p := range s.Pieces {
		if first := super.GroupOf(p.Block()) / flex; !ofFiles[first] {
			ofPieces[first] = true
		}
	}
	for _, first := range slices.Concat(slices.Sorted(maps.Keys(ofFiles)), slices.Sorted(maps.Keys(ofPieces))) {
		for group := first * flex; group < super.GroupCount && group/flex == first; group++ {
			groups = append(groups, group)
		}
	}
	return groups
}

// eachLive visits the inodes in use in a group. What cannot be read is passed over: it is only a neighbour.
func (s *Space) eachLive(group uint32, visit func(*ext.Inode)) {
	g, err := s.fs.Group(group)
	if err != nil {
		return
	}
	bitmap, err := s.fs.InodeBitmap(g)
	for bit := uint32(0); err == nil && bit < s.fs.Super.InodesPerGroup; bit++ {
		if !bitmap.Has(uint64(bit)) || s.fs.Super.Internal(g.FirstInode+bit) {
			continue
		}
		if inode, err := s.fs.Inode(g.FirstInode + bit); err == nil && inode.Links() > 0 && !inode.Encrypted() {
			visit(inode)
		}
	}
}

// example is a live file, from which the look of files with such a name is learnt.
type example struct {
	file  *File
	piece *Piece
}

// chooseExamples names some live files that have the same extensions as lost ones.
func (s *Space) chooseExamples(live []*File, folders []uint32) {
	byInode, room := map[uint32]*File{}, map[string]int{}
	for _, f := range live {
		byInode[f.Inode] = f
	}
	for _, f := range s.Files {
		if f.Name != "" {
			room[extensionOf(f.Name)] = examplesOfEach
		}
	}
	s.examples = nil
	for _, number := range folders[:min(len(folders), mostFolders)] {
		for _, e := range s.entriesOf(number) {
			f, extension := byInode[e.Inode], extensionOf(string(e.Name))
			if f == nil || e.Slack || f.Name != "" || room[extension] == 0 || len(s.examples) == mostExamples {
				continue
			}
			room[extension]--
			f.Name, f.folder = string(e.Name), number
			if p := s.livePiece(f); p != nil {
				s.examples = append(s.examples, example{f, p})
			}
		}
	}
	slices.SortFunc(s.examples, func(a, b example) int { return cmp.Compare(a.piece.Block(), b.piece.Block()) })
}

func (s *Space) entriesOf(folder uint32) []ext.Entry {
	inode, err := s.fs.Inode(folder)
	if err != nil {
		return nil
	}
	entries, _ := inode.Entries() // those before any damage will do
	return entries
}

// livePiece returns a live file as a piece whose format is still to be found out.
func (s *Space) livePiece(f *File) *Piece {
	inode, err := s.fs.Inode(f.Inode)
	if err != nil || inode.Size() == 0 {
		return nil
	}
	m := inode.Map()
	if len(m.Extents) == 0 || m.Extents[0].Logical > 0 {
		return nil
	}
	return &Piece{Size: inode.PossibleSize(m), Extents: m.Extents, space: s}
}
