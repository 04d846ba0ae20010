package carve

import (
	"bytes"
	"io"
	"slices"

	"extlab/internal/ondisk"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

const (
	// maxSightings bounds the volumes and journals that a scan remembers.
	maxSightings = 1 << 14
	// maxLooks bounds the blocks that are read to tell logged superblocks from real ones.
	maxLooks = 1 << 22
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
		if ondisk.As[ondisk.JournalHeader](data).Magic.Get() == jbd2.Magic {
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
	looks    int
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
	// The journal's own superblock may be gone. The start of the media is then the only start that can be tested.
	if !c.followsDescriptor(s) {
		c.note(s.offset-1024, s, BySuperblock)
	} else if c.volumes[place{0, s.super.UUID}] == nil && sweep.Join(rangesOf(journalMap(s.super, c.device).Extents, int64(s.super.BlockSize))).Holds(s.offset) {
		c.note(0, s, ByJournal)
	}
}

// followsDescriptor reports whether a journal's descriptor, shortly before a superblock, says that it logs one.
func (c *census) followsDescriptor(s sighting) bool {
	size := int64(s.super.BlockSize)
	block := make([]byte, size)
	header := ondisk.As[ondisk.JournalHeader](block)
	for at, back := s.offset-1024%size-size, int64(0); at >= 0 && back < min(size/8, 512) && c.looks < maxLooks; at, back = at-size, back+1 {
		if c.looks++; blockio.ReadFull(c.device, block[:8], at) != nil || header.Magic.Get() != jbd2.Magic {
			continue
		}
		return header.Type.Get() == uint32(jbd2.Descriptor) && blockio.ReadFull(c.device, block, at) == nil &&
			slices.Contains(jbd2.LooseTargets(block, s.super.BlockCount), uint64(1024/size))
	}
	return false
}

// journalMap returns where a superblock says that its journal lies, as far as the volume bears out.
func journalMap(super *ext.Superblock, volume io.ReaderAt) *ext.Map {
	inode := ext.New(super, ext.NewDisk(volume, super.BlockSize), func(string) {}).SpareJournalInode()
	if inode == nil || super.Has(ext.JournalDevice) {
		return &ext.Map{}
	}
	return inode.Map()
}

// journalStart returns the byte of a volume at which its journal starts, if the superblock alone tells.
func journalStart(super *ext.Superblock) (int64, bool) {
	block, ok := journalMap(super, bytes.NewReader(nil)).Find(0)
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
