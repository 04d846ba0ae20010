package ext_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"extlab/internal/checksum"
	"extlab/internal/fixture"
	"extlab/parsers/ext"
)

// The values are those that each story gave to mke2fs.
func TestTheSuperblockSaysWhatMke2fsWasTold(t *testing.T) {
	for name, want := range map[string]struct {
		kind, feature           string
		mib, blockSize, cluster int
	}{
		"ext2":        {"ext2", "filetype", 4, 1024, 1},
		"ext3":        {"ext3", "has_journal", 8, 1024, 1},
		"bigalloc":    {"ext4", "bigalloc", 16, 4096, 4},
		"meta-bg":     {"ext4", "meta_bg", 16, 1024, 1},
		"checksum-v1": {"ext4", "uninit_bg", 4, 1024, 1},
	} {
		super := openSound(t, fixture.Bytes(t, name)).StoredSuperblock()
		sized := super.Size() == int64(want.mib)<<20 && super.BlockSize == want.blockSize &&
			super.BlocksPerCluster() == uint64(want.cluster)
		if !sized || super.Kind() != want.kind || !slices.Contains(super.Features(), want.feature) || !super.Clean() {
			t.Errorf("%s is an %s of %d bytes with %v", name, super.Kind(), super.Size(), super.Features())
		}
	}
}

func countClear(bitmap ext.Bitmap, bits uint64) (free uint32) {
	for bit := range bits {
		if !bitmap.Has(bit) {
			free++
		}
	}
	return free
}

// The kernel keeps the counts in the descriptors apart from the bitmaps, so each checks the other.
func TestBitmapsAgreeWithTheKernelsCounts(t *testing.T) {
	for _, name := range unmounted {
		fs := openSound(t, fixture.Bytes(t, name))
		for g := range fs.Groups {
			blocks, blockErr := fs.BlockBitmap(g)
			inodes, inodeErr := fs.InodeBitmap(g)
			statuses := []checksum.Status{g.Checksum, blocks.Checksum, inodes.Checksum}
			if err := errors.Join(blockErr, inodeErr); err != nil || slices.Contains(statuses, checksum.Bad) {
				t.Fatalf("%s, group %d: checksums %v, error %v", name, g.Number, statuses, err)
			}
			clusters := countClear(blocks, (g.LastBlock-g.FirstBlock+1)/fs.Super.BlocksPerCluster())
			if free := countClear(inodes, uint64(fs.Super.InodesPerGroup)); free != g.FreeInodes || clusters != g.FreeClusters {
				t.Errorf("%s, group %d %v: %d clusters and %d inodes are free, want %d and %d",
					name, g.Number, g.Flags(), clusters, free, g.FreeClusters, g.FreeInodes)
			}
		}
	}
}

func TestFixedMetadataHoldsEveryInodeAndNoContent(t *testing.T) {
	for _, name := range unmounted {
		fs := openSound(t, fixture.Bytes(t, name))
		for _, file := range liveFiles(t, name) {
			block, _, _ := fs.Locate(file.Inode)
			table, _ := fs.SpanOf(block)
			first, last := fs.Super.InodesIn(table, block)
			if table.Role != ext.RoleInodeTable || file.Inode < first || file.Inode > last {
				t.Errorf("%s: inode %d is placed in %+v", name, file.Inode, table)
			}
			for _, e := range file.Extents {
				if span, fixed := fs.SpanOf(e.Physical); fixed && file.Size > 1024 { // smaller files may be inline
					t.Errorf("%s: %q lies in %+v", name, file.Path, span)
				}
			}
		}
	}
}

func TestBackupsStandInForAWipedStart(t *testing.T) {
	for _, name := range []string{"ext3", "ext4", "meta-bg"} {
		image := fixture.Bytes(t, name)
		clear(image[:3<<10]) // the superblock and the first block of descriptors
		var warnings []string
		fs, err := ext.Open(bytes.NewReader(image), int64(len(image)), func(w string) { warnings = append(warnings, w) })
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, file := range liveFiles(t, name) {
			if file.Type == "file" && file.Size < 1<<20 && hashOf(lookUp(t, fs, file.Path).Content()) != file.SHA256 {
				t.Errorf("%s: %q has other content", name, file.Path)
			}
		}
		if fs.Super.HomeGroup() == 0 || !strings.Contains(strings.Join(warnings, "\n"), "backup") {
			t.Errorf("%s: the superblock is group %d's; warnings %q", name, fs.Super.HomeGroup(), warnings)
		}
	}
}

func TestZerosAreNoFileSystem(t *testing.T) {
	if _, err := ext.Open(bytes.NewReader(make([]byte, 1<<20)), 1<<20, nil); !errors.Is(err, ext.ErrNotExt) {
		t.Errorf("the error is %v", err)
	}
}

func TestARuinedExtentBlockCostsOnlyItsOwnRange(t *testing.T) {
	image := fixture.Bytes(t, "ext4")
	const path = "/kept/extents/depth-2.dat"
	sound := lookUp(t, openSound(t, image), path).Map()
	leaf := sound.Nodes[slices.IndexFunc(sound.Nodes, func(n ext.Node) bool { return n.Depth == 0 })].Block
	lost := ext.ExtentNode(image[leaf<<10:][:1024]).Count()
	clear(image[leaf<<10:][:1024])
	warnings := 0
	fs, err := ext.Open(bytes.NewReader(image), int64(len(image)), func(string) { warnings++ })
	if err != nil {
		t.Fatal(err)
	}
	// The story made 400 extents.
	if m := lookUp(t, fs, path).Map(); len(m.Extents) != 400-lost || len(m.Gaps) != 1 || warnings == 0 {
		t.Errorf("%d extents are left, want %d; gaps %v, %d warnings", len(m.Extents), 400-lost, m.Gaps, warnings)
	}
}

func TestTheSuperblockKeepsTheJournalsMap(t *testing.T) {
	fs := openSound(t, fixture.Bytes(t, "ext4"))
	spare := fs.SpareJournalInode()
	if start := spare.Content().Prefix(4); spare.Size() != 2<<20 || string(start) != "\xc0\x3b\x39\x98" {
		t.Errorf("the journal has %d bytes, and starts with %x", spare.Size(), start)
	}
}

// The story ends with fast commits that nothing has replayed, so the disk alone lacks its last acts.
func TestFastCommitsBringTheDiskUpToDate(t *testing.T) {
	fs := openSound(t, fixture.Bytes(t, "fast-commit"))
	journal, size := fs.SpareJournalInode().Content(), int64(fs.Super.BlockSize)
	// mke2fs gives fast commits a 65th of the journal, and Linux leaves the first of those blocks unused.
	end := uint32(journal.Size() / size)
	commits := ext.ParseFastCommits(end-end/65+1, end, func(number uint32) []byte {
		block := make([]byte, size)
		_, _ = journal.ReadAt(block, int64(number)*size)
		return block
	})
	commits = slices.DeleteFunc(commits, func(c ext.FastCommit) bool { return c.Checksum != checksum.OK })
	replayed := fs.With(ext.NewOverlay(commits), len(commits))
	checked := 0
	for _, file := range fixture.Ledger(t, "fast-commit").Files {
		if !strings.HasPrefix(file.Path, "/spool/") {
			continue
		}
		checked++
		inode, _, err := replayed.Lookup(file.Path, false)
		if live := file.State == "live"; live != (err == nil) || live && hashOf(inode.Content()) != file.SHA256 {
			t.Errorf("%s, which is %s, is wrong after %d fast commits (%v)", file.Path, file.State, len(commits), err)
		}
	}
	if _, _, err := fs.Lookup("/spool/second.txt", false); err == nil || checked < 6 || len(replayed.Taken()) == 0 {
		t.Errorf("%d files were checked; the disk alone gives %v; taken %v", checked, err, replayed.Taken())
	}
}
