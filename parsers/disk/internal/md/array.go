package md

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/raid"
)

// Array is an array, as far as the members at hand hold it.
type Array struct {
	Name, Level string
	// Members are all that claim to belong, and Used those of them that are trusted, both in the order given.
	Members, Used []*Member
	// Media is nil if the array cannot be read. Advice then says why, and what to do.
	Media  media.Media
	Advice string
	// Complete says that no disk is missing, and Whole that the disks at hand suffice for every byte.
	Complete, Whole bool
	// Warnings are held back, since more members may yet be found inside other layers.
	Warnings []string

	newest *Member
}

// Assemble sorts members into arrays. Only reading from an array calls warn.
func Assemble(members []*Member, warn media.Warn) (arrays []*Array) {
	byUUID := map[string]*Array{}
	for _, m := range members {
		a := byUUID[m.uuid]
		if a == nil {
			a = &Array{newest: m}
			byUUID[m.uuid], arrays = a, append(arrays, a)
		}
		if a.Members = append(a.Members, m); newerFirst(m, a.newest) < 0 {
			a.newest = m
		}
	}
	for _, a := range arrays {
		a.Name, a.Level = cmp.Or(a.newest.name, a.newest.uuid), raid.Name(a.newest.level)
		if err := a.open(warn); err != nil {
			a.Advice = fmt.Sprintf("md array %q cannot be read, since %v; assemble it from copies with "+
				"`mdadm --assemble --readonly`, then give the /dev/md device", a.Name, err)
		}
	}
	return arrays
}

// newerFirst orders members by what their superblocks say, so that the order in which they were given never matters.
func newerFirst(a, b *Member) int {
	return cmp.Or(cmp.Compare(b.events, a.events), cmp.Compare(b.Updated, a.Updated), cmp.Compare(a.number, b.number))
}

func (a *Array) warn(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

func (a *Array) open(warn media.Warn) error {
	g := a.newest.geometry
	if a.newest.unsupported != "" {
		return errors.New(a.newest.unsupported)
	}
	if g.disks < 1 || g.disks > raid.MaxDisks {
		return fmt.Errorf("it has %d disks, and the limit is %d", g.disks, raid.MaxDisks)
	}
	disks := a.place()
	m, whole, err := raid.Array{
		Level: g.level, Layout: g.layout, Chunk: g.chunk, DiskSize: g.diskSize, Disks: disks,
		Rebuilding: sync.OnceFunc(func() {
			if !a.newest.clean {
				warn("md array %q was not stopped cleanly, or its parity was never finished; "+
					"what is worked out from parity may be wrong", a.Name)
			}
		}),
	}.Open()
	if err != nil {
		return err
	}
	a.Complete, a.Whole = len(a.Used) == g.disks, whole
	count := fmt.Sprintf("md array %q (%s) has %d of its %d disks", a.Name, a.Level, len(a.Used), g.disks)
	switch {
	// Whoever gives one disk of several has more likely left the others out than lost them.
	case m == nil || m.Size() == 0 || !whole && len(a.Used) == 1:
		a.Advice = count + ", which is too few; give each of the others with --member"
		return nil
	case !whole:
		a.warn("%s, so part of it cannot be read; give each of the others with --member", count)
	case len(a.Members) < g.disks:
		a.warn("%s. That is enough, but only the others can show whether these are up to date; "+
			"give each with --member", count)
	}
	if a.Media = m; a.newest.journalled && !a.newest.clean {
		a.warn("md array %q was not stopped cleanly, and any writes left on its journal device are not read", a.Name)
	}
	return nil
}

// place puts each member that can be trusted in its role, and gives the data of each role.
func (a *Array) place() []media.Media {
	holders := make([]*Member, a.newest.disks)
	for _, m := range slices.SortedStableFunc(slices.Values(a.Members), newerFirst) {
		role := a.newest.roleOf(m)
		switch {
		case m.roleOf(m) == noRole:
			a.warn("%s is a spare or failed disk of md array %q, and is not used", m.Label, a.Name)
		case a.outOfDate(m):
			a.warnOutOfDate(m)
		// A disk that is being filled in order to replace another has the same role.
		case holders[role] == nil || m.rebuilt > holders[role].rebuilt:
			holders[role] = m
		default:
			a.warn("%s has the same place in md array %q as %s, and is not used", m.Label, a.Name, holders[role].Label)
		}
	}
	a.Used = slices.DeleteFunc(slices.Clone(a.Members), func(m *Member) bool { return !slices.Contains(holders, m) })
	if a.newest.Mirror() { // Any disk can serve, so the one that was written last comes first.
		holders = slices.SortedStableFunc(slices.Values(a.Used), newerFirst)
	}
	disks := make([]media.Media, a.newest.disks)
	for i, m := range holders {
		if m != nil {
			disks[i] = a.data(m)
		}
	}
	return disks
}

// roleOf gives the place in the array that m's superblock records for other.
func (m *Member) roleOf(other *Member) int {
	if other.number < 0 || other.number >= len(m.roles) || m.roles[other.number] >= m.disks {
		return noRole
	}
	return max(m.roles[other.number], noRole)
}

// outOfDate reports whether the array was written to, or may have been, without m.
func (a *Array) outOfDate(m *Member) bool {
	const slack = 2 // seconds that mdadm may take to write the superblocks of a new array
	newest := a.newest
	if newest.roleOf(m) != m.roleOf(m) || m.geometry != newest.geometry || m.unsupported != "" {
		return true
	}
	// A crash between the writing of two superblocks leaves them one event apart, which Linux accepts.
	if !m.clean || !newest.clean {
		return newest.events-m.events > 1
	}
	// Linux may take the count back when writing ends, so equal counts alone do not show equal data.
	return m.events < newest.events || m.level > 0 && m.Updated+slack < newest.Updated
}

func (a *Array) warnOutOfDate(m *Member) {
	state := func(m *Member) string {
		return fmt.Sprintf("event %d, %s", m.events, time.Unix(m.Updated, 0).UTC().Format(time.RFC3339))
	}
	step := ""
	if m.Mirror() {
		step = "; give it alone to read what it holds"
	}
	a.warn("%s is out of date and is not used: it stopped at %s, and md array %q went on to %s%s",
		m.Label, state(m), a.Name, state(a.newest), step)
}

// data gives the member's share of the array, without what Linux knew to be wrong.
func (a *Array) data(m *Member) media.Media {
	disk := media.Without(m.media, m.badBlocks, fmt.Errorf("md lists these sectors of %s as bad", m.Label))
	data := media.Section(disk, m.DataOffset, m.dataSize)
	if m.events < a.newest.events {
		a.warn("%s is one event behind md array %q, as after a crash, and is used; "+
			"if it was copied earlier than the others, leave it out", m.Label, a.Name)
	}
	if m.rebuilt >= m.diskSize {
		return data
	}
	a.warn("%s was still being rebuilt into md array %q; only its first %d bytes are used", m.Label, a.Name, m.rebuilt)
	rest := []media.Range{{Offset: m.rebuilt, Length: m.dataSize}}
	return media.Without(data, rest, fmt.Errorf("%s had not been rebuilt this far", m.Label))
}
