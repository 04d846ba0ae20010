package inodes

import (
	"fmt"

	"extlab/internal/ondisk"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

const (
	// maxTraces bounds each kind of trace, and so the memory.
	maxTraces      = 6 << 20
	maxSuperblocks = 64
)

// traces is what one pass over the volume finds, each kind in disk order.
type traces struct {
	copies []*Copy
	dots   []dot
	// tails are the ends of directory blocks that have a checksum, and nodes the starts of extent blocks.
	tails, nodes []int64
	headers      []header
	supers       []*ext.Superblock
}

// dot is the first block of a directory, which names its own inode.
type dot struct {
	offset int64
	self   uint32
}

// header is a descriptor, commit or revoke block of some journal.
type header struct {
	offset   int64
	sequence uint32
	kind     jbd2.Type
}

func (s *survey) scan() {
	job := sweep.Job{Device: s.device, Options: s.options.Options, Label: "searching for inodes", Ranges: sweep.Ranges{{End: s.device.Size}}}
	t, known := &s.traces, map[string]bool{}
	for found := range sweep.Scan(job, s.inspect) {
		if max(len(t.copies), len(t.dots), len(t.tails), len(t.nodes), len(t.headers)) >= maxTraces {
			s.options.Warn(fmt.Sprintf("the search ends early: it can keep %d inodes, or blocks of one kind; go on from a later --offset", maxTraces))
			return
		}
		t.copies, t.dots, t.headers = append(t.copies, found.copies...), append(t.dots, found.dots...), append(t.headers, found.headers...)
		t.tails, t.nodes = append(t.tails, found.tails...), append(t.nodes, found.nodes...)
		for _, super := range found.supers {
			if !known[super.UUID] && len(known) < maxSuperblocks {
				known[super.UUID], t.supers = true, append(t.supers, super)
			}
		}
	}
}

func (s *survey) inspect(chunk sweep.Chunk) []traces {
	var t traces
	// An image that is cut short still has inodes that point beyond its end.
	volume := max(s.device.Size, s.options.Given[Size])
	for at := 0; at < chunk.Size; at += sweep.Sector {
		sector, offset := (*[sweep.Margin]byte)(chunk.Data[at:]), chunk.Offset+int64(at)
		t.inspectSector(sector, offset)
		for slot := 0; slot < sweep.Sector; slot += narrowSize {
			if !couldBeInode(sector[slot : slot+narrowSize]) {
				continue
			}
			if like := judge(sector[slot:slot+narrowSize], volume); like != unlike {
				t.copies = append(t.copies, newCopy(sector[slot:], offset+int64(slot), like))
			}
		}
	}
	return []traces{t}
}

func (t *traces) inspectSector(sector *[sweep.Margin]byte, offset int64) {
	logged, node := ondisk.As[ondisk.JournalHeader](sector[:]), ondisk.As[ondisk.ExtentHeader](sector[:])
	switch entry := ondisk.As[ondisk.Entry](sector[:]); {
	case logged.Magic.Get() == jbd2.Magic:
		kind := logged.Type.Get()
		if kind == uint32(jbd2.Descriptor) || kind == uint32(jbd2.Commit) || kind == uint32(jbd2.Revoke) {
			t.headers = append(t.headers, header{offset, logged.Sequence.Get(), jbd2.Type(kind)})
		}
	case entry.RecLen.Get() == ondisk.DotSize && entry.NameLen == 1:
		if self, _, ok := ext.Dots(sector[:]); ok && self >= ext.RootInode {
			t.dots = append(t.dots, dot{offset, self})
		}
	case node.Magic.Get() == ondisk.ExtentMagic && node.Depth.Get() <= 5 && node.Entries.Get() != 0:
		t.nodes = append(t.nodes, offset)
	case ondisk.As[ondisk.Superblock](sector[:]).Magic.Get() == ondisk.SuperblockMagic:
		if super, err := ext.ParseSuperblock(sector[:]); err == nil && !super.Has(ext.JournalDevice) {
			super.Offset, t.supers = offset, append(t.supers, super)
		}
	}
	tail := ondisk.As[ondisk.Entry](sector[sweep.Sector-ondisk.EntryTailSize:])
	if tail.FileType == ondisk.EntryTailType && ext.HasEntryTail(sector[:sweep.Sector]) {
		t.tails = append(t.tails, offset+sweep.Sector)
	}
}
