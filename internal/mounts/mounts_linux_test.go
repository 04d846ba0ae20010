package mounts

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
)

func fakeSystem(t *testing.T, files map[string]string) System {
	t.Helper()
	return System(fixture.System(t, files))
}

func TestPathsWithinTheirFileSystems(t *testing.T) {
	table := fakeSystem(t, map[string]string{"proc/self/mountinfo": `20 1 8:1 / / rw shared:1 - ext4 /dev/xda1 rw
21 20 8:2 / /home rw - ext4 /dev/xda2 rw,commit=30
22 20 8:2 /me/my\040site /srv/www ro,relatime - ext4 /dev/xda2 rw,commit=30
23 21 0:30 / /home/me/tmp rw - tmpfs tmpfs rw`}).Table()
	for path, want := range map[string]string{
		"/": "8:1 /", "/homework": "8:1 /homework", "/home": "8:2 /", "/home/me/a": "8:2 /me/a",
		"/srv/www/index": "8:2 /me/my site/index", "/home/me/tmp/x": "0:30 /x",
	} {
		if m, _ := table.Holding(path); m.Number+" "+m.Inside(path) != want {
			t.Errorf("%s: got %s in %+v, want %s", path, m.Inside(path), m, want)
		}
	}
	if bound := table[2]; !bound.ReadOnly || table[1].ReadOnly || bound.Option("commit") != "30" {
		t.Errorf("got %+v", bound)
	}
}

func TestWritersAreFoundThroughPartitionsAndMappings(t *testing.T) {
	s := fakeSystem(t, map[string]string{
		"xda/dev": "8:0", "xda/queue/rotational": "1",
		"xda/xda1/dev": "8:1", "xda/xda1/partition": "1", "proc/fs/ext4/xda1/options": "ro\nbarrier",
		"xda/xda2/dev": "8:2", "xda/xda2/partition": "2", "xda/xda2/holders/dm-0": "->dm-0",
		"xda/xda3/dev": "8:3", "xda/xda3/partition": "3",
		"dm-0/dev": "253:0", "proc/fs/ext4/dm-0/options": "rw\ndiscard\ncommit=60", "sys/dev/block/253:0": "->dm-0",
		"proc/self/mountinfo": "20 1 8:3 / /boot rw - ext2 /dev/xda3 rw",
		"proc/meminfo":        "MemFree:  12 kB\nMemAvailable:    2048 kB\nBuffers: 1 kB",
	})
	var nodes []string
	for _, writer := range s.Writers(Device(s.path("xda"))) {
		nodes = append(nodes, writer.Node())
	}
	if !slices.Equal(nodes, []string{"/dev/xda3", "/dev/dm-0"}) {
		t.Errorf("the writers are %q", nodes)
	}
	got := []Settings{s.Settings("253:0"), s.Settings("8:3")}
	if !slices.Equal(got, []Settings{{time.Minute, true}, {5 * time.Second, false}}) || s.AvailableMemory() != 2<<20 {
		t.Errorf("got %v and %d bytes", got, s.AvailableMemory())
	}
}

func TestHoldersOfDeletedFiles(t *testing.T) {
	// A link cannot lead to a file that is really deleted, so this one is just named as /proc would show it.
	log := filepath.Join(t.TempDir(), "log (deleted)")
	if err := os.WriteFile(log, []byte("a line\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	file, _ := Stat(log)
	var major, minor int
	_, _ = fmt.Sscanf(file.On, "%d:%d", &major, &minor)
	s := fakeSystem(t, map[string]string{
		"proc/7/comm": "logger", "proc/7/fd/.keep": "", "proc/8/comm": "daemon",
		"proc/7/mountinfo": fmt.Sprintf("1 0 %s /var %s rw - ext4 /dev/xda rw", file.On, filepath.Dir(log)),
		"proc/8/maps": fmt.Sprintf("00400000-00452000 r-xp 00000000 %02x:%02x 1      /bin/daemon (deleted)\n"+
			"00600000-00652000 r-xp 00000000 %02[1]x:%02[2]x 2      /lib/alive", major, minor),
	})
	if err := os.Symlink(log, s.path("proc/7/fd/3")); err != nil {
		t.Fatal(err)
	}
	want := []Holder{
		{Inode: 1, PID: 8, Command: "daemon", Link: s.path("proc/8/map_files/400000-452000"), Recent: true},
		{
			Inode: uint32(file.Inode), PID: 7, Command: "logger", Link: s.path("proc/7/fd/3"), Path: "/var/log",
			Size: 7, Recent: true, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("a line\n"))),
		},
	}
	if diff := cmp.Diff(want, s.Holders(file.On)); diff != "" || len(s.Holders("999:9")) > 0 {
		t.Error(diff)
	}
}
