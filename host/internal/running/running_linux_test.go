package running

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"extlab/internal/mounts"
)

// fakeMount returns a folder, and a system in which that is a mount of /dev/no-such-disk. No real device is named.
func fakeMount(t *testing.T, fileSystem string) (string, mounts.System) {
	t.Helper()
	point, err := filepath.EvalSymlinks(t.TempDir())
	system := t.TempDir()
	folder, _ := mounts.Stat(point)
	line := fmt.Sprintf("1 0 %s /users %s rw - %s /dev/no-such-disk rw,upperdir=/layer", folder.On, point, fileSystem)
	if err := errors.Join(err, os.MkdirAll(system+"/proc/self", 0o755), os.Mkdir(point+"/me", 0o755),
		os.WriteFile(system+"/proc/self/mountinfo", []byte(line), 0o644)); err != nil {
		t.Fatal(err)
	}
	return point, mounts.System(system)
}

func TestAPathLeadsToItsPlaceInTheVolume(t *testing.T) {
	point, system := fakeMount(t, "ext4")
	if err := errors.Join(os.Symlink("me/gone", point+"/dangling"), os.Mkdir(point+"/me/here", 0o755)); err != nil {
		t.Fatal(err)
	}
	t.Chdir(point + "/me/here")
	if err := os.Remove(point + "/me/here"); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		point: "/users", point + "/me/": "/users/me", point + "/me/gone/too": "/users/me/gone/too",
		point + "/dangling/file": "/users/me/gone/file", ".": "/users/me/here", "../*.txt": "/users/me/*.txt",
	} {
		if got, err := find(system, path); err != nil || got != (Target{Device: "/dev/no-such-disk", Path: want}) {
			t.Errorf("%s: got %+v, %v", path, got, err)
		}
	}
	if _, err := Locate(system, point); err == nil || !strings.Contains(err.Error(), "not in /dev here") {
		t.Errorf("a device without a node gave %v", err)
	}
}

func TestOtherFileSystemsAreNamed(t *testing.T) {
	for fileSystem, want := range map[string]string{"xfs": "which is xfs", "overlay": "stored in /layer"} {
		point, system := fakeMount(t, fileSystem)
		if _, err := Locate(system, point+"/me"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", fileSystem, err)
		}
	}
}

func TestAdviceGivesACommandThatCanBePasted(t *testing.T) {
	point, system := fakeMount(t, "ext4")
	cause, gone := errors.New("no image"), point+"/it's gone"
	for _, c := range []struct {
		request Request
		want    string
	}{
		{Request{Words: []string{"extlab", "ls", point}, Image: point}, " ls --mounted " + point + "`"},
		{
			Request{Words: []string{"extlab", "recover", "-o", "/out", gone}, Image: gone, Output: "/out"},
			` recover -o /out --mounted '` + point + `/it'\''s gone'` + "`",
		},
		{Request{Words: []string{"extlab", "recover", point}, Image: point}, " recover --mounted " + point + " -o /"},
	} {
		got := Advise(system, c.request, c.request.Image, cause)
		if !errors.Is(got, cause) || !strings.Contains(got.Error(), "/dev/no-such-disk") ||
			!strings.Contains(got.Error(), c.want) {
			t.Errorf("got %v, want %s", got, c.want)
		}
	}
}
