package main

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"extlab/internal/fixture"
	"extlab/internal/text"
)

type statRecord struct {
	Inode, Generation, UID, GID uint32
	Path, State, Type, Mode     string
	Target, Device, Checksum    string
	Hex                         string
	Size                        int64
	Links, Sectors              int
	Atime, Mtime, Ctime, Crtime time.Time
	Dtime, Deleted              time.Time
	Exact                       bool
	TableBlock                  int `json:"table_block"`
	TableOffset                 int `json:"table_offset"`
	Extents                     []struct{ Logical, Physical, Length int }
	Nodes                       []struct{ Block int }
	Attributes                  []struct{ Name, Value string }
}

type groupRecord struct {
	Group        int
	FirstBlock   int `json:"first_block"`
	LastBlock    int `json:"last_block"`
	BlockBitmap  int `json:"block_bitmap"`
	InodeBitmap  int `json:"inode_bitmap"`
	InodeTable   int `json:"inode_table"`
	FreeClusters int `json:"free_clusters"`
	FreeInodes   int `json:"free_inodes"`
	Directories  int
	Checksum     string
}

type blockRecord struct {
	Allocated bool
	Role, Hex string
	Owners    []struct {
		Inode   uint32
		Path    string
		Current bool
	}
}

func itoa[N int | int64 | uint32 | uint64](n N) string { return fmt.Sprint(n) }

func ledgerLine(f fixture.File) string {
	return fmt.Sprintf("%s %d %d %s %04o %d:%d %d %s", f.Path, f.Inode, f.Generation, f.Type, f.Mode, f.UID, f.GID, f.Size, f.Mtime.UTC())
}

func (r statRecord) line() string {
	return fmt.Sprintf("%s %d %d %s %s %d:%d %d %s", text.Unspell(r.Path), r.Inode, r.Generation, r.Type, r.Mode, r.UID, r.GID, r.Size, r.Mtime.UTC())
}

func listed(t *testing.T, arguments ...string) (lines []string) {
	t.Helper()
	for _, record := range recordsOf[statRecord](t, arguments...) {
		lines = append(lines, record.line())
	}
	return lines
}

// sampleFile returns the first regular file of a ledger that is in a state and has blocks that survive.
func sampleFile(t *testing.T, name, state string) fixture.File {
	t.Helper()
	for _, f := range fixture.Ledger(t, name).Files {
		if f.State == state && len(f.Extents) > 0 && f.Links == 1 && (state == "live" || f.Survives == "all" && f.InodeSurvives) {
			return f
		}
	}
	t.Fatalf("%s has no such %s file", name, state)
	return fixture.File{}
}

func TestLsListsWhatTheMountedVolumeShowed(t *testing.T) {
	for _, name := range []string{"ext2", "ext3", "ext4", "inline", "meta-bg", "external", "power-cut"} {
		got := listed(t, append(on(t, name, "ls"), "-r")...)
		var want []string
		for _, f := range fixture.Ledger(t, name).Files {
			if f.State == "live" {
				want = append(want, ledgerLine(f))
			}
		}
		got = slices.DeleteFunc(got, func(line string) bool { return strings.HasPrefix(line, "/lost+found ") && !slices.Contains(want, line) })
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("%s: got\n%s\nwant\n%s", name, strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	}
}

func TestLsShowsDeletedFilesAsTheyLastWere(t *testing.T) {
	for _, name := range []string{"ext3", "ext4", "external"} {
		command := append(on(t, name, "ls"), "-r")
		got, checked := listed(t, append(command, "--deleted")...), 0
		for _, f := range fixture.Ledger(t, name).Files {
			if f.State == "deleted" && f.Type == "file" && f.Links == 1 && f.InodeSurvives {
				if checked++; !slices.Contains(got, ledgerLine(f)) {
					t.Errorf("%s: missing %q", name, ledgerLine(f))
				}
			}
		}
		if all := listed(t, append(command, "--all")...); checked == 0 || len(all) != len(got)+len(listed(t, command...)) {
			t.Errorf("%s: checked %d; --all has %d rows and --deleted %d", name, checked, len(all), len(got))
		}
	}
}

func TestLsLooksInsideADeletedFolderOnlyWhenAsked(t *testing.T) {
	path := fixture.Path(t, "ext3")
	mustFail(t, 1, []string{"ls", path, "/home"}, "no such file", "--deleted")
	rows := recordsOf[statRecord](t, "ls", path, "home/", "--deleted")
	for _, row := range rows {
		if !strings.HasPrefix(row.Path, "/home") || strings.Count(row.Path, "/") > 2 || row.State != "deleted" {
			t.Errorf("listed %+v", row)
		}
	}
	if len(rows) < 2 {
		t.Errorf("listed only %+v", rows)
	}
	mustContain(t, mustRun(t, "ls", path, "-r", "--deleted", "--format", "body").stdout, "0|/home (deleted)|")
}

// Linux has wiped removed names since 5.13, so the leftover is made by hand.
func TestLsShowsLeftoverNames(t *testing.T) {
	s := newSpecimen(t, "ext3")
	_, root := s.inode("/")
	entry := s.data[root.Extents[0].Physical*1024+512:]
	binary.LittleEndian.PutUint32(entry, 11)
	copy(entry[4:], "\x10\x00\x07\x02oldname")
	rows := recordsOf[statRecord](t, "ls", tempFile(t, "leftover.img", s.data), "--deleted")
	if last := rows[len(rows)-1]; last.Path != "/oldname" || last.State != "leftover" || last.Inode != 11 || last.Type != "directory" {
		t.Errorf("got %+v", rows)
	}
}

func TestLsAndStatBrowseThePastAndSayWhatStandsIn(t *testing.T) {
	path, gone := fixture.Path(t, "ext3"), sampleFile(t, "ext3", "deleted")
	copies := recordsOf[journalRecord](t, "journal", path, "--inode", itoa(gone.Inode))
	before := itoa(copies[len(copies)-1].Sequence - 1)
	for _, command := range []string{"ls", "stat"} {
		if got := recordsOf[statRecord](t, command, path, gone.Path, "--at", before); len(got) != 1 || got[0].line() != ledgerLine(gone) || !got[0].Exact {
			t.Errorf("%s before the deletion gave %+v", command, got)
		}
	}

	wrapped := fixture.Path(t, "demo-ext4")
	first := itoa(recordsOf[journalRecord](t, "journal", wrapped, "--transactions")[0].Sequence)
	got := mustRun(t, "ls", wrapped, "-r", "--at", first, "--format", "jsonl")
	mustContain(t, got.stderr, "a later state stands in")
	rows := decodeLines[statRecord](t, got.stdout)
	inexact := rows[slices.IndexFunc(rows, func(r statRecord) bool { return !r.Exact })]
	mustContain(t, mustRun(t, "stat", wrapped, itoa(inexact.Inode), "--at", first).stderr, "a later state stands in")
}

func TestStatAgreesWithTheLedger(t *testing.T) {
	files := slices.DeleteFunc(fixture.Ledger(t, "ext4").Files, func(f fixture.File) bool { return f.State != "live" })
	command := []string{"stat", fixture.Path(t, "ext4"), "--format", "jsonl", "--"}
	for _, f := range files {
		command = append(command, f.Path)
	}
	records := decodeLines[statRecord](t, mustRun(t, command...).stdout)
	if len(records) != len(files) {
		t.Fatalf("%d records for %d files", len(records), len(files))
	}
	for i, f := range files {
		got := records[i]
		blocks, want := 0, 0
		for _, e := range got.Extents {
			blocks += e.Length
		}
		for _, e := range f.Extents {
			want += int(e.Count)
		}
		if got.line() != ledgerLine(f) || got.Links != f.Links || text.Unspell(got.Target) != f.Target || got.Checksum != "ok" ||
			len(got.Attributes) != len(f.Xattrs) || f.Type == "file" && blocks != want {
			t.Errorf("got %+v, want %+v", got, f)
		}
	}
}

func TestStatOfADeletedFileShowsItsLastState(t *testing.T) {
	path, gone := fixture.Path(t, "ext3"), sampleFile(t, "ext3", "deleted")
	byPath := recordsOf[statRecord](t, "stat", path, gone.Path)
	if len(byPath) != 1 || byPath[0].line() != ledgerLine(gone) || byPath[0].State != "deleted" || byPath[0].Deleted.IsZero() ||
		byPath[0].Extents[0].Physical != int(gone.Extents[0].Physical) {
		t.Errorf("by path: %+v", byPath)
	}
	byNumber := recordsOf[statRecord](t, "stat", path, itoa(gone.Inode), "--hex")
	if len(byNumber) != 2 || byNumber[0].State != "deleted" || byNumber[0].Size != 0 || byNumber[0].Dtime.IsZero() ||
		byNumber[1].State != "earlier" || byNumber[1].line() != ledgerLine(gone) {
		t.Fatalf("by number: %+v", byNumber)
	}
	stored := fixture.Bytes(t, "ext3")[byNumber[0].TableBlock*1024+byNumber[0].TableOffset:]
	if !strings.HasPrefix(hex.EncodeToString(stored[:256]), byNumber[0].Hex) || byNumber[0].Hex == "" {
		t.Errorf("hex is %s", byNumber[0].Hex)
	}
	mustFail(t, 1, []string{"stat", path, "/never"}, "no such file")
	mustFail(t, 1, []string{"stat", path, "99999999"}, "there is no inode")
}

func TestBlockShowsBytesAllocationAndOwners(t *testing.T) {
	path, image := fixture.Path(t, "ext3"), fixture.Bytes(t, "ext3")
	for _, state := range []string{"live", "deleted"} {
		f := sampleFile(t, "ext3", state)
		number := f.Extents[0].Physical
		want := image[number*1024:][:1024]
		got := recordsOf[blockRecord](t, "block", path, itoa(number))[0]
		owner := got.Owners[len(got.Owners)-1]
		if got.Allocated != (state == "live") || owner.Current != got.Allocated || owner.Inode != f.Inode || owner.Path != f.Path || got.Hex != hex.EncodeToString(want) {
			t.Errorf("block %d of %s: %+v", number, f.Path, got)
		}
		if raw := mustRun(t, "block", path, itoa(number), "--raw").stdout; raw != string(want) {
			t.Errorf("--raw of block %d differs from the image", number)
		}
	}
	mustContain(t, mustRun(t, "block", path, "1").stdout, "superblock", "53 ef")
	mustFail(t, 1, []string{"block", path, "99999999"}, "they run from 0 to "+strconv.Itoa(len(image)/1024-1))
}

func TestBlockAndStatDoWithoutABitmapThatIsCutOff(t *testing.T) {
	s := newSpecimen(t, "ext3")
	binary.LittleEndian.PutUint32(s.data[2048:], uint32(len(s.data)/1024-1)) // both bitmaps of group 0
	copy(s.data[2052:2056], s.data[2048:])
	cut := tempFile(t, "cut.img", s.data[:len(s.data)/2])
	for _, command := range []string{"block", "stat"} {
		got := mustRun(t, command, cut, "2", "--format", "jsonl")
		mustContain(t, got.stdout, `"allocated":null`)
		mustContain(t, got.stderr, "bitmap of group 0")
	}
}

type verifyRecord struct {
	MD5, SHA1, SHA256, Checksum string
}

func TestVerifyHashesTheMedia(t *testing.T) {
	image := fixture.Bytes(t, "ext2")
	want := verifyRecord{fmt.Sprintf("%x", md5.Sum(image)), fmt.Sprintf("%x", sha1.Sum(image)), hashOf(image), ""}
	if got := recordsOf[verifyRecord](t, "verify", fixture.Path(t, "ext2")); !slices.Equal(got, []verifyRecord{want}) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestVerifyChecksTheHashThatAnE01Stores(t *testing.T) {
	ewfacquire, err := exec.LookPath("ewfacquire")
	if err != nil {
		t.Skip("ewfacquire is not installed")
	}
	image := bytes.Repeat([]byte("evidence"), 8192)
	target := filepath.Join(t.TempDir(), "set")
	if output, err := exec.Command(ewfacquire, "-u", "-q", "-c", "none", "-t", target, tempFile(t, "raw", image)).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if got := recordsOf[verifyRecord](t, "verify", target+".E01")[0]; got.Checksum != "ok" || got.SHA256 != hashOf(image) {
		t.Errorf("got %+v", got)
	}
	whole := mustRead(t, target+".E01")
	at := bytes.Index(whole, []byte("evidenceevidence"))
	// Adler-32 misses a change of +1, -2, +1, so the chunk's own checksum still holds.
	for name, change := range map[string][3]byte{"has changed": {1, 254, 1}, "cannot be read": {1, 0, 0}} {
		data := slices.Clone(whole)
		for i, by := range change {
			data[at+i] += by
		}
		got := extlab("verify", tempFile(t, "changed.E01", data), "--format", "jsonl")
		if got.status != 1 || decodeLines[verifyRecord](t, got.stdout)[0].Checksum != "bad" {
			t.Errorf("%s: exit %d, %s", name, got.status, got.stdout)
		}
		mustContain(t, got.stderr, "stored MD5 does not match", name)
	}
}
