package disk

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

// sealMD mends the checksum of a version 1 superblock.
func sealMD(b []byte) {
	var sum uint64
	clear(b[216:220])
	for word := range slices.Chunk(b[:256+2*min(le.Uint32(b[220:])&^1, 1920)], 4) {
		sum += uint64(le.Uint32(word))
	}
	le.PutUint32(b[216:], uint32(sum+sum>>32))
}

// editMD changes the version 1.2 superblock of each disk.
func editMD(change func(b []byte), disks ...[]byte) {
	for _, disk := range disks {
		change(disk[4096:])
		sealMD(disk[4096:])
	}
}

func wantAdvice(t *testing.T, im *opened, content, advice string) {
	t.Helper()
	v := im.Volumes()[len(im.Volumes())-1]
	if v.Content != content || !strings.Contains(v.Advice, advice) {
		t.Errorf("the last volume is %q with the advice %q, want %q with %q", v.Content, v.Advice, content, advice)
	}
}

func TestRAID6DoesWithoutAnyTwoDisks(t *testing.T) {
	for _, name := range []string{"raid6-ls", "raid6-ra"} {
		for second := range disksOf(t, name) {
			for first := range second {
				wantSmall(t, openDisks(t, disksOf(t, name, first, second)).ext(t))
			}
		}
	}
}

func TestTooFewMembers(t *testing.T) {
	wantAdvice(t, openDisks(t, disksOf(t, "raid0", 1)), "md-raid", "2 of its 3 disks, which is too few")
	wantAdvice(t, openDisks(t, disksOf(t, "raid5-la", 1, 2)), "md-raid", "--member")
	wantAdvice(t, openDisks(t, disksOf(t, "partitioned", 1)), "md-raid", "--member")
	wantAdvice(t, openDisks(t, disksOf(t, "stale-raid5", 2)), "md-raid", "1 of its 3 disks")

	im := openDisks(t, disksOf(t, "raid5-ls", 2, 3))
	im.wantWarning(t, "part of it cannot be read")
	// In the left-symmetric layout, chunk n is on disk n modulo 4.
	wantSmall(t, im.ext(t), span{32 << 10, 64 << 10}, span{96 << 10, 128 << 10}, span{160 << 10, 192 << 10},
		span{224 << 10, smallSize})
}

func TestMemberThatIsOutOfDate(t *testing.T) {
	for _, name := range []string{"stale-raid1", "stale-raid5"} {
		openDisks(t, disksOf(t, name)).wantWarning(t, name+`.0.img" is out of date`)
	}
	p := make([]byte, 11)
	_, err := openDisks(t, disksOf(t, "stale-raid1", 1)).Volumes()[0].ReadAt(p, 0)
	if err != nil || string(p) != "out of date" {
		t.Errorf("alone, it reads as %q, %v", p, err)
	}
}

func TestWhichDifferencesMakeAMemberOutOfDate(t *testing.T) {
	const updated, events, resync = 192, 200, 208
	for name, c := range map[string]struct {
		field, by int
		dirty     bool
		warning   string
	}{
		"a crash between two superblocks": {events, 1, true, "one event behind"},
		"two events":                      {events, 2, true, "out of date"},
		"one event, both clean":           {events, 1, false, "out of date"},
		"a copy from an hour before":      {updated, 3600, false, "out of date"},
	} {
		t.Run(name, func(t *testing.T) {
			im := changed(t, "raid1-1.2", func(disks [][]byte) {
				copy(disks[0][bytes.Index(disks[0], []byte("block ")):], "older")
				editMD(func(b []byte) {
					if le.PutUint64(b[c.field:], le.Uint64(b[c.field:])+uint64(c.by)); c.dirty {
						le.PutUint64(b[resync:], 0)
					}
				}, disks[1])
			})
			wantSmall(t, im.ext(t))
			im.wantWarning(t, c.warning)
		})
	}
}

func TestMemberThatWasBeingRebuilt(t *testing.T) {
	openDisks(t, disksOf(t, "rebuilding")).wantWarning(t, "only its first 65536 bytes")
	bad := unreadable(t, openDisks(t, disksOf(t, "rebuilding", 2)).ext(t), fixture(t, "small.raw"))
	if len(bad) == 0 || bad[0].start < smallSize/2 {
		t.Errorf("unreadable: %v, want only parts of the second half", bad)
	}
}

func TestParityOfAnArrayThatWasNotStopped(t *testing.T) {
	dirty := func(disks [][]byte) { editMD(func(b []byte) { le.PutUint64(b[208:], 0) }, disks...) }
	im := changed(t, "raid5-ls", dirty)
	wantSmall(t, im.ext(t))
	im.wantWarning(t, "")
	changed(t, "raid5-ls", func(disks [][]byte) { dirty(disks); disks[0] = nil }).wantWarning(t, "parity may be wrong")
}

func TestBadBlocksAreReadFromAnotherMember(t *testing.T) {
	spoil := func(disks [][]byte) {
		editMD(func(b []byte) {
			const first, count = 48, 2 // sectors of the array
			start := le.Uint64(b[128:]) + first
			copy(disks[0][start*512:], "spoilt")
			b[8] |= 8
			list := b[le.Uint32(b[188:])*512:]
			le.PutUint64(list, start<<10|count)
			le.PutUint64(list[8:], 1<<64-1)
		}, disks[0])
	}
	wantSmall(t, changed(t, "raid1-1.2", spoil).ext(t))
	alone := changed(t, "raid1-1.2", func(disks [][]byte) { spoil(disks); disks[1] = nil })
	wantSmall(t, alone.ext(t), span{24 << 10, 25 << 10})
}

func TestArraysThatCannotBeRead(t *testing.T) {
	for reason, change := range map[string]func(b []byte){
		"being reshaped":    func(b []byte) { b[8] |= 4 },
		"unknown features":  func(b []byte) { b[10] = 1 },
		"level 3 is not":    func(b []byte) { b[72] = 3 },
		"layout 9 of RAID":  func(b []byte) { b[76] = 9 },
		"chunk size":        func(b []byte) { le.PutUint32(b[88:], 0) },
		"the limit is 253":  func(b []byte) { le.PutUint32(b[92:], 1<<30) },
		"its disk size of ": func(b []byte) { le.PutUint64(b[80:], 1<<62) },
	} {
		im := changed(t, "raid5-ls", func(disks [][]byte) { editMD(change, disks...) })
		wantAdvice(t, im, "md-raid", reason)
		wantAdvice(t, im, "md-raid", "mdadm --assemble --readonly")
	}
}

func TestDamagedSuperblockCountsAsAMissingMember(t *testing.T) {
	im := changed(t, "raid5-ls", func(disks [][]byte) { disks[1][4096+129]++ })
	wantSmall(t, im.ext(t))
	im.wantWarning(t, "checksum is wrong")
}

func TestRAID0OfUnknownLayoutIsNotGuessed(t *testing.T) {
	im := changed(t, "raid0-alternate", func(disks [][]byte) { editMD(func(b []byte) { b[9] &^= 0x10 }, disks...) })
	if bad := unreadable(t, im.ext(t), fixture(t, "small.raw")); len(bad) > 1 {
		t.Errorf("unreadable: %v, want at most the second zone", bad)
	}
}

func TestBigEndianSuperblock(t *testing.T) {
	im := changed(t, "raid5-la", func(disks [][]byte) {
		for _, disk := range disks {
			b := disk[len(disk)&^0xffff-0x10000:][:4096]
			for word := range slices.Chunk(b, 4) {
				slices.Reverse(word)
			}
			copy(b[39*4:], slices.Concat(b[40*4:41*4], b[39*4:40*4])) // The high word of the events comes first.
		}
	})
	wantSmall(t, im.ext(t))
}

func TestPartitionTableBesideASuperblock(t *testing.T) {
	member := fixture(t, "raid1-1.2.0.img")
	overlay := func(made uint32) *opened {
		disk := fixture(t, "mbr.img")
		copy(disk[4096:8192], member[4096:])
		le.PutUint32(disk[mib+1024+0x108:], made)
		return openBytes(t, disk)
	}
	updated := le.Uint32(member[4096+192:])
	wantVolumes(t, overlay(updated+1000), "1 mbr 1 @1048576 ext")
	if layers := overlay(updated - 1000).Volumes()[0].Layers; !slices.Equal(layers, []string{"raw", "md raid1"}) {
		t.Errorf("with a table from before the array, the layers are %q", layers)
	}
}
