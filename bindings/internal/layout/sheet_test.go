package layout

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"extlab/internal/fixture"
	"extlab/internal/ondisk"
	"extlab/internal/text"
	"extlab/parsers/ext"
)

// The offsets are those in the comments of Linux's headers.
func TestOffsets(t *testing.T) {
	for _, c := range []struct {
		label func(*Sheet)
		want  map[string]int
	}{
		{func(s *Sheet) { s.Superblock(0) }, map[string]int{
			"s_magic": 0x38, "s_uuid": 0x68, "s_journal_inum": 0xE0, "s_blocks_count_hi": 0x150, "s_snapshot_inum": 0x180,
			"s_mount_opts": 0x200, "s_checksum_seed": 0x270, "s_wtime_hi": 0x274, "s_encoding": 0x27C, "s_checksum": 0x3FC,
		}},
		{func(s *Sheet) { s.Descriptors(0, 1, 64) }, map[string]int{"bg_checksum": 0x1E, "bg_itable_unused_hi": 0x32, "bg_reserved": 0x3C}},
		{func(s *Sheet) { s.declare(0, describe[ondisk.Inode](nil)...) }, map[string]int{
			"i_generation": 0x64, "l_i_uid_high": 0x78, "l_i_reserved": 0x7E,
		}},
		{func(s *Sheet) { s.declare(0, describe[ondisk.JournalSuperblock](nil)...) }, map[string]int{
			"s_nr_users": 0x40, "s_head": 0x58, "s_checksum": 0xFC,
		}},
	} {
		s, got := New(make([]byte, 1024), time.UTC), map[string]int{}
		c.label(s)
		for _, f := range s.Fields() {
			got[f.Name] = f.Offset
		}
		for name, want := range c.want {
			if got[name] != want {
				t.Errorf("%s is at %#x, want %#x", name, got[name], want)
			}
		}
	}
}

func TestConsecutivePointersFold(t *testing.T) {
	var block []byte
	for pointer := range uint32(200) {
		block = binary.LittleEndian.AppendUint32(block, 5000+pointer)
	}
	s := New(append(block, make([]byte, 224)...), time.UTC)
	s.IndirectBlock()
	got := Render(s.Fields())
	for _, want := range []string{"block 5000", "198 more", "block 5199", "00 * 224"} {
		if !strings.Contains(got, want) || strings.Count(got, "\n") != 5 {
			t.Fatalf("want five lines with %q:\n%s", want, got)
		}
	}
}

// FuzzLayouts reads any bytes as each structure.
func FuzzLayouts(f *testing.F) {
	image := fixture.Bytes(f, "ext4")
	fs, err := ext.Open(bytes.NewReader(image), int64(len(image)), func(string) {})
	if err != nil {
		f.Fatal(err)
	}
	seen, random := map[string]bool{}, rand.New(rand.NewPCG(1, 2))
	for at := 0; at < len(image) && len(seen) < 100; at += 1024 {
		if key := string(image[at:][:2]); !seen[key] {
			seen[key] = true
			f.Add(image[at:][:1024])
			for range 3 {
				damaged := bytes.Clone(image[at:][:1024])
				for range 12 {
					damaged[random.IntN(1+random.IntN(1024))] = byte(random.Uint32())
				}
				f.Add(damaged)
			}
		}
	}
	layouts := []func(*Sheet){
		(*Sheet).ExtentBlock, (*Sheet).IndirectBlock, (*Sheet).AttributeBlock,
		func(s *Sheet) { s.Superblock(0) },
		func(s *Sheet) { s.InodeTable(fs, 1) },
		func(s *Sheet) { s.FastCommitBlock(fs) },
		func(s *Sheet) { s.Bitmap("blocks", 1, 1, 9001) },
		func(s *Sheet) { s.DirectoryBlock(ext.EntryFormat{MaxInode: math.MaxUint32, HasTypes: true}) },
	}
	f.Fuzz(func(t *testing.T, seed []byte) {
		block := make([]byte, 1024)
		copy(block, seed)
		for i, label := range layouts {
			s := New(block, time.UTC)
			label(s)
			var joined []byte
			fields := s.Fields()
			for _, field := range fields {
				if field.Offset != len(joined) {
					t.Fatalf("layout %d: %s is at %d, after %d bytes", i, field.Name, field.Offset, len(joined))
				}
				joined = append(joined, field.Bytes...)
			}
			if shown := Render(fields); fields != nil && !bytes.Equal(joined, block) || text.Message(shown) != shown {
				t.Fatalf("layout %d loses bytes or shows raw ones:\n%q", i, shown)
			}
		}
	})
}
