package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

func newVolume(t *testing.T) string {
	image := filepath.Join(t.TempDir(), "volume.img")
	e2fsprogs(t, 0, "", "mke2fs", "-q", "-F", "-t", "ext4", image, "8M")
	return image
}

func TestAnExportedJournalOutlastsAChangeOfUUID(t *testing.T) {
	image, other, journal := newVolume(t), newVolume(t), filepath.Join(t.TempDir(), "journal")
	e2fsprogs(t, 0, "", "tune2fs", "-U", "random", image)
	debugfs(t, image, "dump <8> "+journal)
	mustContain(t, mustRun(t, "ls", image, "--journal", journal).stderr, "had before")
	mustFail(t, failed, []string{"ls", other, "--journal", journal}, "wrong journal")
	type pair struct {
		Image  string `json:"fs_image"`
		Paired bool
	}
	got := recordsOf[pair](t, "run", "external_journal", journal, other, image, "--pairs")
	if want := []pair{{image, true}, {other, false}}; !slices.Equal(got, want) {
		t.Errorf("the pairs are %v, want %v", got, want)
	}
}

func TestALoggedSuperblockShowsWhoseAnExportedJournalIs(t *testing.T) {
	image, journal := fixture.Path(t, "ext3"), filepath.Join(t.TempDir(), "journal")
	debugfs(t, image, "dump <8> "+journal)
	debugfs(t, image, "ssv uuid random\nzap_block -f <8> 0", "-w")
	mustContain(t, mustRun(t, "ls", image, "--journal", journal).stderr, "had before")
}

func TestCarversSayWhatTheyDidNotSearch(t *testing.T) {
	volume := mustRead(t, newVolume(t))
	table := make([]byte, 1<<20)
	copy(table[446:], []byte{0, 0, 0, 0, 0x83, 0, 0, 0, 0, 8, 0, 0, 0, 0x40, 0, 0}) // 8 MiB from sector 2048
	copy(table[510:], []byte{0x55, 0xAA})
	flashed, bare := tempFile(t, "flashed.img", slices.Concat(table, volume)), tempFile(t, "bare.img", volume)
	if got := mustRun(t, "carve", "free", flashed).stderr; strings.Contains(got, "Only volume") {
		t.Errorf("an image with nothing else in it gets %q", got)
	}
	for _, image := range []string{flashed, bare} {
		if err := os.Truncate(image, 73<<20); err != nil {
			t.Fatal(err)
		}
	}
	for _, carver := range []string{"free", "inodes"} {
		mustContain(t, mustRun(t, "carve", carver, flashed).stderr, "Only volume 1", "65 MiB", "--scan", "--offset 9437184")
	}
	mustContain(t, mustRun(t, "carve", "free", bare).stderr, "The last 65 MiB", "--allocated")
}
