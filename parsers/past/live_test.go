package past_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"extlab/internal/checksum"
	"extlab/internal/fixture"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

func device(data []byte) past.Device {
	return past.Device{ReaderAt: bytes.NewReader(data), Size: int64(len(data))}
}

// open opens a sound image, on which any warning is a fault.
func open(t *testing.T, name string) *past.Volume {
	t.Helper()
	options := past.Options{Warn: func(message string) { t.Errorf("warning: %s", message) }}
	if path := fixture.JournalPath(t, name); path != "" {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		options.Journal = new(device(data))
	}
	volume, err := past.Open(device(fixture.Bytes(t, name)), options)
	if err != nil {
		t.Fatal(err)
	}
	return volume
}

func TestNowIsWhatTheKernelShowed(t *testing.T) {
	for _, name := range fixture.Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			now := open(t, name).Now()
			found := map[string]*ext.Inode{}
			now.Walk("/", ext.RootInode, past.WalkOptions{Recursive: true}, func(item past.Item) bool {
				found[item.Path] = item.Inode
				return true
			})
			for _, file := range fixture.Ledger(t, name).Files {
				if file.State != "live" || strings.HasPrefix(file.Path, "/vault/") {
					continue
				}
				if inode := found[file.Path]; inode == nil {
					t.Errorf("%q is missing", file.Path)
				} else {
					checkInode(t, file, inode)
				}
				delete(found, file.Path)
			}
			for path := range found {
				if path != "/lost+found" && !strings.HasPrefix(path, "/vault/"+ext.EncryptedPrefix) {
					t.Errorf("%q is not in the ledger", path)
				}
			}
		})
	}
}

func checkInode(t *testing.T, file fixture.File, inode *ext.Inode) {
	if inode.Number != file.Inode || inode.Type().String() != file.Type || inode.Mode() != uint32(file.Mode) ||
		inode.UID() != file.UID || inode.GID() != file.GID || inode.Checksum() == checksum.Bad {
		t.Errorf("%q is inode %d, a %s of mode %o", file.Path, inode.Number, inode.Type(), inode.Mode())
	}
	// A fast commit logs names, but not their directory's inode.
	if file.Type != "directory" && (inode.Size() != file.Size || !inode.Mtime().Equal(file.Mtime) || int(inode.Links()) != file.Links) {
		t.Errorf("%q has %d bytes and %d links, from %v", file.Path, inode.Size(), inode.Links(), inode.Mtime())
	}
	switch file.Type {
	case "symlink":
		if inode.Target() != file.Target {
			t.Errorf("%q points to %q", file.Path, inode.Target())
		}
	case "file":
		hash := sha256.New()
		if _, err := io.Copy(hash, io.NewSectionReader(inode.Content(), 0, file.Size)); err != nil || hex.EncodeToString(hash.Sum(nil)) != file.SHA256 {
			t.Errorf("%q has other content (%v)", file.Path, err)
		}
		if surplus := inode.Unaccounted(inode.Map()); surplus != 0 {
			t.Errorf("%q counts %d sectors more than its map", file.Path, surplus)
		}
	}
	checkAttributes(t, file, inode)
}

func checkAttributes(t *testing.T, file fixture.File, inode *ext.Inode) {
	attributes, err := inode.Attributes()
	attributes = slices.DeleteFunc(attributes, func(a ext.Attribute) bool { return strings.HasPrefix(a.Name, "encryption.") })
	if err != nil || len(attributes) != len(file.Xattrs) || inode.AttributeChecksum() == checksum.Bad {
		t.Errorf("%q has %d attributes, want %d (%v)", file.Path, len(attributes), len(file.Xattrs), err)
	}
	for _, a := range attributes {
		// getxattr gives an ACL as a header of 4 bytes and 8 for each entry.
		want := file.Xattrs[a.Name]
		if acl := a.ACL(); acl != nil && 4+8*len(acl) != len(want) || acl == nil && !bytes.Equal(a.Value, want) {
			t.Errorf("%q has another value for %s", file.Path, a.Name)
		}
	}
}

func TestAnOpenDeletedFileIsAnOrphan(t *testing.T) {
	files := fixture.Ledger(t, "power-cut").Files
	held := files[slices.IndexFunc(files, func(f fixture.File) bool { return f.Path == "/open.dat" })]
	if got := open(t, "power-cut").Now().Orphans(); !slices.Equal(got, []uint32{held.Inode}) {
		t.Errorf("the orphans are %v, want inode %d", got, held.Inode)
	}
}

func TestEachDeletedFileIsWholeJustBeforeItsEnd(t *testing.T) {
	volume, checked := open(t, "ext4"), 0
	for _, file := range fixture.Ledger(t, "ext4").Files {
		for _, f := range volume.FilesOf(file.Inode) {
			if file.State != "deleted" || file.Survives == "none" || file.Survives == "some" || f.Generation != file.Generation || !f.Deleted() {
				continue
			}
			checked++
			if inode, _, err := volume.At(f.End()-1).Lookup(file.Path, false); err != nil {
				t.Error(err)
			} else {
				checkInode(t, file, inode)
			}
			if inode, _, err := volume.At(f.End()).Lookup(file.Path, false); err == nil && inode.Generation() == file.Generation {
				t.Errorf("%q is still there after its deletion", file.Path)
			}
		}
	}
	if checked < 50 {
		t.Errorf("only %d files were checked", checked)
	}
}

func TestATableThatWasNeverWrittenHoldsNoFiles(t *testing.T) {
	sound := open(t, "power-cut")
	image, noise := fixture.Bytes(t, "power-cut"), rand.NewChaCha8([32]byte{})
	spoilt := 0
	for _, c := range sound.Journal.AllCopies() {
		if span, _ := sound.Disk.SpanOf(c.Target); span.Role != ext.RoleInodeTable {
			continue
		}
		for record := range slices.Chunk(image[c.Target*4096:][:4096], 256) {
			if bytes.Count(record, []byte{0}) == len(record) {
				_, _ = noise.Read(record)
				spoilt++
			}
		}
	}
	noisy, err := past.Open(device(image), past.Options{})
	if err != nil || spoilt == 0 {
		t.Fatalf("%d inodes spoilt, error %v", spoilt, err)
	}
	if got, want := len(noisy.Files()), len(sound.Files()); got != want {
		t.Errorf("%d files, want %d", got, want)
	}
}

// without returns a volume whose journal has lost the transactions that drop chooses, as a remount of an older kernel loses them.
func without(t *testing.T, name string, drop func(position, count int) bool) *past.Volume {
	sound, image := open(t, name), fixture.Bytes(t, name)
	for i, commit := range sound.Commits() {
		for block := range sound.Journal.BlocksOf(commit) {
			if offset, _ := sound.Journal.Offset(block.Number); drop(i, len(sound.Commits())) {
				clear(image[offset:][:sound.Disk.Super.BlockSize])
			}
		}
	}
	volume, err := past.Open(device(image), past.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return volume
}

func TestNoFileGetsAnothersNameAcrossAGap(t *testing.T) {
	paths := map[[2]uint32]string{}
	for _, file := range fixture.Ledger(t, "wrapped").Files {
		paths[[2]uint32{file.Inode, file.Generation}] = file.Path
	}
	named := 0
	for _, period := range []int{7, 11, 23, 41} { // two lost at the ring's start would look like a remount
		for _, f := range without(t, "wrapped", func(i, _ int) bool { return i%period > period/2 }).AllFiles() {
			want, known := paths[[2]uint32{f.Inode, f.Generation}]
			if got := f.Path(); known && !strings.HasPrefix(got.Text, "/_unlinked/") {
				if named++; got.Text != want {
					t.Errorf("period %d: %s is given the path %+v", period, want, got)
				}
			}
		}
	}
	if named < 100 {
		t.Errorf("only %d files have names", named)
	}
}

func TestARenameInAGapIsSeenButNotDated(t *testing.T) {
	events := fixture.Ledger(t, "activity").Events
	moved := events[slices.IndexFunc(events, func(e fixture.Event) bool { return e.Event == "rename" })]
	sound, at := open(t, "activity"), 0
	for _, change := range sound.Changes(sound.FilesOf(moved.Inode)[:1]) {
		if gained := change.Gained(); len(gained) > 0 && gained[0].Text == moved.Path {
			at = slices.IndexFunc(sound.Commits(), func(commit *jbd2.Transaction) bool { return past.MomentOf(commit) == change.Moment })
		}
	}
	volume := without(t, "activity", func(i, _ int) bool { return i == at })
	for _, change := range volume.Changes(volume.FilesOf(moved.Inode)[:1]) {
		if lost := change.Lost(); len(lost) > 0 && lost[0].Text == moved.OldPath {
			if !change.AfterGap() || !slices.Contains(change.Gained(), past.Path{Text: moved.Path, Certain: true}) {
				t.Errorf("it gained %v, and AfterGap is %v", change.Gained(), change.AfterGap())
			}
			return
		}
	}
	t.Error("the old name is never lost")
}

func TestARuinedTableDeletesNoFile(t *testing.T) {
	sound, image := open(t, "ext3"), fixture.Bytes(t, "ext3")
	table, _, _ := sound.Disk.Locate(ext.RootInode)
	_, _ = rand.NewChaCha8([32]byte{}).Read(image[table*1024+128:][:128])
	var warnings []string
	volume, err := past.Open(device(image), past.Options{Warn: func(message string) { warnings = append(warnings, message) }})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := len(volume.Deleted()), len(sound.Deleted()); got != want || !strings.Contains(strings.Join(warnings, "\n"), "inode table is damaged") {
		t.Errorf("%d files are deleted, want %d; warnings %q", got, want, warnings)
	}
}
