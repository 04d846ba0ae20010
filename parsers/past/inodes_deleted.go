package past

import (
	"cmp"
	"slices"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
)

// Deleted returns every deleted file of which anything is left, the most recently
// deleted first. The caller must not change the slice.
func (v *Volume) Deleted() []*File {
	if v.deleted != nil {
		return v.deleted
	}
	type dated struct {
		file *File
		end  Moment
		time int64
	}
	var all []dated
	for _, f := range slices.Concat(v.deletedInodes(), v.nameIndex().strays(), v.freedBlocks().ownerless) {
		d := dated{file: f, end: f.End()}
		if !f.DiedInSight() {
			d.end, d.time = Dawn, f.DeletedAt().Unix()
		}
		all = append(all, d)
	}
	slices.SortStableFunc(all, func(a, b dated) int {
		return cmp.Or(cmp.Compare(b.end, a.end), cmp.Compare(b.time, a.time), cmp.Compare(a.file.Inode, b.file.Inode))
	})
	deleted := make([]*File, len(all))
	for i, d := range all {
		deleted[i] = d.file
	}
	v.deleted = deleted
	return deleted
}

// deletedInodes returns the deleted files that have a record, in the journal or in a table.
func (v *Volume) deletedInodes() []*File {
	index := v.index()
	if index.deleted != nil {
		return index.deleted
	}
	deleted := []*File{}
	keep := func(f *File) {
		if f.Deleted() && !f.Internal() {
			deleted = append(deleted, f)
		}
	}
	for _, f := range index.files {
		keep(f)
	}
	buffer := make([]byte, 256<<10)
	for g := range v.base().Groups {
		v.options.Progress("searching the inode tables", int64(g.Number), int64(v.super().GroupCount))
		v.unlinkedInTable(g, buffer, func(inode uint32) {
			for _, f := range v.FilesOf(inode) {
				keep(f)
			}
		})
	}
	index.deleted = deleted
	return deleted
}

// Internal reports whether the inode serves the file system, and so is nobody's file.
func (f *File) Internal() bool {
	return len(f.Versions) > 0 && (f.attribute || f.v.super().Internal(f.Inode))
}

// unlinkedInTable visits the inodes without links in the blocks of a table that
// the journal has no copy of. e2fsck marks the end of a table unused when its
// inodes are merely free, so the search goes on for as long as it finds inodes.
func (v *Volume) unlinkedInTable(g *ext.Group, buffer []byte, visit func(inode uint32)) {
	super := v.super()
	size, start := int64(super.InodeSize), int64(g.InodeTable)*int64(super.BlockSize)
	used, end := start+int64(super.InodesPerGroup-g.UnusedInodes)*size, start+int64(super.InodesPerGroup)*size
	if !g.TableZeroed() && !super.Has(ext.HasChecksums) {
		end = used // the rest may be an earlier file system's, and nothing would show it
	}
	for offset := start; offset < end; {
		from, to := blockio.NextData(v.device.ReaderAt, offset, min(end, v.device.Size))
		if from == to || from > used && from > offset {
			return
		}
		offset = from - (from-start)%size
		chunk := buffer[:min(int64(len(buffer)), end-offset, max(used-offset, int64(super.BlockSize)))]
		blockio.Salvage(v.device, chunk, offset, super.BlockSize, func(at int64, _ int, err error) {
			v.warnf("block %d, in the inode table of group %d, cannot be read: %v", at/int64(super.BlockSize), g.Number, err)
		})
		found := false
		for ; len(chunk) > 0; chunk, offset = chunk[size:], offset+size {
			record, number := ext.Record(chunk[:size]), g.FirstInode+uint32((offset-start)/size)
			if record.Type() == ext.UnknownType || offset >= used && v.base().Adopt(number, record).Checksum() == checksum.Bad {
				continue
			}
			if found = true; record.Links() == 0 && !v.files.blocks[uint64(offset)/uint64(super.BlockSize)] {
				visit(number)
			}
		}
		if !found && offset > used {
			return
		}
	}
}

// AllFiles returns the files that have a past: those that the journal has seen, and the deleted ones.
func (v *Volume) AllFiles() []*File {
	// The deleted come first, oldest first, since a file must go before its inode's next can come.
	files := slices.Clone(v.Deleted())
	slices.Reverse(files)
	for _, f := range v.Files() {
		if !f.Deleted() && !f.Internal() {
			files = append(files, f)
		}
	}
	return files
}
