package past

import (
	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// Node returns the bytes that Map read for one of its nodes.
func (ver *Version) Node(inode *ext.Inode, node ext.Node) ([]byte, error) {
	m := ver.last()
	if ver.freed {
		m = justBefore(ver.released(inode))
	}
	return ver.File.v.nodeAt(node.Block, m, Latest, func([]byte) checksum.Status { return checksum.OK }) // Map has checked it
}
