package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

const passphrase = "open sésame"

// inFolder runs commands in a folder, or skips the test if the first word of one is not installed.
func inFolder(t *testing.T, dir string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		words := strings.Fields(line)
		if _, err := exec.LookPath(words[0]); err != nil {
			t.Skip("needs " + words[0])
		}
		command := exec.Command(words[0], words[1:]...)
		command.Dir = dir
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", line, err, output)
		}
	}
}

// encrypted gives a copy of an image that cryptsetup has encrypted, and a file with its passphrase.
func encrypted(t *testing.T, name string) (image, keyFile string) {
	t.Helper()
	return encryptInPlace(t, fixture.Path(t, name))
}

func encryptInPlace(t *testing.T, path string) (image, keyFile string) {
	t.Helper()
	keyFile, name := tempFile(t, "key", []byte(passphrase)), filepath.Base(path)
	inFolder(t, filepath.Dir(path), "truncate -s +8M "+name,
		"cryptsetup reencrypt --encrypt -q --disable-locks --reduce-device-size 8m --sector-size 512 "+
			"--pbkdf-force-iterations 4 --pbkdf-memory 64 --key-file "+keyFile+" "+name)
	return path, keyFile
}

// array gives the four disks of a RAID 5 array that Linux wrote.
func array(t *testing.T) (disks []string) {
	t.Helper()
	dir, archive := t.TempDir(), filepath.Join("..", "..", "parsers", "disk", "testdata", "stacks.tar.zst")
	if err := os.WriteFile(filepath.Join(dir, "all.zst"), mustRead(t, archive), 0o644); err != nil {
		t.Fatal(err)
	}
	inFolder(t, dir, "zstd -dq all.zst", "tar -xf all --wildcards raid5-ls.*")
	disks, _ = filepath.Glob(filepath.Join(dir, "*.img"))
	return disks
}

func TestWrappedImagesGiveTheRecordsOfTheRawOne(t *testing.T) {
	t.Parallel()
	image, keyFile := encrypted(t, "replaced")
	dir := filepath.Dir(image)
	inFolder(t, dir, "qemu-img convert -f raw -O vdi replaced.img disk.vdi",
		"qemu-img convert -f raw -O vmdk replaced.img base.vmdk",
		"qemu-img create -f vmdk -b base.vmdk -F vmdk top.vmdk", "tar -cf machine.tar base.vmdk top.vmdk")
	for _, command := range []string{"recover", "history", "journal"} {
		want := mustRun(t, command, fixture.Path(t, "replaced"), "--format", "jsonl").stdout
		for _, name := range []string{"replaced.img", "disk.vdi", "machine.tar"} {
			got := mustRun(t, command, filepath.Join(dir, name), "--format", "jsonl", "--key-file", keyFile).stdout
			if got != want || want == "" {
				t.Errorf("%s on %s gives\n%s\nwant\n%s", command, name, got, want)
			}
		}
	}
}

func TestKeyFiles(t *testing.T) {
	t.Parallel()
	image, keyFile := encrypted(t, "ext2")
	utf16 := []byte{0xff, 0xfe}
	for _, r := range passphrase + "\r\n" {
		utf16 = append(utf16, byte(r), 0)
	}
	for _, saved := range []string{passphrase + "\n", "\ufeff" + passphrase + "\r\n", string(utf16)} {
		mustRun(t, "ls", image, "--key-file", tempFile(t, "key", []byte(saved)))
	}
	mustContain(t, piped(passphrase, "volumes", image, "--key-file", "-").stdout, "ext2", "luks2")

	wrong := tempFile(t, "wrong", []byte(passphrase+" "))
	mustFail(t, failed, []string{"ls", image, "--key-file", wrong}, "the passphrase is wrong")
	mustFail(t, failed, []string{"ls", image, "--key-file", tempFile(t, "blank", nil)}, "is empty")
	mustRun(t, "ls", image, "--key-file", wrong, "--key-file", keyFile)
	mustFail(t, failed, []string{"ls", image}, "is luks", "--key-file FILE")
	if got := extlab("ls", image, "--key-file", passphrase); got.status != failed || strings.Contains(got.stderr, "same") {
		t.Errorf("a passphrase in the place of its file gave %+v", got)
	}

	out := filepath.Join(t.TempDir(), "out")
	got := mustRun(t, "eval", image, "emit(settings)", "--key-file", keyFile, "-o", out, "--format", "jsonl")
	written := slices.Concat(mustRead(t, out, "run.json"), mustRead(t, out, "manifest.jsonl"), []byte(got.stderr))
	if bytes.Contains(written, []byte("open s")) {
		t.Errorf("the passphrase is in %s", written)
	}
}

func TestEveryMemberIsHashedAndRecorded(t *testing.T) {
	t.Parallel()
	disks := array(t)
	given := []string{disks[0], "--member", disks[1], "--member", disks[2], "--member", disks[3]}
	hashes := recordsOf[struct{ Path, SHA256 string }](t, append([]string{"verify"}, given...)...)
	volumes := recordsOf[struct{ Disks, Layers []string }](t, append([]string{"volumes"}, given...)...)
	out := filepath.Join(t.TempDir(), "out")
	mustRun(t, append([]string{"ls", "-o", out}, given...)...)
	var run struct{ Evidence []struct{ Path string } }
	if err := json.Unmarshal(mustRead(t, out, "run.json"), &run); err != nil {
		t.Fatal(err)
	}
	if len(hashes) != 4 || len(run.Evidence) != 4 || len(volumes) != 1 || !slices.Equal(volumes[0].Disks, disks) {
		t.Fatalf("the hashes are %v, run.json has %v, and the volumes are %v", hashes, run.Evidence, volumes)
	}
	for i, disk := range disks {
		if hashes[i].Path != disk || hashes[i].SHA256 != hashOf(mustRead(t, disk)) || run.Evidence[i].Path != disk {
			t.Errorf("%s is hashed as %v and recorded as %v", disk, hashes[i], run.Evidence[i])
		}
	}
	mustFail(t, failed, []string{"ls", disks[0]}, "1 of its 4 disks", "--member")
}

func TestScanAndOffsetInsideAnEncryptedVolume(t *testing.T) {
	t.Parallel()
	lost := tempFile(t, "lost.img", slices.Concat(make([]byte, 3<<20), fixture.Bytes(t, "ext2")))
	image, keyFile := encryptInPlace(t, lost)
	given := []string{image, "--key-file", keyFile}
	mustContain(t, mustRun(t, append([]string{"volumes", "--scan"}, given...)...).stderr, "add --volume")
	mustContain(t, mustRun(t, append([]string{"volumes", "--scan", "--volume", "1"}, given...)...).stdout,
		"give --volume 1 --offset 3145728")
	got := mustRun(t, append([]string{"ls", "--volume", "1", "--offset", "3145728"}, given...)...).stdout
	if want := mustRun(t, "ls", fixture.Path(t, "ext2")).stdout; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestVerifyFailsWithoutTheLastPiece(t *testing.T) {
	t.Parallel()
	image := fixture.Path(t, "ext2")
	dir := filepath.Dir(image)
	inFolder(t, dir, "split -n 3 -d ext2.img piece.", "rm piece.02", "truncate -s 1M ext2.img")
	if got := extlab("verify", filepath.Join(dir, "piece.00")); got.status != failed {
		t.Errorf("got %+v", got)
	}
	mustContain(t, mustRun(t, "verify", image).stderr, "it may be truncated")
}
