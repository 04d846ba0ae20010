package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// e2fsprogs runs one of its tools, and skips the test where that is absent. Exit statuses up to most are fine.
func e2fsprogs(t *testing.T, most int, input, tool string, arguments ...string) string {
	t.Helper()
	path, err := exec.LookPath(tool)
	if err != nil {
		if path, err = exec.LookPath("/usr/sbin/" + tool); err != nil {
			t.Skip(tool + " is not installed")
		}
	}
	var stderr bytes.Buffer
	command := exec.Command(path, arguments...)
	command.Env, command.Stdin, command.Stderr = append(os.Environ(), "TZ=UTC", "LC_ALL=C"), strings.NewReader(input), &stderr
	output, err := command.Output()
	if err != nil && (command.ProcessState == nil || command.ProcessState.ExitCode() > most || command.ProcessState.ExitCode() < 0) {
		t.Fatalf("%s %q: %v\n%s%s", tool, arguments, err, output, &stderr)
	}
	return string(output)
}

func debugfs(t *testing.T, image, script string, flags ...string) string {
	t.Helper()
	return e2fsprogs(t, 0, script, "debugfs", append(flags, "-f", "-", image)...)
}

func noise(seed uint64, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data) // it never fails
	return data
}

// populated makes a volume with mke2fs and fills it with debugfs. It returns the content of each regular file.
func populated(t *testing.T, options string) (image string, files map[string][]byte) {
	image = filepath.Join(t.TempDir(), "volume.img")
	size := "24M"
	if strings.Contains(options, "-b 65536") || strings.Contains(options, "-b 16384") {
		size = "160M" // the least journal has 1024 blocks
	}
	e2fsprogs(t, 0, "", "mke2fs", slices.Concat([]string{"-q", "-F", "-L", "sample"}, strings.Fields(options), []string{image, size})...)
	files = map[string][]byte{
		"/empty": {}, "/tiny": noise(1, 40), "/small": noise(2, 130), "/dir/large": noise(3, 300_000),
		"/dir/sparse": slices.Concat(noise(4, 100), make([]byte, 1<<20), noise(5, 70_000)),
	}
	for i := range 6 { // more extents than the inode has room for
		files["/dir/striped"] = slices.Concat(files["/dir/striped"], make([]byte, 128<<10), noise(uint64(6+i), 1000))
	}
	script := "mkdir dir\nmkdir dir/wide\n"
	for path, content := range files {
		script += fmt.Sprintf("cd %s\nwrite %s %s\n", filepath.ToSlash(filepath.Dir(path)), tempFile(t, "content", content), filepath.Base(path))
	}
	script += "cd /dir/wide\n"
	for i := range 30 {
		script += fmt.Sprintf("symlink %s%d target%d\n", strings.Repeat("n", 100), i, i)
	}
	script += "cd /\nmknod pipe p\nsymlink far " + strings.Repeat("far/", 40) + "\nsif tiny uid 70000\nsif small mode 0104711\nsif small mtime 20010203040506\n"
	if !strings.Contains(options, "-r 0") {
		script += "ea_set small user.note brief\nea_set dir/large user.long " + strings.Repeat("v", 700) + "\n"
	}
	if strings.Contains(options, "ea_inode") {
		script += "ea_set -f " + tempFile(t, "value", bytes.Repeat([]byte("w"), 4096)) + " empty user.huge\n"
	}
	debugfs(t, image, script, "-w")
	return image, files
}

func TestAgreesWithE2fsprogs(t *testing.T) {
	for _, options := range []string{
		"-t ext2 -b 1024 -r 0",
		"-t ext2 -b 2048 -I 128 -O ^filetype",
		"-t ext3 -b 1024 -I 128 -O ^sparse_super,^resize_inode -g 2048",
		"-t ext3 -b 4096 -I 256",
		"-t ext4 -b 1024 -I 256 -O 64bit,metadata_csum",
		"-t ext4 -b 1024 -I 1024 -O ^64bit,metadata_csum,meta_bg,^resize_inode -g 512 -N 768",
		"-t ext4 -b 1024 -O 64bit,meta_bg,^resize_inode,^flex_bg -g 1024",
		"-t ext4 -b 1024 -O sparse_super2 -g 4096",
		"-t ext4 -b 1024 -O bigalloc -C 4096",
		"-t ext4 -b 4096 -O bigalloc -C 65536",
		"-t ext4 -b 2048 -I 512 -O inline_data",
		"-t ext4 -b 4096 -I 256 -O ea_inode,quota,project",
		"-t ext4 -b 4096 -I 128 -O ^64bit,^metadata_csum,uninit_bg -g 2048",
		"-t ext4 -b 1024 -O 64bit,^metadata_csum,uninit_bg -E desc_size=128",
		"-t ext4 -b 16384 -I 256 -N 256",
		"-t ext4 -b 65536 -I 256 -N 256",
		"-t ext2 -b 65536 -I 128 -N 256",
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			image, files := populated(t, options)
			dump := e2fsprogs(t, 0, "", "dumpe2fs", image)
			compareSuperblock(t, image, dump)
			compareGroups(t, image, dump)
			compareFiles(t, image, image)
			for path, want := range files {
				if got := mustRun(t, "cat", image, path); got.stdout != string(want) || got.stderr != "" {
					t.Errorf("%s differs from what was written: %s", path, got.stderr)
				}
			}
			if got := mustRun(t, "audit", image, "-q"); got.stdout+got.stderr != "" {
				t.Errorf("the audit is not quiet:\n%s%s", got.stdout, got.stderr)
			}
		})
	}
}

// capture returns the first group of each match.
func capture(pattern, in string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(in, -1) {
		found = append(found, match[1])
	}
	return found
}

func captureNumber(pattern, in string) int {
	number, _ := strconv.ParseInt(append(capture(pattern, in), "-1")[0], 0, 64) // the patterns match only digits
	return int(number)
}

func compareSuperblock(t *testing.T, image, dump string) {
	info := recordsOf[map[string]any](t, "info", image)[0]
	journal, _ := info["journal"].(map[string]any)
	for key, value := range journal {
		info["journal."+key] = value
	}
	compared := 0
	for key, label := range map[string]string{
		"uuid": "Filesystem UUID", "label": "Filesystem volume name", "features": "Filesystem features",
		"inode_count": "Inode count", "block_count": "Block count", "reserved_blocks": "Reserved block count",
		"free_blocks": "Free blocks", "free_inodes": "Free inodes", "first_data_block": "First block",
		"block_size": "Block size", "cluster_size": "Cluster size", "descriptor_size": "Group descriptor size",
		"reserved_descriptor_blocks": "Reserved GDT blocks", "blocks_per_group": "Blocks per group",
		"inodes_per_group": "Inodes per group", "groups_per_flex": "Flex block group size", "inode_size": "Inode size",
		"first_inode": "First inode", "journal_inode": "Journal inode", "mount_count": "Mount count",
		"journal.block_count": "Total journal blocks", "journal.start": "Journal start",
	} {
		got := strings.Trim(fmt.Sprint(info[key]), "[]")
		if number, ok := info[key].(float64); ok {
			got = strconv.FormatFloat(number, 'f', -1, 64)
		}
		if key == "journal.start" && info[key] == nil {
			got = "0" // as dumpe2fs says that there is nothing to replay
		}
		if want := capture(`(?m)^`+label+`:\s+(.*)$`, dump); len(want) > 0 {
			if compared++; got != strings.TrimPrefix(want[0], "(none)") {
				t.Errorf("%s is %s; dumpe2fs says %s", key, got, want[0])
			}
		}
	}
	var backups []string
	for _, backup := range info["backups"].([]any) {
		backups = append(backups, fmt.Sprint(backup.(map[string]any)["block"]))
	}
	if want := capture(`Backup superblock at (\d+)`, dump); !slices.Equal(backups, want) || compared < 13 {
		t.Errorf("backups at %v; dumpe2fs says %v. Compared %d fields", backups, want, compared)
	}
}

func compareGroups(t *testing.T, image, dump string) {
	var want []groupRecord
	for number, group := range regexp.MustCompile(`(?m)^Group \d+: `).Split(dump, -1)[1:] {
		field := func(pattern string) int { return captureNumber(pattern, group) }
		want = append(want, groupRecord{
			Group: number, FirstBlock: field(`Blocks (\d+)-`), LastBlock: field(`Blocks \d+-(\d+)`),
			BlockBitmap: field(`Block bitmap at (\d+)`), InodeBitmap: field(`Inode bitmap at (\d+)`), InodeTable: field(`Inode table at (\d+)`),
			FreeClusters: field(`(\d+) free (?:blocks|clusters)`), FreeInodes: field(`(\d+) free inodes`), Directories: field(`(\d+) directories`),
		})
		if strings.Contains(group, ") csum 0x") {
			want[number].Checksum = "ok"
		}
	}
	if diff := cmp.Diff(want, recordsOf[groupRecord](t, "info", image, "--groups")); diff != "" {
		t.Errorf("the groups differ from dumpe2fs's:\n%s", diff)
	}
}

// compareFiles checks extlab's view of one image against debugfs's of another.
func compareFiles(t *testing.T, image, reference string) {
	paths, children := []string{"/"}, map[string][]string{}
	for _, row := range recordsOf[statRecord](t, "ls", "-r", image) {
		folder := filepath.ToSlash(filepath.Dir(row.Path))
		paths, children[folder] = append(paths, row.Path), append(children[folder], filepath.Base(row.Path))
	}
	script := ""
	for _, path := range paths {
		script += fmt.Sprintf("stat %s\nblocks %s\nls -p %s\n", path, path, path)
	}
	answers := strings.Split(debugfs(t, reference, script), "debugfs: ")[1:]
	for i, got := range recordsOf[statRecord](t, append([]string{"stat", image}, paths...)...) {
		stat, blocks, listing := answers[3*i], strings.SplitN(answers[3*i+1], "\n", 2)[1], answers[3*i+2]
		field := func(pattern string) int { return captureNumber(pattern, stat) }
		mode, _ := strconv.ParseInt(got.Mode, 8, 32) // a wrong one differs below
		have := []int{int(got.Inode), int(mode), int(got.UID), int(got.GID), int(got.Size), got.Links, got.Sectors, int(got.Mtime.Unix()), int(got.Ctime.Unix()), len(got.Attributes)}
		want := []int{
			field(`Inode: (\d+)`), field(`Mode: +(0\d+)`), field(`User: +(\d+)`), field(`Group: +(\d+)`), field(`Size: (\d+)`), field(`Links: (\d+)`),
			field(`Blockcount: (\d+)`), field(`mtime: (0x\w+)`), field(`ctime: (0x\w+)`), len(capture(`(?m)^  (user\.\w+) \(`, stat)),
		}
		if !slices.Equal(have, want) {
			t.Errorf("%s: got %v; debugfs says %v", got.Path, have, want)
		}
		if field(`Blockcount: (\d+)`) == 0 {
			blocks = "" // debugfs takes the text of a short symlink for pointers
		}
		if mapped, want := got.blocks(), slices.Sorted(slices.Values(strings.Fields(blocks))); !slices.Equal(mapped, want) {
			t.Errorf("%s maps %v; debugfs says %v", got.Path, mapped, want)
		}
		names := slices.DeleteFunc(capture(`(?m)^/[1-9]\d*/\d+/\d+/\d+/([^/]+)/`, listing), func(name string) bool { return name == "." || name == ".." })
		if slices.Sort(names); !slices.Equal(children[got.Path], names) {
			t.Errorf("%s holds %q; debugfs says %q", got.Path, children[got.Path], names)
		}
	}
}

func (r statRecord) blocks() (blocks []string) {
	for _, e := range r.Extents {
		for block := range e.Length {
			blocks = append(blocks, itoa(e.Physical+block))
		}
	}
	for _, node := range r.Nodes {
		blocks = append(blocks, itoa(node.Block))
	}
	return slices.Sorted(slices.Values(blocks))
}
