package filetype

import "extlab/parsers/internal/round"

// SquashFS 4, which snaps and live systems use: Documentation/filesystems/squashfs.rst in Linux. The last
// table's index ends the file system, and mksquashfs fills the file up to 4 KiB.

func measureSquashFS(s *source) (Found, bool) {
	head := s.field(96)
	used, owners, inodes := le64(head[40:]), le64(head[48:]), le64(head[64:])
	if !powerOfTwo(le32(head[12:])) || inodes >= owners || owners >= used {
		return Found{}, false
	}
	// The index of the table of owners points back to just before itself.
	const metadataBlock = 8192 + 2
	if first := le64(s.fieldAt(owners, 8)); first <= inodes || first >= owners || owners-first > 64*metadataBlock {
		return Found{}, false
	}
	if filled := round.Up(used, 4096); s.zerosAt(used, filled) {
		used = filled
	}
	return foundStated(used, "sqfs", "its header, and the index of one of its last tables"), true
}

func squashFSHeader(head []byte) bool { return le16(head[28:]) == 4 }
