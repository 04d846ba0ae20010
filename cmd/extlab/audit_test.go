package main

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

type auditFinding struct {
	Finding, Place, Path, Checksum, Reason, Excerpt string
	Offset, Length                                  int
	Inode                                           uint32
	External, Innocent                              bool
}

// isMisdeed reports whether a finding is of a kind that most ledgers do not record.
func (f auditFinding) isMisdeed() bool {
	return f.Finding == "shredded" || f.Finding == "emptied_log" || f.Finding == "setuid"
}

const plantedText = "meet at the weir"

func TestAuditFindsOnlyRealBackdatingInKernelWrittenImages(t *testing.T) {
	backdated := 0
	for _, name := range fixture.Names() {
		var want, got []string
		for _, event := range fixture.Ledger(t, name).Events {
			if event.Event == "backdate" {
				want = append(want, "backdate "+event.Path)
			}
		}
		for _, f := range recordsOf[auditFinding](t, on(t, name, "audit")...) {
			if !f.isMisdeed() {
				got = append(got, f.Finding+" "+f.Path)
			}
		}
		if backdated += len(want); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	if backdated == 0 {
		t.Error("no ledger has a backdated file")
	}
}

// hidingPlace gives where to plant, and how to redo the checksum that covers that, if one does.
type hidingPlace struct {
	image, place string
	locate       func(s *specimen) (offset int, reseal func())
}

func fixedAt(offset int) func(*specimen) (int, func()) {
	return func(*specimen) (int, func()) { return offset, nil }
}

func inLogged(kind string, within int) func(*specimen) (int, func()) {
	return func(s *specimen) (int, func()) {
		at, size := s.logged(kind), s.blockSize()
		switch {
		case s.name != "ext4":
			return at + within, nil
		case kind == "superblock":
			return at + within, func() { s.resealLogged(at, 1024, 0xFC, ^uint32(0)) }
		case kind == "commit":
			return at + within, func() { s.resealLogged(at, size, 0x10, s.seed()) }
		}
		return at + within, func() { s.resealLogged(at, size, size-4, s.seed()) }
	}
}

func inInodeAt(file string, within int) func(*specimen) (int, func()) {
	return func(s *specimen) (int, func()) {
		at, record := s.inode(file)
		if s.name != "ext4" {
			return at + within, nil
		}
		return at + within, func() { s.resealInode(at, record.Inode) }
	}
}

func inSuperblock(group int) func(*specimen) (int, func()) {
	return func(s *specimen) (int, func()) {
		at := s.group(group).FirstBlock * 1024
		return at + 0x300, func() { s.resealSuperblock(at) }
	}
}

func afterSuperblock(group, blocks, within int) func(*specimen) (int, func()) {
	return func(s *specimen) (int, func()) { return (s.group(group).FirstBlock+blocks)*1024 + within, nil }
}

func inSlack(skip int) func(*specimen) (int, func()) {
	return func(s *specimen) (int, func()) {
		end, _ := s.slack()
		return end + skip, nil
	}
}

var hidingPlaces = []hidingPlace{
	{"ext4", "boot area", fixedAt(0)},
	{"ext4", "boot area", fixedAt(505)},
	{"ext4", "superblock padding", inSuperblock(0)},
	{"ext4", "superblock padding", inSuperblock(1)},
	{"reuse", "superblock padding", fixedAt(3000)},
	{"ext4", "descriptor padding", afterSuperblock(0, 1, 128)},
	{"ext4", "descriptor padding", afterSuperblock(1, 1, 900)},
	{"ext4", "reserved descriptors", afterSuperblock(0, 3, 1020)},
	{"ext4", "reserved descriptors", afterSuperblock(1, 2, 0)},
	{"ext4", "bitmap padding", func(s *specimen) (int, func()) { return s.group(0).InodeBitmap*1024 + 700, nil }},
	{"ext4", "reserved inode", inInodeAt("1", 0x28)},
	{"ext4", "reserved inode", inInodeAt("5", 0xA0)},
	{"ext4", "reserved inode", inInodeAt("9", 0)},
	{"ext3", "reserved inode", inInodeAt("10", 8)},
	{"ext4", "inode padding", inInodeAt("/lost+found", 0xC0)},
	{"ext4", "file slack", inSlack(0)},
	{"ext3", "file slack", inSlack(40)},
	{"bigalloc", "file slack", inSlack(40)},
	{"ext4", "journal superblock", inLogged("superblock", 0x100)},
	{"ext4", "journal superblock", inLogged("superblock", 0x70)},
	{"ext3", "journal superblock", inLogged("superblock", 0x300)},
	{"ext4", "commit block", inLogged("commit", 0x3C)},
	{"ext4", "commit block", inLogged("commit", 0x18)},
	{"ext3", "commit block", inLogged("commit", 0x18)},
	{"ext3", "commit block", inLogged("commit", 1008)},
	{"ext4", "descriptor block", inLogged("descriptor", 1000)},
	{"ext3", "descriptor block", inLogged("descriptor", 1008)},
	{"checksum-v1", "descriptor block", inLogged("descriptor", 1000)},
	{"ext4", "revoke block", inLogged("revoke", 1000)},
	{"ext3", "revoke block", inLogged("revoke", 1000)},
}

func TestAuditFindsPlantedBytesExactlyOnce(t *testing.T) {
	for _, place := range hidingPlaces {
		t.Run(place.image+" "+place.place, func(t *testing.T) {
			t.Parallel()
			s := newSpecimen(t, place.image)
			offset, reseal := place.locate(s)
			copy(s.data[offset:], plantedText)
			check := func() auditFinding {
				got := s.only()
				if got.Finding != "hidden_data" || got.Place != place.place || got.Offset != offset || got.Length != len(plantedText) ||
					!strings.HasPrefix(plantedText, got.Excerpt) || got.Excerpt == "" {
					t.Errorf("planted at %d, found %+v", offset, got)
				}
				return got
			}
			broken := check()
			if reseal == nil {
				return
			}
			if reseal(); broken.Checksum != "bad" || check().Checksum != "" {
				t.Errorf("the checksum should be bad, and good once redone; first found %+v", broken)
			}
		})
	}
}

func TestAuditNamesTheFileWhoseSlackIsUsed(t *testing.T) {
	s := newSpecimen(t, "ext4")
	end, file := s.slack()
	copy(s.data[end+9:], plantedText)
	if got := s.only(); got.Path != file.Path || got.Inode != file.Inode || got.Excerpt != plantedText {
		t.Errorf("planted after %s, found %+v", file.Path, got)
	}
}

func TestAuditFindsBytesOnAJournalDevice(t *testing.T) {
	path := fixture.JournalPath(t, "external")
	offsets := []int{100, 1024 + 0x300}
	for _, row := range recordsOf[journalRecord](t, "journal", path) {
		if row.Type == "superblock" || row.Type == "commit" && len(offsets) < 4 {
			offsets = append(offsets, row.Offset+0x200)
		}
	}
	for _, offset := range offsets {
		data := mustRead(t, path)
		copy(data[offset:], plantedText)
		tampered := tempFile(t, "journal.img", data)
		for _, command := range [][]string{{"audit", tampered}, {"audit", fixture.Path(t, "external"), "--journal", tampered}} {
			if got := recordsOf[auditFinding](t, command...); len(got) != 1 || got[0].Offset != offset || !got[0].External {
				t.Errorf("planted at %d, %q found %+v", offset, command, got)
			}
		}
	}
}

func TestAuditSetsABootLoaderAsideButNotWhatFollowsIt(t *testing.T) {
	s := newSpecimen(t, "ext3")
	copy(s.data, "\xEB\x63\x90"+strings.Repeat("\x8E\xD8", 200))
	copy(s.data[510:], "\x55\xAA")
	if got := s.audit(); len(got) != 0 {
		t.Errorf("a boot loader gave %+v", got)
	}
	if got := s.only("--all"); !got.Innocent || got.Place != "boot sector" {
		t.Errorf("--all gave %+v", got)
	}
	copy(s.data[600:], plantedText)
	if got := s.only(); got.Offset != 600 {
		t.Errorf("after a boot loader: %+v", got)
	}
	clear(s.data[600:1024])
	copy(s.data, plantedText)
	if got := s.only(); got.Offset != 0 || got.Place != "boot sector" {
		t.Errorf("text under a boot signature: %+v", got)
	}
}

func TestAuditExcusesJunkInTheJournalOnlyOnVolumesOfBefore2005(t *testing.T) {
	s := newSpecimen(t, "ext3")
	copy(s.data[s.logged("commit")+12:], bytes.Repeat([]byte("junk"), 100))
	s.only()
	const november2003 = 1069617992
	binary.LittleEndian.PutUint32(s.data[1024+0x30:], november2003)
	if got := s.only("--all"); !got.Innocent {
		t.Errorf("got %+v", got)
	}
}

func TestAuditFindsEachBadChecksumOnce(t *testing.T) {
	// Each gives the structure's offset, and a byte in it that can change and leave it readable.
	places := map[string]func(s *specimen) (offset, within int){
		"superblock":       func(s *specimen) (int, int) { return s.group(1).FirstBlock * 1024, 0x0C },
		"group descriptor": func(*specimen) (int, int) { return 2048, 0x0C },
		"block bitmap":     func(s *specimen) (int, int) { return s.group(0).BlockBitmap * 1024, 1000 },
		"inode bitmap":     func(s *specimen) (int, int) { return s.group(0).InodeBitmap * 1024, 0 },
		"logged block":     func(s *specimen) (int, int) { return s.logged("data"), 1000 },
		"commit block":     func(s *specimen) (int, int) { return s.logged("commit"), 0x11 },
		"inode": func(s *specimen) (int, int) {
			at, _ := s.inode("/lost+found")
			return at, 0x02
		},
		"directory": func(s *specimen) (int, int) {
			_, root := s.inode("/")
			return root.Extents[0].Physical * 1024, 900
		},
		"extent block": func(s *specimen) (int, int) {
			for _, f := range fixture.Ledger(s.t, s.name).Files {
				if f.State == "live" && len(f.Extents) > 4 {
					_, record := s.inode(f.Path)
					return record.Nodes[0].Block * 1024, 8
				}
			}
			return 0, 0
		},
	}
	for place, locate := range places {
		t.Run(place, func(t *testing.T) {
			t.Parallel()
			s := newSpecimen(t, "ext4")
			offset, within := locate(s)
			s.data[offset+within] ^= 0x10
			if got := s.only(); got.Finding != "bad_checksum" || got.Place != place || got.Offset != offset {
				t.Errorf("damaged at %d, found %+v", offset, got)
			}
		})
	}
}

func TestAuditComparesTheSuperblocks(t *testing.T) {
	s := newSpecimen(t, "ext4")
	backup := s.group(1).FirstBlock * 1024
	s.data[backup+0x108]++ // s_mkfs_time
	for range 2 {
		if got := s.only(); got.Finding != "bad_superblock" || got.Offset != backup || !strings.Contains(got.Reason, "created") {
			t.Errorf("another date of creation gave %+v", got)
		}
		s.resealSuperblock(backup)
	}
	for _, offset := range []int{backup, 1024} {
		s.data = fixture.Bytes(t, "ext4")
		clear(s.data[offset:][:1024])
		if got := s.only(); got.Finding != "bad_superblock" || got.Offset != offset {
			t.Errorf("a superblock wiped at %d gave %+v", offset, got)
		}
	}
}

func TestAuditSeesCommitTimesRunBackwards(t *testing.T) {
	s := newSpecimen(t, "ext4")
	commit := s.logged("commit")
	binary.BigEndian.PutUint64(s.data[commit+0x30:], binary.BigEndian.Uint64(s.data[commit+0x30:])-3600)
	s.resealLogged(commit, 1024, 0x10, s.seed())
	if got := s.only(); got.Finding != "clock_set_back" || got.Offset != commit {
		t.Errorf("got %+v", got)
	}
}

func TestAuditRefusesAnEarlierMoment(t *testing.T) {
	mustFail(t, 2, []string{"audit", "demo:ext3", "--at", "3"}, "leave out --at")
}
