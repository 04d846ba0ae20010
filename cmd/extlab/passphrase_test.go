//go:build unix

package main

import (
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
)

func TestPassphraseIsAskedForAndNeitherShownNorKept(t *testing.T) {
	t.Parallel()
	image, _ := encrypted(t, "ext2")
	home := t.TempDir()
	k := startAt(t, pty.Winsize{Rows: 50, Cols: 250}, home, image)
	k.until("leave it locked: ")
	k.press("open barley\r")
	shown := k.until("Try again: ")
	k.press(passphrase + "\r")
	shown += k.prompted()
	k.expect("image:volume().layers[2] == 'luks2'", "true\nextlab> ")
	k.leave(ctrlD)
	err := filepath.WalkDir(home, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			shown += string(mustRead(t, path))
		}
		return err
	})
	if err != nil || strings.Contains(shown, "open ") || !strings.Contains(shown, "luks2'") {
		t.Errorf("the screen and the history hold %q (%v)", shown, err)
	}
}

func TestPassphraseCanBeDeclined(t *testing.T) {
	t.Parallel()
	image, _ := encrypted(t, "ext2")
	for keys, reply := range map[string]string{"\r": "--key-file FILE", "op" + ctrlC: "interrupted"} {
		k := startAt(t, pty.Winsize{Rows: 50, Cols: 250}, t.TempDir(), "ls", image)
		k.until("leave it locked: ")
		k.press(keys)
		if k.until(reply); k.program.Wait() == nil {
			t.Errorf("after %q, ls succeeded", keys)
		}
	}
}
