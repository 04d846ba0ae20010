package past

import (
	"fmt"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
)

// released returns when a freed inode gave up its blocks.
func (ver *Version) released(inode *ext.Inode) Moment {
	if ver.index > 0 || ver.File.DiedInSight() {
		return ver.From
	}
	return min(ver.From, ver.File.v.firstAfter(inode.Dtime()))
}

// Map returns the version's map, without the parts that can no longer be trusted. inode is the version's own.
func (ver *Version) Map(inode *ext.Inode) *ext.Map { return ver.File.v.mapAt(ver, inode, ver.last()) }

// mapAt returns a version's map. A block of the map is taken from the journal's
// copy of that time, or else from the disk if nothing has used it since.
func (v *Volume) mapAt(ver *Version, inode *ext.Inode, m Moment) *ext.Map {
	return inode.MapWith(func(block uint64, verify func([]byte) checksum.Status) ([]byte, error) {
		if verify = v.verifier(inode, verify); ver.freed {
			return v.nodeAt(block, justBefore(ver.released(inode)), ver.released(inode), verify)
		}
		return v.nodeAt(block, m, ver.File.End(), verify)
	})
}

// nodeAt returns a block of a map as of a moment. Its file had given it up by the moment freed.
func (v *Volume) nodeAt(block uint64, m, freed Moment, verify func([]byte) checksum.Status) ([]byte, error) {
	s, err := v.stateAt(block, m)
	logged := s.copy != nil && s.moment <= m
	if !logged {
		s.data, err = v.Disk.Source().Block(block)
	}
	if err != nil {
		return nil, err
	}
	switch status := verify(s.data); {
	case status == checksum.Bad:
		return nil, fmt.Errorf("map block %d is no longer this file's", block)
	case status == checksum.None && !logged && v.usedSince(block, freedBy(freed)):
		return nil, fmt.Errorf("map block %d was used again", block)
	}
	return s.data, nil
}

// freedBy returns the first commit at or after a moment: a fast commit frees no blocks.
func freedBy(m Moment) Moment {
	if m.Fast() {
		return m | fullCommit
	}
	return m
}

// Node returns the bytes that Map read for one of its nodes.
func (ver *Version) Node(inode *ext.Inode, node ext.Node) ([]byte, error) {
	m := ver.last()
	if ver.freed {
		m = justBefore(ver.released(inode))
	}
	checkedByMap := func([]byte) checksum.Status { return checksum.OK }
	return ver.File.v.nodeAt(node.Block, m, Latest, checkedByMap)
}
