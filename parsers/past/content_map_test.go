package past

import (
	"encoding/binary"
	"slices"
	"testing"

	"extlab/internal/checksum"
	"extlab/internal/zero"
	"extlab/parsers/ext"
)

const atIndirect = atPointers + 4*ext.DirectBlocks

func TestALostBlockOfAMapLeavesOtherHolesAlone(t *testing.T) {
	s := openScene(t, "by-debugfs").withoutJournal()
	record := s.stored("large")
	put(record[atPointers:], 0) // as if its first block had never been written
	add(record[atSectors:], -2)
	s.allocate(uint64(binary.LittleEndian.Uint32(record[atIndirect:])))
	const direct = ext.DirectBlocks * 1024
	got := s.reopen().content(s.last("large")).Damage()
	if !slices.Equal(got, []Damage{{direct, 20000 - direct, "unmapped"}}) {
		t.Errorf("got %v", got)
	}
}

func TestACountThatNoHoleExplains(t *testing.T) {
	s := openScene(t, "by-debugfs").withoutJournal()
	put(s.stored("large")[atSize:], 20*1024)
	add(s.stored("large")[atSectors:], 8)
	s.reopen().expectLast("large", "wrong corrupt")

	// Only a deletion may leave a map without a count.
	put(s.stored("live")[atSectors:], 0)
	s.reopen().expectLast("live", "last corrupt")
}

// Under bigalloc, extents that are not neighbours in the file may share a cluster, which then counts once.
func TestClustersMayCountLessThanTheExtents(t *testing.T) {
	s := openFixture(t, "bigalloc")
	inode, _ := s.Now().Inode(ext.RootInode)
	twice := slices.Concat(inode.Map().Extents, []ext.Extent{run(64, 1, 1)}, inode.Map().Extents)
	trace := tracer{Content: &Content{Map: &ext.Map{Extents: twice}}, v: s.Volume, ver: &Version{}, inode: inode}
	if trace.checkMap(); trace.Corrupt {
		t.Error("it is called corrupt")
	}
}

func TestWhenAFreedInodeGaveUpItsBlocks(t *testing.T) {
	// Before the journal began, so each logged use of its blocks is another file's.
	openScene(t, "edges-debugfs").expectLast("taken", "wrong contested reused")

	// In the commit that first shows it so, whatever a slow clock says. Earlier use was its own.
	s := openScene(t, "by-debugfs")
	put(s.stored("first")[atDtime:], 1_000_000_000)
	s.reopen().outdated = true // so that a gap hides the deletion itself
	if c := s.content(s.last("first").Next()); c.Reused > 0 {
		t.Errorf("%d blocks are reused", c.Reused)
	}
	s = openScene(t, "writeback-cut-off")
	ver := s.last("sized-and-deleted")
	inode, _ := ver.Inode()
	if add(inode.Record[atDtime:], -60); ver.released(inode) != ver.From {
		t.Error("a file gave up its blocks before the commit that made it")
	}
}

func TestALaterCopyIsNoBlockOfAnEarlierMap(t *testing.T) {
	unchecked := func([]byte) checksum.Status { return checksum.None }
	s := openScene(t, "by-debugfs")
	node := s.content(s.last("large")).Map.Nodes[0].Block
	clear(s.block(node))
	if data, err := s.reopen().nodeAt(node, Dawn, Latest, unchecked); err != nil || !zero.All(data) {
		t.Errorf("the disk's block does not stand in: %v", err)
	}
	s.allocate(node)
	if _, err := s.withoutJournal().nodeAt(node, Stored, Stored, unchecked); err == nil {
		t.Error("the disk's block stands in although it was used again")
	}
}

func TestFreedInodesThatContestABlock(t *testing.T) {
	s := openScene(t, "by-debugfs")
	copy(s.stored("second")[atPointers:], s.stored("live")[atPointers:][:4])
	s.withoutJournal().expectLast("live", "last")

	// A clock that was never set leaves no time of deletion.
	s = openScene(t, "by-debugfs")
	copy(s.stored("second")[atPointers:], s.stored("first")[atPointers:][:4])
	put(s.stored("first")[atDtime:], 0)
	s.withoutJournal().expectLast("first", "last contested")

	const atExtentStart = atExtentLength + 4
	s = openScene(t, "edges-debugfs").withoutJournal()
	put(s.stored("other")[atExtentStart:], s.content(s.last("scattered")).Map.Nodes[0].Block)
	s.stored("other")[atExtentLength] = 1
	add(s.stored("scattered")[atDtime:], 30)
	add(s.stored("other")[atDtime:], 60)
	s.reopen().expectLast("scattered", "last contested")
}

func TestAReserveContestsAFreedInodeToo(t *testing.T) {
	const name = "under-reserved-and-deleted"
	s := openScene(t, "preallocated")
	whole := slices.Clone(s.record(s.last(name)))
	keepMap := func(record []byte) { // as a deletion by debugfs would
		copy(record[atSize:], whole[atSize:][:4])
		copy(record[atSectors:], whole[atSectors:][:4])
		copy(record[atPointers:], whole[atPointers:][:60])
		add(record[atDtime:], 60)
	}
	keepMap(s.stored(name))
	s.alter(s.last(name).Next(), keepMap)
	s.useOf(0).changes = nil
	s.useOf(0).idle, s.useOf(0).crowded = Dawn, Dawn
	if got := s.describe(name, s.last(name).Next()); got != "last contested" {
		t.Errorf("got %q", got)
	}
}

func TestAVersionsMapCanChangeWhileItsInodeDoesNot(t *testing.T) {
	s := openScene(t, "edges")
	ver := s.last("deep")
	early, err := ver.contentAt(ver.From)
	if err != nil || early.Blocks != 0 || s.describe("deep", ver) != "last" {
		t.Errorf("it had %d blocks before the flush, and has the story %q", early.Blocks, s.story("deep"))
	}
}
