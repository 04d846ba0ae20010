package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func captureOf(t *testing.T, source ...string) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "saved")
	mustRun(t, append([]string{"capture", "-o", folder}, source...)...)
	return folder
}

func TestACaptureGivesTheRecordsOfItsSource(t *testing.T) {
	for _, name := range []string{
		"ext2", "ext3", "ext4", "external", "fast-commit", "power-cut", "remnants", "remnants-ext3", "replaced", "wrapped",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := on(t, name)
			folder := captureOf(t, source...)
			for _, command := range [][]string{{"recover"}, {"recover", "--versions"}, {"history"}, {"ls", "-r"}, {"journal"}} {
				output := func(image ...string) string {
					words := append([]string{"--format", "jsonl", "-o", filepath.Join(t.TempDir(), "out")}, command...)
					return mustRun(t, append(words, image...)...).stdout
				}
				if name == "ext2" && command[0] == "journal" {
					continue
				}
				if diff := cmp.Diff(output(source...), output(folder)); diff != "" {
					t.Errorf("%q: %s", command, diff)
				}
			}
		})
	}
}

// firstByteOf returns where a live file's content starts in an image.
func firstByteOf(t *testing.T, image, path string) int64 {
	t.Helper()
	code := "fs:inode(" + strconv.Quote(path) + "):extents():first().physical * fs.superblock.block_size"
	offset, err := strconv.ParseInt(strings.TrimSpace(mustRun(t, "eval", image, code).stdout), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	return offset
}

func TestWhatWasNotCapturedIsUnreadable(t *testing.T) {
	folder := captureOf(t, "demo:ext4", "--path", "/nothing")
	code := `for f in fs:inodes() do
		if f.type == "file" and f.size > 0 and f:content().damaged[1] then print(f:content().damaged[1].cause) end
	end`
	got := mustRun(t, "eval", folder, code)
	mustContain(t, got.stdout, "unreadable")
	mustContain(t, got.stderr, "are not in the capture")
}

func TestAChangedCaptureIsNoticed(t *testing.T) {
	folder := captureOf(t, "demo:ext4")
	mustContain(t, mustRun(t, "verify", folder).stderr, "matches")
	change := func(name string, edit func([]byte) []byte) (undo func()) {
		path := filepath.Join(folder, name)
		before := mustRead(t, path)
		write := func(data []byte) {
			if err := os.WriteFile(path, data, 0o644); err != nil {
				t.Fatal(err)
			}
		}
		write(edit(bytes.Clone(before)))
		return func() { write(before) }
	}

	at := firstByteOf(t, folder, "/etc")
	undo := change("volume.img", func(data []byte) []byte { data[at+100] ^= 1; return data })
	mustFail(t, failed, []string{"verify", "-q", folder}, "does not match")
	mustContain(t, extlab("block", folder, strconv.FormatInt(at/4096, 10)).stderr+extlab("ls", folder, "/etc").stderr,
		"do not have their hash")
	undo()

	undo = change("volume.map", func(data []byte) []byte {
		return bytes.ReplaceAll(data, []byte("  ?\n"), []byte("  +\n"))
	})
	mustFail(t, failed, []string{"recover", folder}, "volume.map", "does not have the hash")
	undo()

	change("capture.json", func(data []byte) []byte {
		return bytes.Replace(data, []byte(`"format": 1`), []byte(`"format": 2`), 1)
	})
	mustFail(t, failed, []string{"recover", folder}, "newer extlab")
}

func TestCaptureRefusesWhatItCannotDo(t *testing.T) {
	mustFail(t, wrongUsage, []string{"capture", "demo:ext4"}, "-o DIR")
	mustFail(t, wrongUsage, []string{"recover", "--resume", "demo:ext4"}, "-o")
	mustFail(t, failed, []string{"capture", "demo:ext4", "-o", filepath.Dir(tempFile(t, "x", nil))}, "not empty")
}
