package past

import (
	"cmp"
	"slices"
)

// Change is a moment at which a file's inode or names changed, or were first seen.
type Change struct {
	File   *File
	Moment Moment

	rank uint64 // the inode, then the file's place among those given: the order within a moment
}

// Changes returns the changes of some files, in order of time and then of inode.
func (v *Volume) Changes(files []*File) []Change {
	changes := make([]Change, 0, 2*len(files))
	var moments []Moment
	for i, f := range files {
		v.options.Progress("ordering events", int64(i), int64(len(files)))
		moments = append(moments[:0], f.End())
		for _, ver := range f.Versions {
			moments = append(moments, ver.From)
		}
		v.nameIndex()
		for _, link := range f.knownLinks() {
			// A rename within one second may leave a small inode as it was.
			if link.Leftover || len(f.Versions) == 0 {
				continue
			}
			if !link.startsAtGap || (Change{File: f, Moment: link.From}).lostInGap() != nil {
				moments = append(moments, max(link.From, f.Versions[0].From))
			}
			if !link.endsAtGap {
				moments = append(moments, max(min(link.To, f.End()), f.Versions[0].From))
			}
		}
		slices.Sort(moments)
		for _, m := range slices.Compact(moments) {
			if m != Latest && (m < f.gone || !f.moved) {
				changes = append(changes, Change{f, m, uint64(f.Inode)<<32 | uint64(i)})
			}
		}
	}
	slices.SortFunc(changes, func(a, b Change) int {
		if a.Moment != b.Moment {
			return cmp.Compare(a.Moment, b.Moment)
		}
		return cmp.Compare(a.rank, b.rank)
	})
	return changes
}

// Before returns the version just before the change, or nil if there is none.
func (c Change) Before() *Version { return c.File.VersionAt(c.Moment - 1) }

// After returns the version that the change left, or nil if the inode went to another file.
func (c Change) After() *Version {
	if c.Moment >= c.File.gone {
		return nil
	}
	return c.File.VersionAt(c.Moment)
}

// Gained returns the paths that the file got at this moment.
func (c Change) Gained() (paths []Path) {
	for _, link := range c.File.Links() {
		if link.From == c.Moment && (!link.startsAtGap || c.lostInGap() != nil) {
			paths = append(paths, link.PathAt(c.Moment))
		}
	}
	return paths
}

// Lost returns the paths that the file lost at this moment.
func (c Change) Lost() (paths []Path) {
	for _, link := range c.File.Links() {
		if !link.Leftover && !link.endsAtGap && min(link.To, c.File.End()) == c.Moment {
			paths = append(paths, link.PathAt(c.Moment-1))
		}
	}
	if link := c.lostInGap(); link != nil {
		paths = append(paths, link.PathAt(link.To-1))
	}
	return paths
}

// lostInGap returns the name that the file had before a gap, if it has another from this moment, the gap's end.
func (c Change) lostInGap() (lost *Link) {
	links := c.File.Links()
	if !slices.ContainsFunc(links, func(link *Link) bool { return link.startsAtGap && link.From == c.Moment }) {
		return nil
	}
	for _, link := range links {
		if link.endsAtGap && link.To <= c.Moment {
			lost = link
		}
	}
	return lost
}

// AfterGap reports whether transactions are missing since the file was last seen,
// so that the change may sum up several, made at some earlier time.
func (c Change) AfterGap() bool {
	before := c.Before()
	return before != nil && (c.Moment == Stored || c.lostInGap() != nil || c.File.v.Gap(min(before.Seen, c.Moment-1), c.Moment))
}

// Began reports whether the change created the file.
func (c Change) Began() bool { return c.File.Born() && c.File.start() == c.Moment }

// Ended reports whether the change took the file's last name. That holds too for
// a deletion that only the disk shows, but not for the first sight in the journal
// of a file that was deleted long before.
func (c Change) Ended() bool {
	return c.File.End() == c.Moment && (c.Moment == Stored || c.Before() != nil || c.File.DiedInSight())
}

// Routine reports whether Linux only tidied the file's map, as it does a commit
// after each write, when it marks the new blocks written.
func (c Change) Routine() bool {
	before, after := c.Before(), c.After()
	if before == nil || after == nil || before == after || before.linked != after.linked || len(c.Gained())+len(c.Lost()) > 0 {
		return false
	}
	old, err := before.Inode()
	if err != nil {
		return false
	}
	current, err := after.Inode()
	return err == nil && old.SameButForLayout(current.Record)
}
