package past

import (
	"encoding/binary"
	"slices"
	"testing"

	"extlab/parsers/ext"
)

const atPointers, atGeneration, atAttributeBlock = 0x28, 0x64, 0x68

// drop takes a commit out of the journal.
func (s *scene) drop(m Moment) *scene {
	commit := s.timeline().commit(m.order())
	for block := commit.First; block <= commit.Last; block++ {
		clear(s.logged(block))
	}
	return s.reopen()
}

// withoutJournal leaves only what the disk has.
func (s *scene) withoutJournal() *scene {
	const atFeatures, hasJournal = 1024 + 0x5C, 0x04
	s.image[atFeatures] &^= hasJournal
	return s.reopen()
}

func (s *scene) stored(name string) []byte { return s.record(&Version{File: s.file(name)}) }

func (s *scene) allocate(block uint64) {
	bit := block - s.super().FirstDataBlock
	s.block(s.mustGroup().BlockBitmap)[bit/8] |= 1 << (bit % 8)
}

func put(field []byte, value uint64) { binary.LittleEndian.PutUint32(field, uint32(value)) }

func TestFreedInodesThatPointAtTheSameBlocks(t *testing.T) {
	const someday, oneIndirect = 1_900_000_000, 12
	for _, test := range []struct {
		name           string
		pointer        int // of this file, which the second's first is set to
		later          int // the second was deleted so many seconds after it
		alone, journal string
	}{
		{"first", 1, 5, "last reused", "last reused"},
		{"first", 1, 0, "last contested", "last contested"},
		{"first", 1, -5, "last", "last"},
		{"large", oneIndirect, 5, "last contested", "last contested"},
		{"logged", 1, 5, "last reused", "last"},
	} {
		s := openScene(t, "by-debugfs")
		own, other := s.stored(test.name), s.stored("second")
		copy(other[atPointers:], own[atPointers+4*test.pointer:][:4])
		put(own[atDtime:], someday)
		put(other[atDtime:], uint64(someday+test.later))
		s.reopen().expectLast(test.name, test.journal)
		s.withoutJournal().expectLast(test.name, test.alone)
	}
}

func TestFreedInodesWithoutAJournal(t *testing.T) {
	for _, test := range []struct {
		what, name string
		change     func(s *scene, record []byte)
		want       string
	}{
		{"as it is", "large", func(*scene, []byte) {}, "last"},
		{"a wiped inode came later", "first", func(s *scene, _ []byte) { add(s.stored("wiped")[atDtime:], 60) },
			"last contested"},
		{"its blocks are not counted", "first", func(_ *scene, r []byte) { put(r[atSectors:], 0) }, "last"},
		{"its count is too low", "first", func(_ *scene, r []byte) { put(r[atSectors:], 2) }, "last corrupt"},
		{"its count is too high", "large", func(_ *scene, r []byte) { add(r[atSectors:], 8) }, "last corrupt"},
		{"a pointer is gone", "large", func(_ *scene, r []byte) { put(r[atPointers:], 0) }, "wrong unmapped"},
		{"its map is gone", "first", func(s *scene, r []byte) {
			clear(r[atPointers:][:60])
			put(r[atSectors:], 0)
			add(s.stored("wiped")[atDtime:], 60)
		}, "wrong unmapped"},
		{"its indirect block is in use", "large", func(s *scene, r []byte) {
			s.allocate(uint64(binary.LittleEndian.Uint32(r[atPointers+48:])))
		}, "wrong unmapped"},
		{"a later file has its attribute block", "first", func(s *scene, r []byte) {
			copy(r[atAttributeBlock:], s.stored("second")[atPointers:][:4])
			add(r[atSectors:], 2)
			add(s.stored("second")[atDtime:], 60)
		}, "last"},
	} {
		s := openScene(t, "by-debugfs").withoutJournal()
		test.change(s, s.stored(test.name))
		if got := s.reopen().describe(test.name, s.last(test.name)); got != test.want {
			t.Errorf("%s: got %q, want %q", test.what, got, test.want)
		}
	}
}

func TestABlockOfAMapComesFromTheJournalIfItCan(t *testing.T) {
	s := openScene(t, "by-debugfs")
	node := s.content(s.last("large")).Map.Nodes[0]
	logged := slices.Clone(s.block(node.Block))
	s.allocate(node.Block)
	clear(s.block(node.Block))
	s.reopen().expectLast("large", "last")
	for _, ver := range []*Version{s.last("large"), s.last("large").Next()} {
		inode, _ := ver.Inode()
		if data, err := ver.Node(inode, node); err != nil || !slices.Equal(data, logged) {
			t.Errorf("the version from %d has another indirect block: %v", ver.From, err)
		}
	}
	if got := s.describe("large", s.last("large").Next()); got != "last" {
		t.Errorf("the freed inode gives %q", got)
	}
}

func TestAnExtentBlockIsKnownByItsChecksum(t *testing.T) {
	s := openScene(t, "checksummed")
	ver := s.last("scattered")
	node := s.content(ver).Map.Nodes[0].Block
	inode, _ := ver.Inode()
	// With its copy gone, the disk's block counts for as long as its checksum holds, even if it is in use.
	copy(s.block(node), s.logged(s.copies(node, 1)[0].Block))
	clear(s.logged(s.copies(node, 1)[0].Block))
	s.allocate(node)
	if m := s.reopen().last("scattered").Map(inode); len(m.Extents) != 8 {
		t.Errorf("got the map %+v", m)
	}
	s.block(node)[20]++
	if got := s.reopen().content(s.last("scattered")); got.Blocks != 0 || got.Corrupt || len(got.Damage()) != 1 {
		t.Errorf("got %d blocks and the doubts %q", got.Blocks, got.Names())
	}
}

func TestACopyWithoutItsDescriptorIsInferred(t *testing.T) {
	s := openScene(t, "checksummed")
	commits := s.Commits()
	for _, commit := range commits[:slices.Index(commits, s.last("scattered").Copy.Transaction())+1] {
		clear(s.logged(commit.First))
	}
	// The later commits that have the same inode vouch for it, and the last one has none after it.
	if s.reopen(); s.content(s.last("plain")).Inferred || !s.content(s.last("scattered")).Inferred {
		t.Errorf("got %q and %q", s.story("plain"), s.story("scattered"))
	}
}

// Inline data needs no blocks, so only a change of the inode itself can hide in a gap.
func TestAGapMayHideAVersion(t *testing.T) {
	s := openScene(t, "writeback-inline")
	s.drop(s.last("changed").From).expect(map[string]string{"changed": "earlier gap, last", "small": "last"})
	for field, want := range map[int]string{
		atCtime: "last", atMtime: "last gap", atPointers: "last gap", atGeneration: "last gap",
	} {
		s = openScene(t, "writeback-inline")
		add(s.stored("small")[field:], 1)
		s.drop(s.file("small").End()).expectLast("small", want)
	}
}

func TestAFreedInodeIsNotDoubtedForAnEarlierGap(t *testing.T) {
	s := openScene(t, "by-debugfs")
	versions := s.drop(s.last("live").From).file("first").Versions
	if got := s.describe("first", &versions[len(versions)-1]); got != "last" {
		t.Errorf("got %q", got)
	}
}

func TestLoggedDataGivesWayToALaterMount(t *testing.T) {
	s := openScene(t, "logged-then-changed")
	s.expect(map[string]string{
		"kept":              "last",
		"overwritten":       "earlier, last",
		"overwritten-twice": "earlier, earlier rewritten, last",
		"cut":               "earlier, earlier rewritten, last",
	})
	// Once the disk's block is another file's, the older copy is all that there is.
	s.allocate(s.content(s.last("taken")).Map.Extents[0].Physical)
	s.reopen().expectLast("taken", "earlier rewritten")
}

func TestAViewGivesTheContentOfItsMoment(t *testing.T) {
	s := openScene(t, "writeback-inline")
	read := func(view *View, name string) *Content {
		inode, err := view.Inode(s.ledger[name].Inode)
		if err != nil {
			t.Fatal(err)
		}
		c, err := view.ContentOf(inode)
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	if c := read(s.At(s.last("outgrown").From), "outgrown"); !c.Unflushed {
		t.Errorf("a past state has the doubts %q", c.Names())
	}
	if c := read(s.Now(), "mapped"); !c.Wiped {
		t.Errorf("a deleted inode has the doubts %q", c.Names())
	}
	s = openScene(t, "by-debugfs")
	if c := read(s.Now(), "live"); c.Size() != 5000 || c.Blocks != 5 || c.Names() != nil {
		t.Errorf("a live file has %d bytes and the doubts %q", c.Size(), c.Names())
	}
}

func TestBytesAfterTheEndCountUnlessTheFileGrew(t *testing.T) {
	s := openScene(t, "writeback-ext3")
	if s.content(&s.file("append-flushed").Versions[0]).Read().DirtySlack {
		t.Error("the file's own append is held against it")
	}
	s = openScene(t, "writeback-journalled")
	ver := s.last("rewritten-unlogged")
	s.block(s.content(ver).Map.Extents[0].Physical + 1)[4095] = 1
	if !s.reopen().content(s.last("rewritten-unlogged")).Read().DirtySlack {
		t.Error("a byte after the end goes unnoticed")
	}
}

func TestTakingANamelessFileApartRewritesNothing(t *testing.T) {
	s := openScene(t, "writeback")
	c := s.content(&s.file("shrunk-while-open").Versions[0])
	if c.Rewritten || !s.content(s.last("cut").Previous()).Rewritten {
		t.Errorf("got %q and %q", s.story("shrunk-while-open"), s.story("cut"))
	}
}

func TestOnlyTheFilesOwnGrowthExcusesBytesAfterItsEnd(t *testing.T) {
	s := openScene(t, "writeback")
	s.block(s.content(s.last("overwritten")).Map.Extents[0].Physical + 1)[4095] = 1
	if !s.reopen().content(s.last("overwritten").Previous()).Read().DirtySlack {
		t.Error("a later version of the same size excuses them")
	}
	s = openFixture(t, "encrypted")
	for name := range s.ledger {
		if c := s.content(s.last(name)); c.Encrypted && c.Read().DirtySlack {
			t.Errorf("%s: ciphertext fills the whole of a block", name)
		}
	}
}

func TestHiddenUseCountsAgainstAFreedInode(t *testing.T) {
	for _, hide := range []func(*groupUse){
		func(use *groupUse) { use.idle = Latest },
		func(use *groupUse) { use.crowded = Latest },
	} {
		s := openScene(t, "by-debugfs").withoutJournal()
		hide(s.useOf(0))
		s.expectLast("first", "last contested")
	}
}

func TestAnIdleCommitContestsOneBlockThatDoesNotEndCleanly(t *testing.T) {
	s := openScene(t, "hidden")
	s.block(s.content(s.last("safe-one-block")).Map.Extents[0].Physical)[499] = 0
	s.reopen().useOf(0).idle = Latest
	s.expectLast("safe-one-block", "wrong contested")
}

func TestADoubtOfOneGroupOutlastsTheNext(t *testing.T) {
	s := openScene(t, "shrunk")
	first, second := s.useOf(0), s.super().GroupStart(1)
	first.blind, first.idle, first.crowded = Latest, Latest, Latest
	m := &ext.Map{Extents: []ext.Extent{{Physical: second - 1, Length: 2}}}
	if c := s.inferredContent(m, 2048, Stored); !c.Blind || !c.idle || !c.crowded || !c.Contested {
		t.Errorf("got the doubts %q", c.Names())
	}
}

func TestNeitherClustersNorFastCommitsMiscount(t *testing.T) {
	for _, image := range []string{"bigalloc", "fast-commit"} {
		s := openFixture(t, image)
		for name := range s.ledger {
			for i := range s.file(name).Versions {
				if c := s.content(&s.file(name).Versions[i]); c.Corrupt {
					t.Errorf("%s: version %d of %s is called corrupt", image, i, name)
				}
			}
		}
	}
}

func TestAFastCommitFreesNoBlocks(t *testing.T) {
	fast := Moment(7*momentsPerTransaction + 2)
	if freedBy(fast) != 8*momentsPerTransaction-1 || freedBy(Stored) != Stored {
		t.Errorf("got %d and %d", freedBy(fast), freedBy(Stored))
	}
}

func TestALiveInlineFileIsReadFromItsInode(t *testing.T) {
	s := openFixture(t, "inline")
	for inode := range s.Now().Inodes {
		if c, _ := s.Now().ContentOf(inode); inode.Inline() && (c.Map != nil || c.Size() != inode.Size()) {
			t.Errorf("inode %d has %d bytes", inode.Number, c.Size())
		}
	}
}

func TestALiveFileIsReadWithoutItsPast(t *testing.T) {
	s := openScene(t, "logged-then-changed")
	inode, _ := s.Now().Inode(s.ledger["kept"].Inode)
	if c, err := s.Now().ContentOf(inode); err != nil || c.Journalled != 0 || s.files != nil {
		t.Errorf("the journal was consulted: %v", err)
	}
	s.useOf(0).blind = Latest
	s.expectLast("overwritten", "last")
}

func TestAViewFromBeforeAFilesFirstCopyGivesThatCopy(t *testing.T) {
	s := openScene(t, "writeback-forgotten")
	view := s.At(MomentOf(s.Commits()[0]))
	inode, _ := view.Inode(s.ledger["written-once"].Inode)
	if s.file("written-once").VersionAt(view.Moment) != nil {
		t.Fatal("the first commit has the file")
	}
	if c, err := view.ContentOf(inode); err != nil || !c.Same(s.content(s.last("written-once"))) {
		t.Errorf("it has other content: %v", err)
	}
}

func TestADeletionOverSeveralCommitsRewritesNothing(t *testing.T) {
	const name = "overwritten-while-open"
	s := openScene(t, "writeback")
	for _, index := range []int{2, 1} { // Linux sets the size to zero, and then frees the blocks
		s.alter(&s.file(name).Versions[index], func(record []byte) { put(record[atSize:], 0) })
	}
	if s.content(&s.file(name).Versions[0]).Rewritten {
		t.Errorf("got %q", s.story(name))
	}
}

func TestAHolePunchedWithinATickOfTheClockRewrites(t *testing.T) {
	const atMtimeExtra = 0x88
	s := openScene(t, "writeback")
	before := slices.Clone(s.record(s.last("punched").Previous()))
	s.alter(s.last("punched"), func(record []byte) {
		copy(record[atMtime:], before[atMtime:][:4])
		copy(record[atMtimeExtra:], before[atMtimeExtra:][:4])
	})
	if !s.content(s.last("punched").Previous()).Rewritten {
		t.Errorf("got %q", s.story("punched"))
	}
}

func TestAnAppendThatWasCutOffAgainExcusesBytesAfterTheEnd(t *testing.T) {
	s := openScene(t, "writeback")
	if s.content(&s.file("append-then-cut").Versions[0]).Read().DirtySlack {
		t.Error("the file's own append is held against it")
	}
}
