package past_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// ledgerEntry returns the first line of an image's ledger with a path.
func ledgerEntry(t *testing.T, name, path string) fixture.File {
	t.Helper()
	files := fixture.Ledger(t, name).Files
	at := slices.IndexFunc(files, func(f fixture.File) bool { return f.Path == path })
	if at < 0 {
		t.Fatalf("the ledger of %s has no %s", name, path)
	}
	return files[at]
}

// fileOfEntry returns the file that a line of the ledger speaks of.
func fileOfEntry(t *testing.T, volume *past.Volume, entry fixture.File) *past.File {
	t.Helper()
	for _, file := range volume.FilesOf(entry.Inode) {
		if file.Generation == entry.Generation {
			return file
		}
	}
	t.Fatalf("%q, inode %d, is not found", entry.Path, entry.Inode)
	return nil
}

// contentOfEntry returns the content of the last version with the size and mtime that the ledger gives.
func contentOfEntry(t *testing.T, volume *past.Volume, entry fixture.File) *past.Content {
	t.Helper()
	file := fileOfEntry(t, volume, entry)
	for i := range slices.Backward(file.Versions) {
		inode, err := file.Versions[i].Inode()
		if err != nil || inode.Size() != entry.Size || !inode.Mtime().Equal(entry.Mtime) {
			continue
		}
		if content, err := file.Versions[i].Content(); err == nil && !content.Wiped {
			return content
		}
	}
	t.Fatalf("%q has no version of %d bytes", entry.Path, entry.Size)
	return nil
}

func hashOfContent(content *past.Content) string {
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(content, 0, content.Size())); err != nil {
		return err.Error()
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// deletedEntries returns the deleted regular files of a ledger whose inodes survive.
func deletedEntries(t *testing.T, name string) []fixture.File {
	entries := slices.DeleteFunc(fixture.Ledger(t, name).Files, func(f fixture.File) bool {
		return f.State != "deleted" || f.Type != "file" || !f.InodeSurvives || f.Size > 1<<20
	})
	if len(entries) == 0 {
		t.Fatalf("%s has no deleted files", name)
	}
	return entries
}

func TestDeletedFilesKeepTheirPathsAndBytes(t *testing.T) {
	for _, name := range []string{"ext3", "ext4", "external", "inline", "bigalloc", "meta-bg", "fast-commit"} {
		t.Run(name, func(t *testing.T) {
			volume := open(t, name)
			for _, entry := range deletedEntries(t, name) {
				file := fileOfEntry(t, volume, entry)
				named := slices.Contains(append(file.OtherPaths(), file.Path().Text), entry.Path)
				if !named || !slices.Contains(volume.Deleted(), file) || !slices.Contains(volume.Named(entry.Path), file) {
					t.Errorf("%q is not listed as deleted; its paths are %q", entry.Path, file.Paths())
				}
				if entry.Survives == "all" && hashOfContent(contentOfEntry(t, volume, entry)) != entry.SHA256 {
					t.Errorf("%q has other content", entry.Path)
				}
			}
		})
	}
}

func TestReuseIsCountedAsTheLedgerFoundIt(t *testing.T) {
	volume := open(t, "reuse")
	for _, entry := range deletedEntries(t, "reuse") {
		content := contentOfEntry(t, volume, entry)
		// The story wrote four blocks over a file of ten.
		want := map[string]uint64{"all": 0, "some": 4, "none": 10}[entry.Survives]
		var damaged int64
		for _, damage := range content.Damage() {
			damaged += damage.Length
		}
		if content.Blocks != 10 || content.Reused != want || damaged != int64(want)*4096 {
			t.Errorf("%s: %d of %d blocks and %d bytes are reused, want %d blocks",
				entry.Path, content.Reused, content.Blocks, damaged, want)
		}
	}
}

func TestABlockListsItsOwnersInOrder(t *testing.T) {
	first := ledgerEntry(t, "reuse", "/home/wholly.dat")
	var paths []string
	for _, owner := range open(t, "reuse").Owners(first.Extents[0].Physical) {
		paths = append(paths, owner.File.Path().Text)
	}
	if want := []string{first.Path, "/new/over-wholly.dat"}; !slices.Equal(paths, want) {
		t.Errorf("the owners are %q, want %q", paths, want)
	}
}

func TestLoggedDataOutlivesItsBlocks(t *testing.T) {
	volume := open(t, "data-journal")
	for _, path := range []string{"/home/escaped.dat", "/home/long.dat", "/rewritten.txt"} {
		entry := ledgerEntry(t, "data-journal", path)
		content := contentOfEntry(t, volume, entry)
		if hashOfContent(content) != entry.SHA256 || content.Journalled != content.Blocks {
			t.Errorf("%s is wrong, with %d of %d blocks from the journal", path, content.Journalled, content.Blocks)
		}
		block := entry.Extents[0].Physical
		holding, _ := volume.LoggedBy(volume.Journal.Copies(block, 1)[0].Transaction()).Holding(block)
		if holding.Inode != entry.Inode || holding.Role != past.RoleData {
			t.Errorf("the first copy of block %d is taken for %+v, not for part of %s", block, holding, path)
		}
	}
}

func TestTrimmedContentIsBlank(t *testing.T) {
	entry := ledgerEntry(t, "trimmed", "/home/long.dat")
	content := contentOfEntry(t, open(t, "trimmed"), entry)
	if read := content.Read(); !content.Blank() || read.Used != 0 || read.Zeros != uint64(entry.Size+4095)/4096 {
		t.Errorf("blank is %v, and reading gives %+v", content.Blank(), read)
	}
	if contentOfEntry(t, open(t, "reuse"), ledgerEntry(t, "reuse", "/home/untouched.dat")).Blank() {
		t.Error("an untouched file is blank")
	}
}

func TestFreedMapBlocksGiveBackFilesWithoutInodes(t *testing.T) {
	for name, paths := range map[string][]string{
		"remnants":      {"/home/one-leaf.dat", "/home/ninety.dat", "/home/two-leaves.dat"},
		"remnants-ext3": {"/home/indirect.dat", "/home/double.dat"},
	} {
		volume := open(t, name)
		for _, path := range paths {
			entry := ledgerEntry(t, name, path)
			matches := func(file *past.File) bool {
				remnant := file.Remnant()
				return remnant != nil && remnant.Size() >= entry.Size && hashOfContent(remnant.Cut(entry.Size)) == entry.SHA256
			}
			if !slices.ContainsFunc(volume.Deleted(), matches) {
				t.Errorf("%s: no remnant has the bytes of %s", name, path)
			}
		}
	}
}

func TestChangesBeginAndEndAsTheStoryDid(t *testing.T) {
	volume := open(t, "activity")
	var got, want []string
	for _, change := range volume.Changes(volume.AllFiles()) {
		switch path := change.File.PathAt(change.Moment).Text; {
		case change.Began():
			got = append(got, "create "+path)
		case change.Ended():
			got = append(got, "delete "+path)
		case len(change.Gained()) == 1 && len(change.Lost()) == 1 && !change.Routine():
			got = append(got, "rename "+path)
		}
	}
	for _, event := range fixture.Ledger(t, "activity").Events {
		if event.Event == "create" || event.Event == "delete" || event.Event == "rename" {
			want = append(want, event.Event+" "+event.Path)
		}
	}
	got = got[max(0, slices.Index(got, want[0])):] // before that come the files that the story starts with
	if !slices.Equal(got, want) {
		t.Errorf("the changes are\n%q, want\n%q", got, want)
	}
}

func TestAMomentIsFoundBySequenceAndByTime(t *testing.T) {
	volume := open(t, "activity")
	for _, commit := range volume.Commits() {
		bySequence, _ := volume.MomentAt(commit.Sequence)
		byTime, _ := volume.MomentBy(commit.Time)
		sequence, _ := volume.Sequence(bySequence)
		if bySequence != past.MomentOf(commit) || sequence != commit.Sequence || !volume.Time(byTime).Equal(commit.Time) {
			t.Errorf("transaction %d is moment %d by sequence and %d by time", commit.Sequence, bySequence, byTime)
		}
	}
	if _, err := volume.MomentAt(1_000_000); err == nil {
		t.Error("a transaction that never was has a moment")
	}
}

func TestAViewGivesADeletedFileAsItWas(t *testing.T) {
	volume, entry := open(t, "ext4"), ledgerEntry(t, "ext4", "/home/extents/depth-1.dat")
	file := fileOfEntry(t, volume, entry)
	view := volume.At(file.End() - 1)
	inode, _, err := view.Lookup(entry.Path, false)
	if err != nil {
		t.Fatal(err)
	}
	if view.FileOf(inode) != file || view.PathOf(inode).Text != entry.Path || !view.Vouches(inode, entry.Path) {
		t.Errorf("the view has the inode at %+v", view.PathOf(inode))
	}
	if content, err := view.ContentOf(inode); err != nil || hashOfContent(content) != entry.SHA256 {
		t.Errorf("it has other content (%v)", err)
	}
	leaf, err := view.ReadBlock(inode.Map().Nodes[0].Block)
	if err != nil || past.RoleOf(leaf) != past.RoleExtents || ext.ExtentNode(leaf).Count() != len(entry.Extents) {
		t.Errorf("its extent block does not have its %d extents (%v)", len(entry.Extents), err)
	}
	if deleted := file.DeletedAt(); deleted.Before(entry.Mtime) || deleted.After(volume.Time(file.End())) {
		t.Errorf("written at %v, deleted at %v, committed at %v", entry.Mtime, deleted, volume.Time(file.End()))
	}
}

func TestTheJournalStandsInForAWipedStart(t *testing.T) {
	for _, wipeJournalHead := range []bool{false, true} {
		sound, image := open(t, "ext4"), fixture.Bytes(t, "ext4")
		table, _, _ := sound.Disk.Locate(ext.RootInode)
		original := slices.Clone(image[table<<10:][:1024])
		clear(image[:(table+1)<<10])
		if head, _ := sound.Journal.Offset(0); wipeJournalHead {
			clear(image[head:][:1024])
		}
		if got := past.StandIns(device(image), sound.Disk.Super, past.Options{})[table]; !bytes.Equal(got, original) {
			t.Errorf("with the journal's superblock wiped (%v), the root's table block is not restored", wipeJournalHead)
		}
	}
}
