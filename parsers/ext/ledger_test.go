package ext_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"extlab/internal/checksum"
	"extlab/internal/fixture"
	"extlab/parsers/ext"
)

// unmounted names the images that need no replay, one for each layout on the disk.
var unmounted = []string{"ext2", "ext3", "ext4", "inline", "bigalloc", "meta-bg", "checksum-v1"}

// openSound opens an image on which any warning is a fault.
func openSound(t *testing.T, image []byte) *ext.FS {
	t.Helper()
	fs, err := ext.Open(bytes.NewReader(image), int64(len(image)), func(message string) { t.Error(message) })
	if err != nil {
		t.Fatal(err)
	}
	return fs
}

func lookUp(t *testing.T, fs *ext.FS, path string) *ext.Inode {
	t.Helper()
	inode, _, err := fs.Lookup(path, false)
	if err != nil {
		t.Fatal(err)
	}
	return inode
}

func liveFiles(t *testing.T, name string) []fixture.File {
	return slices.DeleteFunc(fixture.Ledger(t, name).Files, func(f fixture.File) bool { return f.State != "live" })
}

func hashOf(content *ext.Content) string {
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(content, 0, content.Size())); err != nil {
		return err.Error()
	}
	return hex.EncodeToString(hash.Sum(nil))
}

func TestEachLiveFileIsAsTheKernelShowedIt(t *testing.T) {
	for _, name := range unmounted {
		t.Run(name, func(t *testing.T) {
			fs := openSound(t, fixture.Bytes(t, name))
			for _, want := range liveFiles(t, name) {
				inode := lookUp(t, fs, want.Path)
				compareFields(t, inode, want)
				compareAttributes(t, inode, want)
				if want.Type == "file" && !inode.Inline() {
					compareMap(t, inode, want)
				}
			}
		})
	}
}

func compareFields(t *testing.T, inode *ext.Inode, want fixture.File) {
	type fields struct {
		number, generation, mode, uid, gid, links uint32
		size                                      int64
		kind                                      string
	}
	got := fields{
		inode.Number, inode.Generation(), inode.Mode(), inode.UID(), inode.GID(), inode.Links(),
		inode.Size(), inode.Type().String(),
	}
	listed := fields{
		want.Inode, want.Generation, uint32(want.Mode), want.UID, want.GID, uint32(want.Links), want.Size, want.Type,
	}
	if got != listed || !inode.Mtime().Equal(want.Mtime) || !inode.Dtime().IsZero() {
		t.Errorf("%q is %+v from %v, want %+v from %v", want.Path, got, inode.Mtime(), listed, want.Mtime)
	}
	if allocated, err := inode.Allocated(); !allocated || inode.Checksum() == checksum.Bad {
		t.Errorf("%q: allocated %v (%v), checksum %v", want.Path, allocated, err, inode.Checksum())
	}
	if want.Type == "symlink" && inode.Target() != want.Target {
		t.Errorf("%q points to %q, want %q", want.Path, inode.Target(), want.Target)
	}
	if want.Type == "file" && hashOf(inode.Content()) != want.SHA256 {
		t.Errorf("%q has other content", want.Path)
	}
}

func compareAttributes(t *testing.T, inode *ext.Inode, want fixture.File) {
	attributes, err := inode.Attributes()
	if err != nil || len(attributes) != len(want.Xattrs) || inode.AttributeChecksum() == checksum.Bad {
		t.Errorf("%q has %d attributes (%v), want %d", want.Path, len(attributes), err, len(want.Xattrs))
	}
	for _, attribute := range attributes {
		if attribute.ACL() == nil && !bytes.Equal(attribute.Value, want.Xattrs[attribute.Name]) {
			t.Errorf("%q has another value for %s", want.Path, attribute.Name)
		}
	}
}

// compareMap checks the first and last block of each extent, since filefrag joins extents that lie side by side.
func compareMap(t *testing.T, inode *ext.Inode, want fixture.File) {
	m := inode.Map()
	for _, e := range want.Extents {
		for _, step := range []uint64{0, e.Count - 1} {
			physical, _ := m.Find(e.Logical + step)
			if allocated, _ := inode.FS().BlockAllocated(physical); physical != e.Physical+step || !allocated {
				t.Errorf("%q: block %d is at %d (allocated %v), want %+v", want.Path, e.Logical+step, physical, allocated, e)
			}
		}
	}
	if surplus := inode.Unaccounted(m); surplus != 0 || inode.PossibleSize(m) != want.Size {
		t.Errorf("%q counts %d sectors beyond its map, and may have %d bytes", want.Path, surplus, inode.PossibleSize(m))
	}
}

func TestInodesYieldsTheLiveFilesAndNoOthers(t *testing.T) {
	for _, name := range []string{"ext3", "inline", "meta-bg"} {
		fs := openSound(t, fixture.Bytes(t, name))
		got, want := []uint32{}, []uint32{ext.RootInode}
		for inode := range fs.Inodes {
			if !fs.Super.Internal(inode.Number) {
				got = append(got, inode.Number)
			}
		}
		for _, file := range liveFiles(t, name) {
			want = append(want, file.Inode)
		}
		if slices.Sort(want); !slices.Equal(got, slices.Compact(want)) {
			t.Errorf("%s: the inodes in use are %v, want %v", name, got, want)
		}
	}
}

func TestEachFolderKnowsItsParentAndItsBlocks(t *testing.T) {
	for _, name := range []string{"ext4", "inline"} {
		fs := openSound(t, fixture.Bytes(t, name))
		for _, file := range liveFiles(t, name) {
			if file.Type == "directory" {
				parent := lookUp(t, fs, file.Path[:strings.LastIndexByte(file.Path, '/')+1])
				checkFolder(t, lookUp(t, fs, file.Path), parent)
			}
		}
	}
}

func checkFolder(t *testing.T, folder, parent *ext.Inode) {
	if folder.Parent() != parent.Number {
		t.Errorf("the parent of inode %d is %d, want %d", folder.Number, folder.Parent(), parent.Number)
	}
	fs := folder.FS()
	folder.DirectoryBlocks(folder.Map(), func(number uint64) {
		block, _ := fs.Block(number)
		if folder.DirectoryChecksum(block) != checksum.OK || parent.DirectoryChecksum(block) != checksum.Bad {
			t.Errorf("block %d does not check out as inode %d's alone", number, folder.Number)
		}
		if ext.HasEntryTail(block) && ext.EntrySeed(block) != fs.Super.FileSeed(folder.Number, folder.Generation()) {
			t.Errorf("the checksum of block %d does not lead back to inode %d", number, folder.Number)
		}
		if self, above, ok := ext.Dots(block); ok && (self != folder.Number || above != parent.Number) {
			t.Errorf("the dots of inode %d are %d and %d", folder.Number, self, above)
		}
	})
}

// The values are those that the story gave to setfacl, setfattr and mknod.
func TestSpecialFilesKeepWhatTheyWereGiven(t *testing.T) {
	fs := openSound(t, fixture.Bytes(t, "ext4"))
	attributes, _ := lookUp(t, fs, "/kept/attributes/acl").Attributes()
	want := []string{"user::rw-", "user:1001:rw-", "group::r--", "group:1002:r--", "mask::rw-", "other::r--"}
	if len(attributes) != 1 || !slices.Equal(attributes[0].ACL(), want) {
		t.Errorf("the ACL is %+v, want %v", attributes, want)
	}
	for file, place := range map[string]string{"in-inode": "inode", "ea-inode": "ea_inode"} {
		if attributes, _ := lookUp(t, fs, "/kept/attributes/"+file).Attributes(); attributes[0].Place != place {
			t.Errorf("%s keeps its attribute in the %s", file, attributes[0].Place)
		}
	}
	if block, err := fs.Block(lookUp(t, fs, "/kept/attributes/in-block").AttributeBlock()); !ext.IsAttributeBlock(block) {
		t.Errorf("in-block has no block of attributes (%v)", err)
	}
	if major, minor := lookUp(t, fs, "/kept/special/device").Device(); major != 1 || minor != 3 {
		t.Errorf("the device is %d:%d, want 1:3", major, minor)
	}
	if flags := ext.FlagNames(lookUp(t, fs, "/kept/hashed").Flags()); !slices.Contains(flags, "indexed") {
		t.Errorf("a hashed folder has the flags %v", flags)
	}
}

func TestLookupFollowsSymlinksWithinTheVolume(t *testing.T) {
	fs := openSound(t, fixture.Bytes(t, "ext4"))
	if _, resolved, err := fs.Lookup("/kept/./special/fast-link", true); resolved != "/kept/short.txt" {
		t.Errorf("the link leads to %q (%v)", resolved, err)
	}
	for _, path := range []string{"/kept/special/slow-link", "/kept/short.txt/below", "/home"} {
		if _, _, err := fs.Lookup(path, true); !errors.Is(err, ext.ErrNotFound) {
			t.Errorf("%s gives %v", path, err)
		}
	}
}

func TestNextDataSkipsHolesAndPreallocatedBlocks(t *testing.T) {
	fs := openSound(t, fixture.Bytes(t, "ext4"))
	// The story wrote 3,000 bytes at 50,000, and 5,000 bytes before it preallocated. Blocks have 1 KiB.
	for path, want := range map[string][2]int64{"holes.dat": {48 << 10, 52 << 10}, "preallocated.dat": {0, 5 << 10}} {
		content := lookUp(t, fs, "/kept/extents/"+path).Content()
		start, end := content.NextData(0)
		if next, _ := content.NextData(end); [2]int64{start, end} != want || next != content.Size() {
			t.Errorf("%s has data from %d to %d and at %d, want only %v", path, start, end, next, want)
		}
	}
}

func TestAMapIsRebuiltFromItsBlocksAlone(t *testing.T) {
	image := fixture.Bytes(t, "ext4")
	fs := openSound(t, image)
	bare := ext.Assume(bytes.NewReader(image),
		ext.Assumed{BlockSize: 1024, Size: int64(len(image)), Seed: fs.Super.Seed(), Checksums: true})
	found := lookUp(t, fs, "/kept/extents/depth-2.dat")
	inode := bare.Adopt(found.Number, found.Record)
	var leaves []uint64
	for _, node := range slices.Backward(inode.Map().Nodes) {
		block, _ := bare.Block(node.Block)
		if seed, _ := ext.ExtentNode(block).Seed(); seed != fs.Super.FileSeed(found.Number, found.Generation()) {
			t.Errorf("the checksum of block %d does not lead back to its file", node.Block)
		}
		if node.Depth == 0 {
			leaves = append(leaves, node.Block)
		}
	}
	read := func(block uint64, _ func([]byte) checksum.Status) ([]byte, error) { return bare.Block(block) }
	files := liveFiles(t, "ext4")
	want := files[slices.IndexFunc(files, func(f fixture.File) bool { return f.Inode == found.Number })]
	rebuilt := ext.NewContent(bare.Source(), 1024, inode.MapOver(leaves, read), want.Size, nil)
	if got := hashOf(rebuilt); got != want.SHA256 {
		t.Errorf("the leaves %v give %s", leaves, got)
	}
}

func TestPointersAloneGiveAFile(t *testing.T) {
	fs := openSound(t, fixture.Bytes(t, "ext3"))
	found := lookUp(t, fs, "/kept/double.dat")
	var pointers [ext.DirectBlocks + 3]uint64
	copy(pointers[:], ext.Pointers(found.Root()))
	if got := fs.PointerInode(pointers).Map().Extents; !slices.Equal(got, found.Map().Extents) {
		t.Errorf("the pointers map %v, and the inode %v", got, found.Map().Extents)
	}
	for block, want := range map[uint64]bool{pointers[0]: false, pointers[ext.DirectBlocks]: true} {
		if data, _ := fs.Block(block); fs.IsPointerBlock(data) != want {
			t.Errorf("block %d is taken for an indirect block: %v", block, !want)
		}
	}
}
