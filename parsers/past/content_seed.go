package past

import (
	"slices"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// formerChecksums returns a file system for each way in which this one made its checksums before. tune2fs rewrites
// those of all that is live when it sets a new UUID, but not the journal's copies, nor the journal's own UUID.
func (v *Volume) formerChecksums() []*ext.FS {
	if v.former != nil || v.Journal == nil {
		return v.former
	}
	super := v.super()
	seen := []ext.Assumed{{Seed: super.Seed(), Checksums: true}}
	v.former = []*ext.FS{}
	add := func(a ext.Assumed) {
		const most = 8
		if !slices.Contains(seen, a) && len(seen) < most {
			seen, a.BlockSize = append(seen, a), super.BlockSize
			v.former = append(v.former, ext.Assume(v.device, a))
		}
	}
	const uuidStart, uuidEnd = 0x30, 0x40
	add(ext.Assumed{Seed: checksum.CRC32C(checksum.Start, v.Journal.Super.Raw[uuidStart:uuidEnd]), Checksums: true})
	v.loggedSuperblocks(func(_ Moment, old *ext.Superblock) {
		add(ext.Assumed{Seed: old.Seed(), Checksums: old.Has(ext.HasChecksums)})
	})
	return v.former
}

// asChecksummed returns the inode as part of the file system that its checksum was made for, or nil if there is none.
func (v *Volume) asChecksummed(inode *ext.Inode) *ext.Inode {
	if inode.Checksum() != checksum.Bad {
		return inode
	}
	for _, fs := range v.formerChecksums() {
		old := fs.Adopt(inode.Number, inode.Record)
		// From before checksums were turned on, the field is blank.
		if _, summed := old.Key(); old.Checksum() == checksum.OK || old.Checksum() == checksum.None && !summed {
			return old
		}
	}
	return nil
}

// verifier extends the check of a block of an inode's map to the checksums of the inode's own time.
func (v *Volume) verifier(inode *ext.Inode, verify func([]byte) checksum.Status) func([]byte) checksum.Status {
	return func(data []byte) checksum.Status {
		status := verify(data)
		if status != checksum.Bad || !inode.HasExtents() || !ext.ExtentNode(data).Valid() {
			return status
		}
		if old := v.asChecksummed(inode); old != nil {
			return old.ExtentChecksum(data)
		}
		return status
	}
}
