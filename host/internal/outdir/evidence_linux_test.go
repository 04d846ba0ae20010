package outdir

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
	"extlab/internal/mounts"
)

func TestStackedDevices(t *testing.T) {
	top := fixture.System(t, map[string]string{
		"sda/dev": "8:0", "sdb/dev": "8:16", "disk.img": "", "other.img": "",
		"sda/1/dev": "8:1", "sda/1/partition": "1", "sda/1/start": "2048", "sda/1/size": "1000",
		"sda/2/dev": "8:2", "sda/2/partition": "2", "sda/2/start": "3048", "sda/2/size": "1000",
		"home/dev": "253:0", "home/slaves/sda2": "->sda/2",
		"root/dev": "253:1", "root/slaves/sda2": "->sda/2",
		"crypt/dev": "253:2", "crypt/slaves/dm-0": "->home",
		"md0/dev": "9:0", "md0/slaves/sda1": "->sda/1", "md0/slaves/sdb": "->sdb",
		"loop0/dev": "7:0", "loop0/size": "100", "loop0/loop/offset": "0", "loop0/loop/backing_file": "$TOP/disk.img",
		"loop1/dev": "7:1", "loop1/size": "50", "loop1/loop/offset": "25600", "loop1/loop/backing_file": "$TOP/disk.img",
		"loop0/1/dev": "259:0", "loop0/1/partition": "1", "loop0/1/start": "10", "loop0/1/size": "40",
	})
	for _, c := range []struct {
		folder, evidence string
		want             bool
	}{
		{"sda/1", "sda/1", true}, {"sda/1", "sda", true}, {"sda", "sda/1", true}, {"sda/1", "sda/2", false}, {"sdb", "sda", false},
		{"home", "sda/2", true}, {"home", "sda", true}, {"home", "sda/1", false}, {"home", "root", false}, {"sda/2", "home", true},
		{"crypt", "home", true}, {"crypt", "sda", true}, {"crypt", "root", false}, {"md0", "sdb", true}, {"md0", "sda/2", false},
		{"loop0", "disk.img", true}, {"loop0/1", "disk.img", true}, {"loop0", "other.img", false},
		{"loop1", "loop0", true}, {"loop1", "loop0/1", false},
	} {
		written, read := storage{system: mounts.System(top), writing: true}, storage{system: mounts.System(top)}
		written.addDevice(mounts.Device(filepath.Join(top, c.folder)), everything)
		if evidence := filepath.Join(top, c.evidence); strings.HasSuffix(evidence, ".img") {
			read.addPath(evidence, everything)
		} else {
			read.addDevice(mounts.Device(evidence), everything)
		}
		if got := written.overlaps(&read); got != c.want {
			t.Errorf("a folder on %s with evidence %s: got %v", c.folder, c.evidence, got)
		}
	}
}

func TestMountSources(t *testing.T) {
	top := fixture.System(t, map[string]string{
		"sys/fs/btrfs/uuid/devices/xda": "", "sys/fs/btrfs/uuid/devices/xdb": "",
		"proc/self/mountinfo": `20 1 0:30 / / rw shared:1 - btrfs /dev/xda rw
21 20 0:31 / /no/my\040disk rw - tmpfs tmpfs rw
22 21 0:32 / /no/my\040disk rw - fuse.ext4 /cases/disk\0401.img rw
23 20 0:33 / /no/merged rw - overlay overlay rw,lowerdir=/low,upperdir=/up,workdir=/work
24 20 0:34 / /no/memory rw - tmpfs tmpfs rw`,
	})
	for path, want := range map[string][]string{
		"/no/my disk/out": {"/cases/disk 1.img"}, "/no/merged": {"/up"}, "/no/memory/out": nil,
		"/no/memory2": {"/dev/xda", "/dev/xdb", "/dev/xda"},
	} {
		if got := mountSources(mounts.System(top), path); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
}
