package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// folderState describes each file of an output folder but run.json, which has the times of the run.
func folderState(t *testing.T, top string) map[string]string {
	t.Helper()
	state := map[string]string{}
	err := fs.WalkDir(os.DirFS(top), ".", func(name string, entry fs.DirEntry, err error) error {
		if state[name] = "folder"; err != nil || entry.IsDir() || name == "run.json" {
			return err
		}
		info, err := entry.Info()
		if state[name] = hashOf(mustRead(t, top, name)); err == nil && name != "manifest.jsonl" {
			state[name] += fmt.Sprint(" ", info.ModTime())
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func TestResumeEndsWithTheFolderOfAnUnbrokenRun(t *testing.T) {
	unbroken, broken := filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "out")
	mustRun(t, "recover", "demo:ext4", "--versions", "-o", unbroken)
	// The limit leaves files out, and the rest is what a kill leaves.
	mustRun(t, "recover", "--resume", "demo:ext4", "--versions", "-o", broken, "--max-output", "20K")
	manifest := mustRead(t, broken, "manifest.jsonl")
	for name, content := range map[string][]byte{
		"manifest.jsonl": manifest[:len(manifest)/2], ".extlab-partial": []byte("half a fi"),
		"run.json": bytes.Replace(mustRead(t, broken, "run.json"), []byte(`"complete"`), []byte(`"running"`), 1),
	} {
		if err := os.WriteFile(filepath.Join(broken, name), content, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	mustFail(t, failed, []string{"recover", "demo:ext4", "--versions", "-o", broken}, "not empty", "add --resume")
	mustFail(t, failed, []string{"recover", "demo:ext4", "-o", broken, "--resume"}, "another command", "--versions")
	mustFail(t, failed, []string{"recover", "demo:ext3", "--versions", "-o", broken, "--resume"}, "other evidence")
	mustRun(t, "recover", "--versions", "--output="+broken, "demo:ext4", "--resume", "-q")
	if diff := cmp.Diff(folderState(t, unbroken), folderState(t, broken)); diff != "" {
		t.Error(diff)
	}
	mustContain(t, string(mustRead(t, broken, "run.json")), `"status": "complete"`)
}

func TestResumeLeavesAStrangersFolderAlone(t *testing.T) {
	folder := filepath.Dir(tempFile(t, "manifest.jsonl", []byte("mine")))
	mustFail(t, failed, []string{"recover", "demo:ext4", "-o", folder, "--resume"}, "not empty")
	if got := mustRead(t, folder, "manifest.jsonl"); string(got) != "mine" {
		t.Errorf("it now holds %q", got)
	}
}
