package account

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Earlier returns the account that a run left in a folder, or nil if there is none.
func Earlier(folder string) (*Run, error) {
	const maxSize = 16 << 20
	path := filepath.Join(folder, File)
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return nil, nil //nolint:nilerr // Creating the folder says what is wrong with it, if anything is.
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// A kill while the file was being rewritten may leave the end of the old account after the new.
	var earlier Run
	if err := json.NewDecoder(io.LimitReader(file, maxSize)).Decode(&earlier); err != nil {
		return nil, fmt.Errorf("its %s is damaged (%w)", File, err)
	}
	return &earlier, nil
}

// Unfinished reports whether the run was stopped, was killed, or left files out.
func (r *Run) Unfinished() bool { return r.Status != complete }

// Resume makes r the continuation of an earlier run. That must have been the same work on the same evidence,
// or a name in its folder could stand for another file.
func (r *Run) Resume(earlier *Run) error {
	sameSize := func(a, b image) bool { return a.Size == b.Size }
	switch {
	case earlier.Format != folderFormat:
		return fmt.Errorf("its %s has format %d, and this extlab writes format %d", File, earlier.Format, folderFormat)
	case r.Recipe.Name != earlier.Recipe.Name || !slices.Equal(r.decisiveWords(), earlier.decisiveWords()):
		return fmt.Errorf("it was written by another command, `%s`", strings.Join(earlier.Command, " "))
	case r.Recipe != earlier.Recipe || r.Version != earlier.Version:
		return errors.New("it was written by another version of extlab or of the recipe")
	case !slices.Equal(r.argumentHashes(), earlier.argumentHashes()):
		return errors.New("a file that the command names has changed since")
	case !slices.EqualFunc(r.Evidence, earlier.Evidence, sameSize) || r.Volume.superblock() != earlier.Volume.superblock():
		return errors.New("it was written from other evidence, or the evidence has changed since")
	}
	r.Command, r.Started = earlier.Command, earlier.Started
	return nil
}

func (v *volume) superblock() string {
	if v == nil {
		return ""
	}
	return v.SuperblockSHA256
}

// The flags that do not change what is written, or that someone would raise after running into a limit.
var (
	idleSwitches = []string{"--resume", "--quiet", "-q"}
	idleFlags    = []string{"--output", "-o", "--format", "--timeout", "--memory", "--max-output"}
)

// decisiveWords returns the words of the command that decide what it writes, sorted. The evidence is not
// among them: a disk may come back under another name.
func (r *Run) decisiveWords() (decisive []string) {
	var words []string
	for _, word := range r.Command[min(1, len(r.Command)):] {
		if name, value, joined := strings.Cut(word, "="); joined && strings.HasPrefix(name, "--") {
			words = append(words, name, value)
		} else if len(word) > 2 && strings.HasPrefix(word, "-o") {
			words = append(words, "-o", word[2:])
		} else {
			words = append(words, word)
		}
	}
	for i := 0; i < len(words); i++ {
		isEvidence := slices.ContainsFunc(r.Evidence, func(e image) bool { return e.Path == words[i] })
		if slices.Contains(idleFlags, words[i]) {
			i++
		} else if !isEvidence && !slices.Contains(idleSwitches, words[i]) {
			decisive = append(decisive, words[i])
		}
	}
	slices.Sort(decisive)
	return decisive
}
