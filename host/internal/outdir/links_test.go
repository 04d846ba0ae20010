//go:build unix

package outdir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestNoLinkLeadsOutOfTheFolder(t *testing.T) {
	d, root := create(t.Context(), t)
	up, err := d.Symlink("a/b/up", "../..")
	must(t, err)
	for _, target := range []string{"", "/etc", "../../..", "./../.././../etc", "up/..", "c/../../../.."} {
		if _, err := d.Symlink("a/b/link", target); !errors.Is(err, ErrNoLink) {
			t.Errorf("a symlink to %q gives %v", target, err)
		}
	}
	for _, existing := range []string{up, "a", "../" + filepath.Base(root), "/etc/passwd"} {
		if _, err := d.HardLink("a/b/link", existing); !errors.Is(err, ErrNoLink) {
			t.Errorf("a hard link to %q gives %v", existing, err)
		}
	}
	// A refused link leaves its name free, and nothing is saved through a symlink.
	for path, want := range map[string]string{"a/b/link": "a/b/link", "a/b/up/file": "a/b/up~2/file"} {
		if saved, err := d.SaveBytes(path, nil, time.Time{}); saved.Output != want {
			t.Errorf("%s is saved as %s (%v), want %s", path, saved.Output, err, want)
		}
	}
}

func TestLinksFindAFileWhoseNameWasChanged(t *testing.T) {
	d, root := create(t.Context(), t)
	saved, err := d.SaveBytes(`units/a\x2db`, []byte("unit"), time.Time{})
	must(t, err)
	_, err = d.Symlink("wants/soft", `../units/a\x2db`)
	must(t, err)
	_, err = d.HardLink("hard", saved.Output)
	must(t, err)
	for _, name := range []string{"wants/soft", "hard"} {
		if data, err := os.ReadFile(filepath.Join(root, name)); string(data) != "unit" {
			t.Errorf("%s holds %q (%v)", name, data, err)
		}
	}
}

func TestModesGiveNoPrivilegeAndLockNoOneOut(t *testing.T) {
	d, root := create(t.Context(), t)
	must(t, d.Folder("folder", time.Time{}))
	must(t, d.SetMode(d.FolderName("folder"), 0o050))
	want := map[string]fs.FileMode{"folder": fs.ModeDir | 0o750, "folder/setuid": 0o755, "folder/none": 0o400}
	for name, mode := range map[string]fs.FileMode{"folder/setuid": fs.ModeSetuid | 0o7777, "folder/none": 0} {
		saved, err := d.SaveBytes(name, nil, time.Time{})
		must(t, errors.Join(err, d.SetMode(saved.Output, mode)))
	}
	must(t, d.Close())
	for name, mode := range want {
		info, err := os.Stat(filepath.Join(root, name))
		if must(t, err); info.Mode() != mode {
			t.Errorf("%s has the mode %v, want %v", name, info.Mode(), mode)
		}
	}
}
