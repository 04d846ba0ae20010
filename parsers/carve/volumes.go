package carve

import (
	"cmp"
	"encoding/binary"
	"io"
	"slices"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

const (
	// maxSightings bounds the volumes and journals that a scan remembers.
	maxSightings = 1 << 14
	// A short scan reads the start, where a partition begins, and the middle, where mke2fs puts the journal.
	shortStart, shortBeforeMiddle, shortAfterMiddle = 512 << 20, 2304 << 20, 256 << 20
)

// What a volume was found by, from the weakest.
const (
	ByJournal    = "journal"
	ByBackup     = "backup"
	BySuperblock = "superblock"
)

// Volume is a file system or a journal that was found by its signature.
type Volume struct {
	Offset, Size int64
	// Super is nil for a journal that is no device: one that was exported, or whose file system is gone.
	Super   *ext.Superblock
	UUID    string
	FoundBy string
	// Replaced says that another file system has since been made at the same offset.
	Replaced bool

	backups int
	seenAt  int64
}

func (v *Volume) holds(offset int64) bool { return offset >= v.Offset && offset-v.Offset < v.Size }

type sighting struct {
	offset  int64
	super   *ext.Superblock
	journal *jbd2.Superblock
}

func inspectSignatures(chunk sweep.Chunk) (found []sighting) {
	for at := 0; at < chunk.Size; at += sweep.Sector {
		data, offset := chunk.Data[at:at+sweep.Margin], chunk.Offset+int64(at)
		if binary.BigEndian.Uint32(data) == jbd2.Magic {
			if journal, err := jbd2.ParseSuperblock(slices.Clone(data)); err == nil {
				found = append(found, sighting{offset: offset, journal: journal})
			}
		} else if super, err := ext.ParseSuperblock(data); err == nil {
			found = append(found, sighting{offset: offset, super: super})
		}
	}
	return found
}

type place struct {
	offset int64
	uuid   string
}

// census gathers sightings by the volume that each implies.
type census struct {
	device   past.Device
	options  past.Options
	volumes  map[place]*Volume
	journals []sighting
}

// Volumes finds file systems and journals on media, whatever its partition table
// says. A short scan reads a few GiB at most. The Warn and Progress of options must be set.
func Volumes(device past.Device, short bool, options past.Options) []*Volume {
	c := &census{device: device, options: options, volumes: map[place]*Volume{}}
	where := sweep.Ranges{{End: device.Size}}
	if middle := device.Size / 2 &^ 0xFFFF; short {
		where = sweep.Join([]sweep.Range{{End: shortStart}, {Start: middle - shortBeforeMiddle, End: middle + shortAfterMiddle}}).Within(where[0])
	}
	c.scan(where)
	// A journal's copies of the superblock may lie anywhere in it, and its indirect blocks make it a little longer.
	var rest []sweep.Range
	for _, j := range c.journals {
		rest = append(rest, where.Gaps(sweep.Range{Start: j.offset, End: min(j.offset+journalSize(j)*129/128&^0x3FF, device.Size)})...)
	}
	if len(rest) > 0 {
		c.scan(sweep.Join(rest))
	}
	return c.conclude()
}

func journalSize(j sighting) int64 { return int64(j.journal.BlockCount) * int64(j.journal.BlockSize) }

func (c *census) scan(where sweep.Ranges) {
	job := sweep.Job{Device: c.device, Options: c.options, Label: "searching for volumes", Ranges: where}
	for s := range sweep.Scan(job, inspectSignatures) {
		switch {
		case s.journal != nil && len(c.journals) < maxSightings:
			c.journals = append(c.journals, s)
		case s.super != nil && s.super.HomeGroup() > 0:
			c.note(s.offset-s.super.SuperblockOffset(s.super.HomeGroup()), s, ByBackup)
		case s.super != nil:
			c.notePrimary(s)
		}
	}
}

// notePrimary takes a first superblock for a journal's copy, if it knows where that journal lies. Its map then gives the volume's start.
func (c *census) notePrimary(s sighting) {
	const recent = 8
	for _, j := range slices.Backward(c.journals[max(0, len(c.journals)-recent):]) {
		first, ok := journalStart(s.super)
		start := j.offset - first
		if ok && j.journal.UUID == s.super.UUID && s.offset > j.offset && s.offset-start < s.super.Size() {
			c.note(start, s, ByJournal)
			return
		}
	}
	c.note(s.offset-1024, s, BySuperblock)
}

// journalStart returns the byte of a volume at which its superblock says that the journal starts.
func journalStart(super *ext.Superblock) (int64, bool) {
	blank := ext.New(super, ext.NewDisk(io.NewSectionReader(nil, 0, 0), super.BlockSize), func(string) {})
	inode := blank.SpareJournalInode()
	if inode == nil || super.Has(ext.JournalDevice) {
		return 0, false
	}
	block, ok := inode.Map().Find(0)
	return int64(block) * int64(super.BlockSize), ok
}

var strength = map[string]int{ByJournal: 1, ByBackup: 2, BySuperblock: 3}

func (c *census) note(start int64, s sighting, by string) {
	key := place{start, s.super.UUID}
	v := c.volumes[key]
	if v == nil && start >= 0 && len(c.volumes) < maxSightings {
		v = &Volume{Offset: start, UUID: key.uuid}
		c.volumes[key] = v
	}
	if v == nil {
		return
	}
	if by == ByBackup {
		v.backups++
	}
	if strength[by] > strength[v.FoundBy] {
		v.Super, v.Size, v.FoundBy, v.seenAt = s.super, s.super.Size(), by, s.offset
	}
}

// proven reports whether anything but the superblock itself shows that a volume starts where it implies.
func (c *census) proven(v *Volume) bool {
	size := int64(v.Super.BlockSize)
	journalAt := func(offset int64) bool {
		return slices.ContainsFunc(c.journals, func(j sighting) bool { return j.offset == v.Offset+offset })
	}
	if v.Super.Has(ext.JournalDevice) {
		return journalAt(max(size, 2048))
	}
	if first, ok := journalStart(v.Super); ok && journalAt(first) || v.backups > 1 || v.backups == 1 && v.FoundBy != ByBackup {
		return true
	}
	fs := ext.New(v.Super, ext.NewDisk(io.NewSectionReader(c.device, v.Offset, v.Size), int(size)), func(string) {})
	root, err := fs.Inode(ext.RootInode)
	return err == nil && root.Type() == ext.Directory && root.Parent() == ext.RootInode
}

func (c *census) conclude() (found []*Volume) {
	var doubtful []*Volume
	for _, v := range c.volumes {
		if c.options.Progress("checking volumes", 0, 0); c.proven(v) {
			found = append(found, v)
		} else {
			doubtful = append(doubtful, v)
		}
	}
	// What is unproven and lies within another is a stray copy, unless it is a backup that a reformat left.
	slices.SortFunc(doubtful, func(a, b *Volume) int { return cmp.Or(b.backups-a.backups, inOrder(a, b)) })
	for _, v := range doubtful {
		stray := slices.ContainsFunc(found, func(other *Volume) bool {
			return other.UUID == v.UUID || other.holds(v.seenAt) && other.Offset != v.Offset
		})
		if !stray && !c.inJournal(v.seenAt) {
			found = append(found, v)
		}
	}
	for _, v := range found {
		if primary, err := ext.ReadSuperblock(c.device, v.Offset+1024); err == nil {
			v.Replaced = primary.UUID != v.UUID
		}
	}
	found = append(found, c.looseJournals(found)...)
	slices.SortFunc(found, inOrder)
	return found
}

func inOrder(a, b *Volume) int {
	return cmp.Or(cmp.Compare(a.Offset, b.Offset), strength[b.FoundBy]-strength[a.FoundBy], cmp.Compare(a.UUID, b.UUID))
}

func (c *census) inJournal(offset int64) bool {
	return slices.ContainsFunc(c.journals, func(j sighting) bool { return offset > j.offset && offset-j.offset < journalSize(j) })
}

// looseJournals returns the journals that lie in no volume.
func (c *census) looseJournals(volumes []*Volume) (loose []*Volume) {
	for _, j := range c.journals {
		inside := slices.ContainsFunc(volumes, func(v *Volume) bool { return v.holds(j.offset) })
		if !inside && blockio.ReadFull(c.device, make([]byte, 1), j.offset+int64(j.journal.BlockSize)) == nil {
			loose = append(loose, &Volume{Offset: j.offset, Size: journalSize(j), UUID: j.journal.UUID, FoundBy: BySuperblock})
		}
	}
	return loose
}
