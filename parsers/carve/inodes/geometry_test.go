package inodes

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// The tables that mke2fs really makes, as dumpe2fs lists them, against those that are worked out.
func TestGeometryPlacesTablesAsMke2fsDoes(t *testing.T) {
	for _, tool := range []string{"mke2fs", "dumpe2fs"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(err)
		}
	}
	for _, c := range []struct {
		options                             string
		mib, block, inode, flex, descriptor int64
		dense                               bool
	}{
		{"-t ext4", 100, 1024, 256, 16, 64, false},
		{"-t ext4", 400, 1024, 256, 16, 64, false},
		{"-t ext4", 320, 4096, 256, 16, 64, false},
		{"-t ext4", 2150, 4096, 256, 16, 64, false},
		{"-t ext4 -O ^64bit -G 4", 1300, 4096, 256, 4, 32, false},
		{"-t ext2", 1025, 4096, 128, 1, 32, false},
		{"-t ext2", 200, 2048, 256, 1, 32, false},
		{"-t ext2 -O ^sparse_super,^resize_inode", 40, 1024, 128, 1, 32, true},
	} {
		image, size := filepath.Join(t.TempDir(), "image"), c.mib<<20
		options := strings.Fields(c.options + " -O ^has_journal -q -F -b " + strconv.FormatInt(c.block, 10) + " -I " + strconv.FormatInt(c.inode, 10))
		if out, err := exec.Command("mke2fs", append(options, image, strconv.FormatInt(c.mib, 10)+"M")...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		dump, err := exec.Command("dumpe2fs", image).Output()
		if err != nil {
			t.Fatal(err)
		}
		g := geometry{
			blockSize: c.block, inodeSize: c.inode, blocks: size / c.block, blocksPerGroup: 8 * c.block,
			groupsPerFlex: c.flex, descriptorSize: c.descriptor, sparse: !c.dense,
		}
		if !c.dense {
			g.reserved = g.defaultReserved()
		}
		g.applyRatio(defaultRatio(size))
		perGroup, _ := strconv.ParseInt(string(regexp.MustCompile(`Inodes per group: +(\d+)`).FindSubmatch(dump)[1]), 10, 64)
		for group, table := range regexp.MustCompile(`Inode table at (\d+)`).FindAllSubmatch(dump, -1) {
			block, _ := strconv.ParseInt(string(table[1]), 10, 64)
			if got, want := g.numberAt(block*c.block+c.inode), uint32(int64(group)*perGroup+2); got != want {
				t.Errorf("%+v: the second inode of group %d is taken for %d, want %d", c, group, got, want)
				break
			}
		}
	}
}
