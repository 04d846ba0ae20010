package past

import (
	"maps"
	"slices"

	"extlab/parsers/ext"
)

// fastCommitNames are the links and unlinks that fast commits record. They move a link's
// start or end from the full commit to the fast commit that first recorded it.
type fastCommitNames struct{}

func (fastCommitNames) addNames(n *nameIndex) {
	sound := n.v.timeline().sound
	for _, order := range slices.Sorted(maps.Keys(sound)) {
		for step, commit := range sound[order] {
			r := fastNameReader{
				n: n, moment: Moment(order*momentsPerTransaction) + Moment(step+1),
				startLost: !sound[order][0].Opens, occupants: map[uint32]*occupant{},
			}
			for _, record := range commit.Records {
				r.apply(record)
			}
			if r.startLost {
				r.endSurplusNames()
			}
		}
	}
}

// fastNameReader applies the records of one fast commit. They give an inode's number but not its
// generation, and the inode may serve several files within the commit. Linux even drops the
// record of a creation if the file is gone by then, yet keeps that of its unlinking. So the
// reader counts each file's names, and gives a record to a file only while it has any.
type fastNameReader struct {
	n      *nameIndex
	moment Moment
	// startLost says that a later transaction wrote over this one's first fast commits.
	startLost bool
	occupants map[uint32]*occupant
}

// occupant is the file that has an inode at some point within a fast commit. file is nil if none is known.
type occupant struct {
	file  *File
	names uint32
}

func (r *fastNameReader) occupantOf(inode uint32) *occupant {
	o := r.occupants[inode]
	if o == nil {
		o = r.occupantAtStart(inode)
		r.occupants[inode] = o
	}
	return o
}

func (r *fastNameReader) occupantAtStart(inode uint32) *occupant {
	f := r.n.v.FileAt(inode, r.moment-1)
	if f == nil || f.End() < r.moment {
		return &occupant{}
	}
	ver := f.VersionAt(r.moment - 1)
	if ver == nil {
		ver = f.version(0)
	}
	// A file that ends in this transaction may have gone in the commits that are lost.
	if r.startLost && f.End().order() == r.moment.order() && ver.From.order() != r.moment.order() {
		return &occupant{}
	}
	record, err := ver.Inode()
	if err != nil || f.Type == ext.Directory { // a directory's count includes its subdirectories
		return &occupant{f, 1}
	}
	return &occupant{f, record.Links()}
}

func (r *fastNameReader) apply(record ext.FastRecord) {
	if record.Name == nil {
		return
	}
	dir, child := r.occupantOf(record.Parent).file, r.occupantOf(record.Inode)
	if dir != nil && dir.Type != ext.Directory {
		dir = nil
	}
	if dir != nil {
		r.n.readDirectory(dir)
	}
	if record.Tag == ext.FastUnlink {
		r.unlink(dir, child.file, record)
		if child.names = max(child.names, 1) - 1; child.names == 0 {
			child.file = nil
		}
		return
	}
	if record.Tag == ext.FastCreate {
		*child = occupant{file: r.n.v.FileAt(record.Inode, r.moment)}
	}
	if child.names++; dir != nil {
		r.link(dir, record)
	}
}

// find returns the link with a record's inode, parent and name that passes a test, or nil.
func (r *fastNameReader) find(record ext.FastRecord, test func(*Link) bool) *Link {
	for _, link := range slices.Backward(r.n.links.of(record.Inode)) {
		if link.Parent.Inode == record.Parent && link.Name == string(record.Name) && !link.Leftover && test(link) {
			return link
		}
	}
	return nil
}

// until returns how long a link that the full commit does not show can have stood. Without that commit, it still does.
func (r *fastNameReader) until() Moment {
	if r.n.v.timeline().commit(r.moment.order()) == nil {
		return Latest
	}
	return r.moment | fullCommit
}

func (r *fastNameReader) link(dir *File, record ext.FastRecord) {
	m := r.moment
	if coming := r.find(record, func(l *Link) bool { return l.Parent == dir && l.From == m|fullCommit }); coming != nil {
		coming.From, coming.startUnknown = m, false
	} else if r.find(record, func(l *Link) bool { return l.Parent == dir && l.stands(m) }) == nil {
		r.n.add(&Link{Parent: dir, Name: string(record.Name), From: m, To: r.until(), Inode: record.Inode})
	}
}

func (r *fastNameReader) unlink(dir, child *File, record ext.FastRecord) {
	m := r.moment
	if standing := r.find(record, func(l *Link) bool { return l.stands(m) }); standing != nil {
		if standing.To > r.until() { // the full commit has the name again
			again := *standing
			again.From, again.startUnknown, again.startsAtGap = m|fullCommit, false, false
			r.n.add(&again)
		}
		standing.To, standing.endsAtGap = m, false
		return
	}
	// No copy of the directory has the name. It is the occupant's, or else all that is left of a passing file.
	unclaimed := r.n.v.FileAt(record.Inode, m-1) == nil
	if dir != nil && (child != nil || unclaimed) {
		start := Moment(m.order() * momentsPerTransaction)
		r.n.add(&Link{Parent: dir, Name: string(record.Name), From: start, To: m, Inode: record.Inode})
	}
}

// endSurplusNames ends the names that a file cannot have any more, since later ones account for all
// its links. They went in the fast commits that are lost, and only the full commit shows them gone.
func (r *fastNameReader) endSurplusNames() {
	for inode, o := range r.occupants {
		var old []*Link
		kept := uint32(0)
		for _, link := range r.n.links.of(inode) {
			switch {
			case link.Leftover || !link.stands(r.moment):
			case link.To == r.moment|fullCommit && link.From < r.moment && !link.From.Fast():
				old = append(old, link)
			default:
				kept++
			}
		}
		for _, link := range old {
			if o.file != nil && kept >= o.names {
				link.To = r.moment
			}
		}
	}
}
