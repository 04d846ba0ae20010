package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
)

// rescuedCopy writes an image as ddrescue leaves it after a bad sector, and returns the text of its mapfile too.
func rescuedCopy(t *testing.T, data []byte, bad int64) (path, mapfile string) {
	t.Helper()
	clear(data[bad : bad+512])
	return tempFile(t, "disk.img", data), fmt.Sprintf("# Mapfile. Created by GNU ddrescue version 1.27\n"+
		"# Command line: ddrescue /dev/sdz disk.img mapfile\n0x0 + 1\n0 %#x +\n%#[1]x 0x200 -\n%#x %#x +\n",
		bad, bad+512, int64(len(data))-bad-512)
}

func evalNumber(t *testing.T, code string, evidence ...string) int64 {
	t.Helper()
	output := mustRun(t, append([]string{"eval"}, append(evidence, code)...)...).stdout
	n, err := strconv.ParseInt(strings.TrimSpace(output), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestAMapfileMakesWhatWasNotReadUnreadable(t *testing.T) {
	const victim = "/home/analyst/river-survey/data/all-gauges.csv"
	const firstBlock = `fs:files("` + victim + `"):last():last_linked():extents():first().physical`
	bad := evalNumber(t, firstBlock+" * fs.superblock.block_size", "demo:ext4")
	for _, name := range []string{"disk.map", "disk.img.map", "disk.log", "mapfile", "../named"} {
		image, mapfile := rescuedCopy(t, fixture.Bytes(t, "demo-ext4"), bad)
		path, command := filepath.Join(filepath.Dir(image), name), []string{"recover", image, "--path", victim}
		if err := os.WriteFile(path, []byte(mapfile), 0o644); err != nil {
			t.Fatal(err)
		}
		if name == "../named" {
			command = append(command, "--map", path)
		}
		got := recordsOf[struct {
			Verdict string
			Damaged []struct{ Cause string }
		}](t, command...)
		if len(got) != 1 || got[0].Verdict != "partial" || got[0].Damaged[0].Cause != "unreadable" {
			t.Errorf("with %s: got %+v", name, got)
		}
	}
}

func TestABadMapfileIsRefusedAndAStrangerIsIgnored(t *testing.T) {
	image := fixture.Path(t, "ext2")
	mustFail(t, failed, []string{"info", image, "--map", tempFile(t, "notes", []byte("hi\n"))}, "not a ddrescue mapfile")
	mustFail(t, failed, []string{"info", image, "--map", image + ".gone"}, "no such file")
	write := func(text string) {
		if err := os.WriteFile(image+".map", []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write("a map of the building\n")
	if got := mustRun(t, "info", image); strings.Contains(got.stderr, "warning") {
		t.Error(got.stderr)
	}
	write("0 + 1\n0 512 +\n512 oops\n")
	mustFail(t, failed, []string{"info", image}, "ext2.img.map", "line 3")
}

func TestOneLostSectorOfTheJournalsOwnLosesNoFile(t *testing.T) {
	type record struct{ Path, Verdict, SHA256 string }
	recovered := func(t *testing.T, evidence ...string) []record {
		return recordsOf[record](t, append([]string{"recover", "-o", filepath.Join(t.TempDir(), "out")}, evidence...)...)
	}
	for _, name := range []string{"ext3", "ext4", "wrapped", "power-cut", "fast-commit", "checksum-v1", "data-journal"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			whole := fixture.Path(t, name)
			want := recovered(t, whole)
			for place, code := range map[string]string{
				"superblock": "fs:inode(8):extents():first().physical * fs.superblock.block_size",
				"inode":      "fs:group(0).inode_table * fs.superblock.block_size + 7 * fs.superblock.inode_size",
			} {
				image, mapfile := rescuedCopy(t, fixture.Bytes(t, name), evalNumber(t, code, whole)/512*512)
				if diff := cmp.Diff(want, recovered(t, image)); diff != "" {
					t.Errorf("with zeros for the journal's %s: %s", place, diff)
				}
				if diff := cmp.Diff(want, recovered(t, image, "--map", tempFile(t, "map", []byte(mapfile)))); diff != "" {
					t.Errorf("with the journal's %s unreadable: %s", place, diff)
				}
			}
		})
	}
	t.Run("external", func(t *testing.T) {
		image, whole := fixture.Path(t, "external"), fixture.JournalPath(t, "external")
		size := evalNumber(t, "fs.superblock.block_size", image)
		journal, _ := rescuedCopy(t, mustRead(t, whole), (1024/size+1)*size)
		if diff := cmp.Diff(recovered(t, image, "--journal", whole), recovered(t, image, "--journal", journal)); diff != "" {
			t.Error(diff)
		}
	})
}
