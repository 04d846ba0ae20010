package main

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
)

type journalRecord struct {
	Block, Offset, Sequence             int
	Type, State, Role, Detail, Checksum string
	FSBlock                             *int `json:"fs_block"`
	Revoked                             json.RawMessage
	Escaped                             bool
}

// revokes returns what a revoke block lists.
func (r journalRecord) revokes() (blocks []int) {
	_ = json.Unmarshal(r.Revoked, &blocks) // other blocks have a boolean or null there
	return blocks
}

func (r journalRecord) copies(block int) bool { return r.FSBlock != nil && *r.FSBlock == block }

type slotRecord struct {
	statRecord
	Basis        string
	Slot, Offset int
	JournalBlock int `json:"journal_block"`
}

func TestJournalRowsPointAtTheirBlocks(t *testing.T) {
	path, image := fixture.Path(t, "ext4"), fixture.Bytes(t, "ext4")
	kinds := map[string]uint32{"descriptor": 1, "commit": 2, "superblock": 4, "revoke": 5}
	seen := map[string]bool{}
	for _, row := range recordsOf[journalRecord](t, "journal", path) {
		raw := image[row.Offset:][:1024]
		kind, isHeader := kinds[row.Type]
		if isHeader != (binary.BigEndian.Uint32(raw) == 0xC03B3998) || isHeader && binary.BigEndian.Uint32(raw[4:]) != kind || row.Checksum != "ok" {
			t.Errorf("%+v starts with %x", row, raw[:12])
		}
		if key := row.Type + row.Role; !seen[key] {
			seen[key] = true
			if mustRun(t, "journal", path, itoa(row.Block), "--raw").stdout != string(raw) {
				t.Errorf("--raw of %+v differs from the image", row)
			}
			mustContain(t, mustRun(t, "journal", path, itoa(row.Block)).stdout, row.Type, row.Role)
			mustContain(t, mustRun(t, "journal", path, itoa(row.Block), "--format", "jsonl").stdout, hex.EncodeToString(raw))
		}
	}
	for _, key := range []string{"superblock", "revoke", "datainode table", "datadirectory", "datablock bitmap", "dataextent block"} {
		if !seen[key] {
			t.Errorf("no row is %q", key)
		}
	}
}

func TestJournalFiltersAgreeWithTheWholeListing(t *testing.T) {
	path := fixture.Path(t, "ext4")
	all := recordsOf[journalRecord](t, "journal", path)
	revoke := all[slices.IndexFunc(all, func(r journalRecord) bool { return r.Type == "revoke" })]
	freed, root := revoke.revokes()[0], recordsOf[statRecord](t, "stat", path, "/")[0].TableBlock
	sequence := all[slices.IndexFunc(all, func(r journalRecord) bool { return r.copies(root) })].Sequence
	for flags, keep := range map[string]func(journalRecord) bool{
		"--fs-block " + itoa(freed):              func(r journalRecord) bool { return r.copies(freed) || slices.Contains(r.revokes(), freed) },
		"--inode 2":                              func(r journalRecord) bool { return r.copies(root) },
		"--inode 2 --fs-block " + itoa(root):     func(r journalRecord) bool { return r.copies(root) },
		"--sequence " + itoa(revoke.Sequence):    func(r journalRecord) bool { return r.Sequence == revoke.Sequence },
		"--inode 2 --sequence " + itoa(sequence): func(r journalRecord) bool { return r.copies(root) && r.Sequence == sequence },
	} {
		want := slices.DeleteFunc(slices.Clone(all), func(r journalRecord) bool { return !keep(r) })
		got := recordsOf[journalRecord](t, append([]string{"journal", path}, strings.Fields(flags)...)...)
		if diff := cmp.Diff(want, got); diff != "" || len(want) == 0 {
			t.Errorf("%s: %d rows wanted\n%s", flags, len(want), diff)
		}
	}
	commits := slices.DeleteFunc(all, func(r journalRecord) bool { return r.Type != "commit" })
	if got := recordsOf[journalRecord](t, "journal", path, "--transactions"); len(got) != len(commits) {
		t.Errorf("%d transactions for %d commit blocks", len(got), len(commits))
	}
	if got := recordsOf[journalRecord](t, "journal", path, "--transactions", "--sequence", itoa(sequence)); len(got) != 1 || got[0].Sequence != sequence {
		t.Errorf("one transaction: %+v", got)
	}
}

func TestJournalFindsAFileInFastCommits(t *testing.T) {
	path, named := fixture.Path(t, "fast-commit"), 0
	for _, f := range fixture.Ledger(t, "fast-commit").Files {
		for _, row := range recordsOf[journalRecord](t, "journal", path, "--inode", itoa(f.Inode)) {
			if row.Type == "fast_commit" && row.State == "live" &&
				strings.Contains(mustRun(t, "journal", path, itoa(row.Block)).stdout, f.Path[strings.LastIndex(f.Path, "/")+1:]) {
				named++
			}
		}
	}
	if named == 0 {
		t.Error("no decoded fast commit has a name from the ledger")
	}
	mustContain(t, mustRun(t, "journal", path, "--transactions").stdout, "fast_commit")
}

func TestJournalSaysWhatIsWrongWithARequest(t *testing.T) {
	mustFail(t, 1, []string{"journal", fixture.Path(t, "ext2")}, "has no journal")
	mustFail(t, 1, []string{"journal", "demo:ext3", "999999"}, "--fs-block")
	mustFail(t, 2, []string{"journal", "demo:ext3", "--raw"}, "give its number")
	mustFail(t, 2, []string{"journal", "demo:ext3", "1", "--inode", "2"}, "by itself")
	mustFail(t, 2, []string{"journal", "demo:ext3", "--inode=-2"}, "out of range")
	mustContain(t, extlab("journal", fixture.Path(t, "external")).stderr, "--journal")
}

// exportedJournal is what icat gives for inode 8.
func exportedJournal(t *testing.T, name string) string {
	return tempFile(t, name+".exported", []byte(mustRun(t, "cat", fixture.Path(t, name), "8").stdout))
}

func TestAnExportedJournalListsAsItDoesInItsVolume(t *testing.T) {
	inside := recordsOf[journalRecord](t, "journal", fixture.Path(t, "ext3"))
	alone := recordsOf[journalRecord](t, "journal", exportedJournal(t, "ext3"))
	if len(alone) != len(inside) {
		t.Fatalf("%d rows alone, %d in the volume", len(alone), len(inside))
	}
	for i, got := range alone {
		want := inside[i]
		if want.Offset = want.Block * 1024; got.Role == "" || want.Role == "directory" {
			want.Role, want.Detail = got.Role, got.Detail // whose block it is shows only with the volume
		}
		if diff := cmp.Diff(want, got); diff != "" || inside[i].Role == "inode table" && got.Role == "" {
			t.Errorf("%+v\n%s", got, diff)
		}
	}
}

func TestExternalJournalPairsByUUIDInAnyOrder(t *testing.T) {
	type pair struct {
		Journal string `json:"journal_image"`
		Image   string `json:"fs_image"`
		Paired  bool
	}
	journal, volume, other := fixture.JournalPath(t, "external"), fixture.Path(t, "external"), fixture.Path(t, "demo-external")
	exported, ext3 := exportedJournal(t, "ext3"), fixture.Path(t, "ext3")
	got := recordsOf[pair](t, "run", "external_journal", other, journal, ext3, volume, exported, "--pairs")
	if want := []pair{{journal, volume, true}, {exported, ext3, true}, {"", other, false}}; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	mustContain(t, mustRun(t, "run", "external_journal", journal, other).stderr, "is read alone")
	mustContain(t, mustRun(t, "run", "external_journal", volume, journal).stderr, "belongs to "+volume)
}

// withoutSuperblocks spoils the magic number in each logged copy of the file system's superblock.
func withoutSuperblocks(t *testing.T, journal string) string {
	data := mustRead(t, journal)
	for _, row := range recordsOf[journalRecord](t, "journal", journal) {
		if row.Role == "superblock" {
			data[row.Offset+0x38]++ // these have 1 KiB blocks
		}
	}
	return tempFile(t, "bare.journal", data)
}

// lastLinked checks that extracted copies include a deleted file as the ledger last saw it, and returns that one.
func lastLinked(t *testing.T, f fixture.File, journal, basis string, arguments ...string) slotRecord {
	t.Helper()
	slots := recordsOf[slotRecord](t, append([]string{"run", "external_journal", journal}, arguments...)...)
	for _, got := range slices.Backward(slots) {
		if got.Links > 0 && got.Generation == f.Generation {
			stored := hex.EncodeToString(mustRead(t, journal)[got.Offset:][:len(got.Hex)/2])
			if got.Size != f.Size || !got.Mtime.Equal(f.Mtime) || got.Basis != basis || got.Hex != stored || stored == "" ||
				len(got.Nodes) == 0 && got.Extents[0].Physical != int(f.Extents[0].Physical) {
				t.Errorf("got %+v, want %+v by %s", got, f, basis)
			}
			return got
		}
	}
	t.Fatalf("%q gave no copy of %s: %+v", arguments, f.Path, slots)
	return slotRecord{}
}

func TestExternalJournalExtractsAnInodeWithOrWithoutTheVolume(t *testing.T) {
	journal, f := fixture.JournalPath(t, "external"), sampleFile(t, "external", "deleted")
	lastLinked(t, f, journal, "volume", fixture.Path(t, "external"), "--inode", itoa(f.Inode))
	lastLinked(t, f, journal, "superblock", "--inode", itoa(f.Inode))
	bare := withoutSuperblocks(t, journal)
	lastLinked(t, f, bare, "checksums", "--inode", itoa(f.Inode))

	// Checksums must number every inode as the volume does, and take nothing else for one.
	want := recordsOf[slotRecord](t, "run", "external_journal", journal, fixture.Path(t, "external"), "--inodes")
	got := recordsOf[slotRecord](t, "run", "external_journal", bare, "--inodes")
	if !slices.EqualFunc(got, want, func(a, b slotRecord) bool { return a.Inode == b.Inode && a.Offset == b.Offset }) {
		t.Errorf("%d inodes by checksums differ from the volume's %d", len(got), len(want))
	}
}

func TestExternalJournalNeedsTheInodeSizeWhereNothingTells(t *testing.T) {
	journal, f := exportedJournal(t, "ext3"), sampleFile(t, "ext3", "deleted")
	known, bare := lastLinked(t, f, journal, "superblock", "--inode", itoa(f.Inode)), withoutSuperblocks(t, journal)
	if got := recordsOf[slotRecord](t, "run", "external_journal", bare, "--inodes"); len(got) != 0 {
		t.Errorf("guessed %+v", got)
	}
	place := []string{"--block", itoa(known.JournalBlock), "--slot", itoa(known.Slot)}
	mustFail(t, 1, append([]string{"run", "external_journal", bare, "-q"}, place...), "--inode-size")
	mustFail(t, 2, append([]string{"run", "external_journal", bare, "-q", "--inode-size", "100"}, place...), "power of two")
	if got := lastLinked(t, f, bare, "given", append(place, "--inode-size", "128")...); got.Inode != 0 {
		t.Errorf("guessed the number %d", got.Inode)
	}
}

// The checksum seed of meta-bg outlived its UUID, so the journal's UUID gives the wrong one.
func TestExternalJournalNumbersNoInodeUnderAWrongSeed(t *testing.T) {
	bare := withoutSuperblocks(t, exportedJournal(t, "meta-bg"))
	want := map[int]uint32{}
	for _, slot := range recordsOf[slotRecord](t, "run", "external_journal", exportedJournal(t, "meta-bg"), fixture.Path(t, "meta-bg"), "--inodes") {
		want[slot.Offset] = slot.Inode
	}
	for _, slot := range recordsOf[slotRecord](t, "run", "external_journal", bare, "--inodes") {
		if slot.Inode != want[slot.Offset] {
			t.Errorf("inode %d is numbered %d", want[slot.Offset], slot.Inode)
		}
	}
}

// loopDevice attaches a file of the test's own, read-only.
func loopDevice(t *testing.T, path string) string {
	output, err := exec.Command("losetup", "--find", "--show", "--read-only", path).Output()
	if err != nil || os.Geteuid() != 0 {
		t.Skipf("no loop device can be had: %v", err)
	}
	device := strings.TrimSpace(string(output))
	t.Cleanup(func() {
		if err := exec.Command("losetup", "--detach", device).Run(); err != nil {
			t.Errorf("detaching %s: %v", device, err)
		}
	})
	return device
}

// Table 6.1 of Narváez (2007) has ten tools against three kinds of source, each as a device and as an image.
func TestEveryCellOfThePapersTableWorks(t *testing.T) {
	media := map[string]func(*testing.T, string) string{"image": func(_ *testing.T, path string) string { return path }, "device": loopDevice}
	for medium, attach := range media {
		t.Run(medium+"/internal journal", func(t *testing.T) {
			path := fixture.Path(t, "ext3")
			checkTools(t, "ext3", path, path, attach(t, path))
		})
		t.Run(medium+"/external journal", func(t *testing.T) {
			path, journal := fixture.Path(t, "external"), fixture.JournalPath(t, "external")
			checkTools(t, "external", path, journal, attach(t, path), "--journal", attach(t, journal))
		})
		t.Run(medium+"/the journal alone", func(t *testing.T) {
			journal := fixture.JournalPath(t, "external")
			checkTools(t, "external", journal, journal, attach(t, journal))
		})
	}
}

// checkTools does each tool's work on a source, which has the bytes of one file and its journal in another.
func checkTools(t *testing.T, name, file, journalFile string, source ...string) {
	with := func(command string, rest ...string) []string {
		return slices.Concat(strings.Fields(command), source, rest)
	}
	bytes, log, gone := mustRead(t, file), mustRead(t, journalFile), sampleFile(t, name, "deleted")

	info := recordsOf[struct {
		UUID    string
		Journal struct{ Transactions int }
	}](t, with("info")...)[0]
	if strings.ReplaceAll(info.UUID, "-", "") != hex.EncodeToString(bytes[1024+0x68:][:16]) || info.Journal.Transactions == 0 {
		t.Errorf("fsstat, dumpe2fs, tune2fs: %+v", info)
	}
	inodes := recordsOf[slotRecord](t, with("run external_journal", "--inodes")...)
	if !slices.ContainsFunc(inodes, func(s slotRecord) bool { return s.Inode == gone.Inode && !s.Dtime.IsZero() }) {
		t.Errorf("ils: deleted inode %d is not listed", gone.Inode)
	}
	if mustRun(t, with("eval", "write(image:read())")...).stdout != string(bytes) {
		t.Error("img_cat: the bytes differ")
	}
	rows := recordsOf[journalRecord](t, with("journal")...)
	commit := rows[slices.IndexFunc(rows, func(r journalRecord) bool { return r.Type == "commit" })]
	if raw := log[commit.Offset:][:1024]; raw[7] != 2 || mustRun(t, with("journal", itoa(commit.Block), "--raw")...).stdout != string(raw) {
		t.Errorf("jls, jcat: %+v", commit)
	}
	if mustRun(t, with("block", "1", "--raw")...).stdout != string(bytes[1024:2048]) {
		t.Error("dcat: the bytes differ")
	}
	if got := recordsOf[blockRecord](t, with("block", "1")...)[0]; got.Role != "superblock" || !got.Allocated {
		t.Errorf("dstat: %+v", got)
	}
	copies := recordsOf[slotRecord](t, with("run external_journal", "--inode", itoa(gone.Inode))...)
	if !slices.ContainsFunc(copies, func(s slotRecord) bool { return s.Size == gone.Size && s.Mtime.Equal(gone.Mtime) }) {
		t.Errorf("debugfs logdump -i: %+v", copies)
	}
}
