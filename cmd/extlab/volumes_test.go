package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
	"extlab/parsers/ext"
)

type volumeRecord struct {
	Type, UUID   string
	Offset, Size int64
	FoundBy      string `json:"found_by"`
}

func superblockIn(t *testing.T, image []byte) *ext.Superblock {
	t.Helper()
	super, err := ext.ReadSuperblock(bytes.NewReader(image), 1024)
	if err != nil {
		t.Fatal(err)
	}
	return super
}

func TestVolumesListsABareVolume(t *testing.T) {
	image := fixture.Bytes(t, "ext3")
	got := recordsOf[volumeRecord](t, "volumes", fixture.Path(t, "ext3"))
	if diff := cmp.Diff([]volumeRecord{{Type: "ext3", UUID: superblockIn(t, image).UUID, Size: int64(len(image))}}, got); diff != "" {
		t.Error(diff)
	}
	mustContain(t, mustRun(t, "volumes", tempFile(t, "blank.img", make([]byte, 1<<20))).stdout, "try --scan")
}

func TestVolumesScanFindsEachOnceAndNoGhosts(t *testing.T) {
	disk, want := make([]byte, 63*512), []volumeRecord(nil)
	add := func(image []byte, kind, by string, wiped int) {
		want = append(want, volumeRecord{kind, superblockIn(t, image).UUID, int64(len(disk)), int64(len(image)), by})
		clear(image[:wiped])
		disk = append(append(disk, image...), make([]byte, 512)...)
	}
	add(fixture.Bytes(t, "wrapped"), "ext4", "superblock", 0) // its journal has many copies of the superblock
	add(fixture.Bytes(t, "ext3"), "ext3", "backup", 64<<10)
	add(mustRead(t, fixture.JournalPath(t, "external")), "journal", "superblock", 0)
	add(fixture.Bytes(t, "reuse"), "ext4", "journal", 8<<10)
	add(fixture.Bytes(t, "ext2"), "ext2", "superblock", 0)
	path := tempFile(t, "disk.img", disk)
	if diff := cmp.Diff(want, recordsOf[volumeRecord](t, "volumes", path, "--scan")); diff != "" {
		t.Error(diff)
	}
	table := mustRun(t, "volumes", path, "--scan").stdout
	for _, v := range want {
		mustContain(t, table, fmt.Sprint("--offset ", v.Offset))
	}
	mustRun(t, "journal", path, "--offset", fmt.Sprint(want[2].Offset))
	mustContain(t, mustRun(t, "recover", path, "--offset", fmt.Sprint(want[3].Offset)).stdout, "/home/untouched.dat")
	mustFail(t, 1, []string{"recover", path}, "volumes --scan")
}

func TestVolumesScanTellsAReplacedFileSystem(t *testing.T) {
	mustContain(t, mustRun(t, "volumes", fixture.Path(t, "reformatted-ext3"), "--scan").stdout, "formatted over since", "carve inodes")
}

func TestVolumesScanTellsAFlashedSystemFromAStoredOne(t *testing.T) {
	old := filepath.Join(t.TempDir(), "old.img")
	e2fsprogs(t, 0, "", "mke2fs", "-q", "-F", "-t", "ext4", old, "40M")
	disk := mustRead(t, old)
	copy(disk[2<<20:], mustRead(t, newVolume(t)))
	stored := mustRun(t, "volumes", tempFile(t, "stored.img", disk), "--scan").stdout
	mustContain(t, stored, "--offset 2097152; it lies within the one at 0, perhaps as a file")
	clear(disk[:2<<20])
	flashed := mustRun(t, "volumes", tempFile(t, "flashed.img", disk), "--scan").stdout
	mustContain(t, flashed, "--offset 0; its start is gone", "the one at 0, and may have been written over it")
}

func TestAWipedTableGetsTheOffset(t *testing.T) {
	path := tempFile(t, "disk.img", append(make([]byte, 1<<20), fixture.Bytes(t, "reuse")...))
	mustFail(t, 1, []string{"recover", path}, "ext4", "--offset 1048576")
	mustFail(t, 1, []string{"recover", tempFile(t, "blank.img", make([]byte, 1<<20))}, "no readable ext file system", "carve inodes")
}

// A damaged start must change nothing but the warnings.
func TestADamagedStartFallsBack(t *testing.T) {
	for _, c := range []struct {
		name, fixture string
		from, to      int
		phrases       []string
	}{
		{"backup superblock", "ext3", 1024, 2048, []string{"using the backup in group 1"}},
		{"backup of both", "ext3", 0, 3072, []string{"using the backup in group 1"}},
		{"logged descriptors are newer", "ext3", 2048, 3072, []string{"journal's last copies of 1 block of group descriptors"}},
		{"meta_bg", "meta-bg", 0, 3072, []string{"using the backup in group"}},
		{"one group", "reuse", 0, 8192, []string{"journal's last copies of the superblock", "group descriptors"}},
		{"descriptors alone", "reuse", 4096, 8192, []string{"journal's last copies of 1 block of group descriptors"}},
		{"bitmap too", "reuse", 0, 12288, []string{"the superblock", "1 blank block"}},
		{"unreplayed", "power-cut", 0, 8192, []string{"journal's last copies of the superblock"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			image := fixture.Bytes(t, c.fixture)
			clear(image[c.from:c.to])
			sound, damaged := fixture.Path(t, c.fixture), tempFile(t, "disk.img", image)
			for _, command := range [][]string{{"recover", "--format", "jsonl"}, {"ls", "-r"}} {
				want, got := mustRun(t, append(slices.Clip(command), sound)...), mustRun(t, append(slices.Clip(command), damaged)...)
				if diff := cmp.Diff(want.stdout, got.stdout); diff != "" || want.stdout == "" {
					t.Errorf("%s differs, or is empty:\n%s", command[0], diff)
				}
				mustContain(t, got.stderr, c.phrases...)
			}
		})
	}
}

// A small volume's journal starts among its first blocks, and so loses its own superblock with them.
func TestAStartWipedIntoTheJournal(t *testing.T) {
	image := fixture.Bytes(t, "wrapped")
	want := mustRun(t, "ls", "-r", fixture.Path(t, "wrapped")).stdout
	journal := bytes.Index(image, []byte("\xc0\x3b\x39\x98\x00\x00\x00\x04"))
	clear(image[:3072])
	clear(image[journal : journal+1024])
	path := tempFile(t, "disk.img", image)
	if got := mustRun(t, "ls", "-r", path); got.stdout != want {
		t.Errorf("ls differs:\n%s%s", got.stdout, got.stderr)
	}
	if got := recordsOf[volumeRecord](t, "volumes", path, "--scan"); len(got) != 1 || got[0].Offset != 0 || got[0].FoundBy != "journal" {
		t.Errorf("%+v", got)
	}
	// Further in, its start cannot be told, and no logged superblock may pose as it.
	if got := recordsOf[volumeRecord](t, "volumes", tempFile(t, "further.img", append(make([]byte, 8<<20), image...)), "--scan"); len(got) > 0 {
		t.Errorf("ghosts: %+v", got)
	}
}

// ext2 has a backup of the superblock but none of a bitmap, and a blank one would say that every block is free.
func TestWithoutAJournalBackupsServeAndAWipedBitmapIsNotBelieved(t *testing.T) {
	if _, err := exec.LookPath("mke2fs"); err != nil {
		t.Skip(err)
	}
	path := filepath.Join(t.TempDir(), "disk.img")
	if out, err := exec.Command("mke2fs", "-qF", "-t", "ext2", "-O", "^resize_inode", "-b", "1024", "-g", "1024", path, "4M").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	image := mustRead(t, path)
	clear(image[:3072]) // the boot block, superblock and descriptors
	got := mustRun(t, "ls", tempFile(t, "backed.img", image))
	mustContain(t, got.stdout+got.stderr, "/lost+found", "using the backup in group 1", "using its backup in block 1026")
	clear(image[3072:4096])
	mustContain(t, extlab("eval", tempFile(t, "wiped.img", image), "fs:block(20).allocated").stderr, "block 3 was wiped")
}
