package disk

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

func TestWhatIsNoImage(t *testing.T) {
	empty := files{"empty": nil}.write(t, "empty")
	dir := filepath.Dir(empty)
	wantRefusal(t, empty, "is empty")
	wantRefusal(t, dir, "is a folder")
	wantRefusal(t, filepath.Join(dir, "absent\n\x1b[0m"), "absent")
	if pipe := filepath.Join(dir, "pipe"); exec.Command("mkfifo", pipe).Run() == nil {
		wantRefusal(t, pipe, "is a pipe")
	}
	if os.Geteuid() > 0 {
		must(t, os.Chmod(empty, 0))
		wantRefusal(t, empty, "run as a user who may read it")
	}
}

// overlayOn gives the overlay fixture with another name for its backing file.
func overlayOn(t *testing.T, fixtureName, backing string) []byte {
	data := fixture(t, fixtureName)
	copy(data[be.Uint64(data[8:]):], backing)
	be.PutUint32(data[16:], uint32(len(backing)))
	return data
}

func symlink(t *testing.T, target, link string) {
	if err := os.Symlink(target, link); err != nil {
		t.Skip(err)
	}
}

func TestFilesOutsideTheFolderNeedConsent(t *testing.T) {
	outside := files{"base.raw": fixture(t, "base.raw"), "case/keep": nil, "case-2/other.raw": fixture(t, "base.raw")}.write(t, "base.raw")
	dir := filepath.Join(filepath.Dir(outside), "case")
	symlink(t, outside, filepath.Join(dir, "link"))
	symlink(t, "..", filepath.Join(dir, "up"))
	path := filepath.Join(dir, "image")
	for _, name := range []string{outside, "../base.raw", "../case-2/other.raw", "link", "up/base.raw"} {
		must(t, os.WriteFile(path, fmt.Appendf(nil, "# Disk DescriptorFile\nRW 8 FLAT \"%s\" 0\n", name), 0o644))
		wantRefusal(t, path, "--allow-outside")
		must(t, os.WriteFile(path, overlayOn(t, "over-raw.qcow2", name), 0o644))
		wantRefusal(t, path, "--allow-outside")
		im, err := Open(t.Context(), path, Options{AllowOutside: true})
		must(t, err)
		wantUnreadable(t, im)
		must(t, im.Close())
	}
	must(t, os.WriteFile(filepath.Join(dir, "x.001"), []byte("piece"), 0o644))
	symlink(t, outside, filepath.Join(dir, "x.002"))
	wantRefusal(t, filepath.Join(dir, "x.001"), "--allow-outside")

	if exec.Command("mkfifo", filepath.Join(dir, "pipe")).Run() == nil {
		must(t, os.WriteFile(path, overlayOn(t, "over-raw.qcow2", "pipe"), 0o644))
		wantRefusal(t, path, "not a regular file")
	}
}

func TestBackingFiles(t *testing.T) {
	base := fixture(t, "base.raw")
	im := open(t, files{"top": overlayOn(t, "over-raw.qcow2", "sub/b"), "sub/b": base}.write(t, "top"))
	wantUnreadable(t, im)
	im.wantWarning(t, "")

	im = open(t, files{"top": overlayOn(t, "over-raw.qcow2", "/where/it/was/b"), "b": base}.write(t, "top"))
	wantUnreadable(t, im)
	im.wantWarning(t, `using "b" beside it`)

	for backing, warning := range map[string]string{"gone": `"gone" is missing`, "top": "its own backing file"} {
		im = open(t, files{"top": overlayOn(t, "over-qcow2.qcow2", backing)}.write(t, "top"))
		im.wantWarning(t, warning)
		bad := unreadable(t, im, fixture(t, "volume.raw"))
		if len(bad) == 0 || slices.ContainsFunc(bad, func(s span) bool { return s.end == rawSize }) {
			t.Errorf("unreadable: %v, want what the base holds but not the overlay's end", bad)
		}
	}
}

func TestLinkedImageFindsItsSegments(t *testing.T) {
	dir := t.TempDir()
	symlink(t, filepath.Join(fixtures, "set.E01"), filepath.Join(dir, "set.E01"))
	symlink(t, filepath.Join(fixtures, "set.E02"), filepath.Join(dir, "set.E02"))
	wantUnreadable(t, open(t, filepath.Join(dir, "set.E01")))
}
