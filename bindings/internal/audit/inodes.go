package audit

import (
	"bytes"
	"slices"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/ext"
)

const (
	badBlocksInode = 1
	resizeInode    = 7
	// mostReserved bounds s_first_ino, which is 11 wherever it is not damaged.
	mostReserved = 1024
)

// serves reports whether the superblock gives a reserved inode a use.
func (s *volumeSearch) serves(number uint32) bool {
	d := ondisk.As[ondisk.Superblock](s.super.Raw)
	users := []uint32{
		ext.RootInode, s.super.JournalInode, d.UsrQuotaInode.Get(), d.GrpQuotaInode.Get(), d.PrjQuotaInode.Get(),
	}
	return slices.Contains(users, number) || number == resizeInode && slices.Contains(s.super.Features(), "resize_inode")
}

func (s *volumeSearch) idle(number uint32) bool {
	return number < min(s.super.FirstInode, mostReserved) && !s.serves(number)
}

func (s *volumeSearch) reservedInodes() {
	for number := uint32(1); number < min(s.super.FirstInode, mostReserved, s.super.InodeCount); number++ {
		inode, err := s.Disk.Inode(number)
		if err != nil || !s.idle(number) {
			continue
		}
		record := slices.Clone(inode.Record)
		d, x := ondisk.As[ondisk.Inode](record), &ondisk.InodeExtra{}
		if s.super.Has(ext.HasChecksums) {
			clear(d.ChecksumLo[:])
		}
		// Any inode may have the size of its extra fields and the rest of its checksum. mke2fs also dates one.
		extra, used := record[ondisk.InodeSize:ondisk.FieldsEnd(record)], ondisk.Offset(x, &x.CtimeExtra)
		if number == badBlocksInode {
			d.Atime, d.Ctime, d.Mtime, used = ondisk.LE32{}, ondisk.LE32{}, ondisk.LE32{}, ondisk.Offset(x, &x.VersionHi)
		}
		clear(extra[:min(used, len(extra))])
		s.unused(inInode("reserved inode", number, s.inodeOffset(number)), record)
	}
}

// inodePadding looks at the fields that Linux never sets, and at the room for attributes if it holds none.
func (s *volumeSearch) inodePadding(inode *ext.Inode) {
	const linux = 0
	if inode.FastCommit || s.idle(inode.Number) || ondisk.As[ondisk.Superblock](s.super.Raw).CreatorOS.Get() != linux {
		return
	}
	a := inInode("inode padding", inode.Number, s.inodeOffset(inode.Number))
	d := ondisk.As[ondisk.Inode](inode.Record)
	a.cover(d.ObsoFaddr[:], a.Start+int64(ondisk.Offset(d, &d.ObsoFaddr)))
	a.cover(d.Reserved[:], a.Start+int64(ondisk.Offset(d, &d.Reserved)))
	if end := ondisk.FieldsEnd(inode.Record); end > ondisk.InodeSize && inode.AttributeArea() == nil {
		a.cover(inode.Record[end:], a.Start+int64(end))
	}
	// A record that only the journal has lies at no offset of the table yet.
	if a.Length > 0 && bytes.Equal(s.stored(a.Start, len(inode.Record)), inode.Record) {
		s.report(a)
	}
}

// quietMap does not warn of a bad checksum, which an audit reports by itself.
func (s *volumeSearch) quietMap(inode *ext.Inode) *ext.Map {
	m := inode.MapWith(func(block uint64, _ func([]byte) checksum.Status) ([]byte, error) { return s.view.Block(block) })
	if len(m.Gaps) > 0 {
		inode.Map() // to warn of what cannot be audited
	}
	return m
}

// slack looks at all that a file maps after its end. Unwritten blocks were never cleared, so they are left out.
func (s *volumeSearch) slack(inode *ext.Inode) {
	if inode.Type() != ext.Regular && inode.Type() != ext.Symlink || inode.Number < s.super.FirstInode {
		return
	}
	size := int64(s.super.BlockSize)
	last := uint64(inode.Size() / size)
	for _, e := range s.quietMap(inode).From(last) {
		if e = e.Slice(last, e.End()); e.Unwritten || !s.spend(e.Length) {
			continue
		}
		a := inInode("file slack", inode.Number, s.offsetOf(e.Physical)+max(0, inode.Size()-int64(e.Logical)*size))
		for offset, end := a.Start, s.offsetOf(e.Physical+e.Length); offset < end; offset += size - offset%size {
			if data := s.storedInto(s.tail[offset%size:], offset); !s.superseded(uint64(offset / size)) {
				a.cover(data, offset)
			}
		}
		s.report(a)
	}
}

// superseded reports whether replay would overwrite a block, as under data=journal.
func (s *volumeSearch) superseded(block uint64) bool {
	if !s.NeedsReplay() {
		return false
	}
	copies := s.Journal.Copies(block, 1)
	if len(copies) == 0 {
		return false
	}
	last := copies[len(copies)-1].Transaction()
	return last.Live && s.Journal.RevokedBy(block, last.Order) == nil
}
