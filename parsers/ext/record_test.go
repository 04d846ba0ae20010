package ext

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"extlab/internal/fixture"
)

// The table is that of "Inode Timestamps" in the kernel's documentation.
func TestTimesRunFrom1901To2446(t *testing.T) {
	for _, test := range []struct {
		base, extra uint32
		want        string
	}{
		{0x80000000, 0, "1901-12-13T20:45:52Z"},
		{0x7FFFFFFF, 0, "2038-01-19T03:14:07Z"},
		{0x80000000, 1, "2038-01-19T03:14:08Z"},
		{0, 1, "2106-02-07T06:28:16Z"},
		{0x7FFFFFFF, 999_999_999<<2 | 3, "2446-05-10T22:38:55.999999999Z"},
	} {
		record := Record(make([]byte, 256))
		le.PutUint32(record[0x10:], test.base)
		le.PutUint32(record[0x88:], test.extra)
		le.PutUint16(record[0x80:], 12)
		if got := record.Mtime().Format(time.RFC3339Nano); got != test.want {
			t.Errorf("%#x and %#x give %s, want %s", test.base, test.extra, got, test.want)
		}
		// With a shorter i_extra_isize the field is not there.
		if le.PutUint16(record[0x80:], 8); record.Mtime().Unix() != int64(int32(test.base)) || !record.Crtime().IsZero() {
			t.Errorf("%#x without its extra part gives %v", test.base, record.Mtime())
		}
	}
}

func TestOnlyALengthAbove32768IsUnwritten(t *testing.T) {
	for length, want := range map[uint16]Extent{32768: {Length: 32768}, 32769: {Length: 1, Unwritten: true}} {
		raw := make([]byte, 12)
		le.PutUint16(raw[4:], length)
		if got := parseExtent(raw); got != want {
			t.Errorf("%d gives %+v", length, got)
		}
	}
}

func entryBytes(inode uint32, length int, name string) []byte {
	raw := append(le.AppendUint16(le.AppendUint32(nil, inode), uint16(length)), byte(len(name)), byte(Regular))
	return append(append(raw, name...), make([]byte, -len(name)&3)...)
}

func TestEntriesAndWhatDeletionLeftBetweenThem(t *testing.T) {
	block := make([]byte, 65536)
	copy(block, slices.Concat(entryBytes(0, 16, "first"), entryBytes(12, 65520, "../up"), entryBytes(13, 12, "gone"), entryBytes(999, 12, "wild")))
	var got []string
	brokenAt := EntryFormat{MaxInode: 100, HasTypes: true}.Parse(block, func(e Entry) {
		got = append(got, string(e.Name)+map[bool]string{true: " (slack)"}[e.Slack])
	})
	if want := []string{"first (slack)", "..%2Fup", "gone (slack)"}; brokenAt >= 0 || !slices.Equal(got, want) {
		t.Errorf("got %q, broken at %d", got, brokenAt)
	}
	// 65536 does not fit rec_len.
	clear(block)
	if copy(block, entryBytes(12, 0xFFFF, "all")); (EntryFormat{MaxInode: 100}).Parse(block, func(Entry) {}) >= 0 {
		t.Error("an entry that fills 64 KiB breaks the chain")
	}
}

func TestFastCommitRangesReplaceWhatTheyCover(t *testing.T) {
	m := &Map{Extents: []Extent{{0, 100, 10, false}, {20, 200, 10, false}}}
	m.replace(Extent{Logical: 8, Length: 14})
	m.replace(Extent{2, 500, 3, false}, Extent{2, 500, 3, false})
	if want := []Extent{{0, 100, 2, false}, {2, 500, 3, false}, {5, 105, 3, false}, {22, 202, 8, false}}; !slices.Equal(m.Extents, want) {
		t.Errorf("got %+v", m.Extents)
	}
}

func TestAChecksumGivesAwayTheInodesNumber(t *testing.T) {
	image := fixture.Bytes(t, "meta-bg")
	fs, err := Open(bytes.NewReader(image), int64(len(image)), nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range fixture.Ledger(t, "meta-bg").Files {
		inode, _ := fs.Inode(file.Inode)
		if key, ok := inode.Key(); !ok || key^fs.Super.Seed() != file.Inode {
			t.Errorf("inode %d gives %d", file.Inode, key^fs.Super.Seed())
		}
	}
}

// FuzzBlock reads one block as each structure that a block can be.
func FuzzBlock(f *testing.F) {
	image := fixture.Bytes(f, "ext4")
	fs, err := Open(bytes.NewReader(image), int64(len(image)), nil)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(fs.Super.Raw)
	for _, file := range fixture.Ledger(f, "ext4").Files {
		if inode, _ := fs.Inode(file.Inode); file.State == "live" && (len(file.Xattrs) > 0 || file.Type == "directory" || len(file.Extents) > 4) {
			f.Add([]byte(inode.Record))
			if first, ok := inode.Map().Find(0); ok && file.Type == "directory" {
				f.Add(image[first*1024:][:1024])
			}
		}
	}
	f.Add([]byte{9, 0, 8, 0, 0, 0, 0, 0, 1, 0, 0, 0, 3, 0, 9, 0, 2, 0, 0, 0, 12, 0, 0, 0, 'a', 8, 0, 8, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		block := make([]byte, 1024)
		copy(block, data)
		if super, err := ParseSuperblock(block); err == nil && !super.Has(JournalDevice) {
			_, _ = New(super, NewDisk(bytes.NewReader(image), super.BlockSize), func(string) {}).Inode(RootInode)
		}
		inode := fs.Adopt(12, block[:fs.Super.InodeSize])
		inode.Content().Prefix(4096)
		inode.DirectoryChecksum(block)
		inode.ExtentChecksum(block)
		attributes, _ := inode.Attributes()
		for _, attribute := range attributes {
			attribute.ACL()
		}
		inode.EntryFormat().Parse(block, func(e Entry) {
			if len(e.Name) == 0 || bytes.ContainsRune(e.Name, '/') {
				t.Errorf("the name %q is no name", e.Name)
			}
		})
		commits := ParseFastCommits(0, 2, func(uint32) []byte { return block })
		_, _, _ = fs.With(NewOverlay(commits), len(commits)).Lookup("/kept/a", true)
	})
}
