package shell

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/library"
	"extlab/host/internal/transcript"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// This file has the commands that read and write files of the host: .load, .file, .output and .transcript.

const transcriptName = "transcript.txt"

var errInLesson = errors.New("that command is for `extlab shell`, not for a lesson")

// hostPath reads a command's argument as a shell would: without its quotes, and with ~ for the home folder.
func hostPath(argument string) string {
	path := strings.Trim(argument, ` "'`)
	if rest, atHome := strings.CutPrefix(path, "~/"); atHome {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return path
}

// load runs a file's statements as if they were typed, until one fails.
func (t *Terminal) load(ctx context.Context, name string) error {
	if name == "" {
		return errors.New(".load needs a file or the name of a recipe, as in .load steps.lua")
	}
	if _, err := os.Stat(name); err == nil && filepath.Base(name) == name {
		name = "./" + name // a file here need not end in .lua
	}
	file, err := library.Recipes.Find(name)
	if err != nil {
		return err
	}
	_, statements, err := ReadScript(ctx, file.Name+library.Extension, bytes.NewReader(file.Source))
	if err != nil {
		return err
	}
	if file.Origin != "" {
		t.session.Loaded("script", file.Origin, file.Source)
	}
	// Its functions may require their modules later.
	t.folders = slices.Concat(file.Folders, t.folders)
	t.VM.UseFolder(slices.Concat(t.folders, library.Shared()))
	for _, st := range statements {
		t.inputs = append(t.inputs, st.Code)
		t.endEntry()
		t.beginEntry("loaded", st.Code)
		if err := t.Perform(ctx, func(state *lua.LState) error { return t.Run(state, st) }); err != nil {
			return err
		}
	}
	t.Tell(fmt.Sprintf("Ran %s.\n", text.Count(int64(len(statements)), "statement")))
	return nil
}

var fileCommand = regexp.MustCompile(`^ *([a-z][a-z0-9_]*)(?: *= *| +)(\S.*)$`)

// openFile sets a variable to a file of the host, as an argument of type file would be.
func (t *Terminal) openFile(ctx context.Context, argument string) error {
	match := fileCommand.FindStringSubmatch(argument)
	if match == nil {
		return errors.New(".file needs a variable in lower case and a path, as in .file list hashes.txt")
	}
	name, path := match[1], hostPath(match[2])
	return t.Perform(ctx, func(state *lua.LState) error {
		file, err := t.session.OpenHostFile(state.Context(), path)
		if err == nil {
			t.Scope.Set(name, file)
			t.hostFiles = append(slices.DeleteFunc(t.hostFiles, func(other string) bool { return other == name }), name)
		}
		return err
	})
}

// setOutput gives a session that began without -o its output folder.
func (t *Terminal) setOutput(ctx context.Context, path string) error {
	switch {
	case t.transcript == nil:
		return errInLesson
	case t.Output != "" && path == "":
		t.Tell("The output folder is " + text.Terminal(t.Output) + ".\n")
		return nil
	case t.Output != "":
		return fmt.Errorf("this session writes to %s already, and keeps its whole record there", t.Output)
	case path == "":
		return errors.New("there is no output folder yet; name a new or empty one, as in .output found")
	}
	if err := t.Perform(ctx, func(state *lua.LState) error { return t.session.SetOutput(state, path) }); err != nil {
		return err
	}
	t.Output = path
	t.Tell("out:save now writes to " + text.Terminal(path) + ", and " + transcriptName + " there records this session.\n")
	return t.fileTranscript()
}

// startTranscript begins the record of the session, under the facts that say what it was about.
func (t *Terminal) startTranscript(state *lua.LState, opened [][2]string) {
	facts := [][2]string{{"version", t.Version}, {"command", text.Terminal(strings.Join(t.Command, " "))}}
	if folder, err := os.Getwd(); err == nil {
		facts = append(facts, [2]string{"folder", text.Terminal(folder)})
	}
	if facts = append(facts, opened...); t.session.Opened("fs") != nil {
		uuid := state.GetField(state.GetField(t.session.Opened("fs"), "superblock"), "uuid")
		facts = append(facts, [2]string{"uuid", vm.ToString(state, uuid)})
	}
	for _, warning := range t.Console.Warnings() {
		facts = append(facts, [2]string{"warning", warning})
	}
	t.transcript = transcript.New(func() time.Time { return time.Now().In(t.Zone) }, facts)
	t.session.CopyOutput(t.transcript)
}

// fileTranscript keeps the transcript in the output folder, if there is one.
func (t *Terminal) fileTranscript() error {
	if t.Output == "" {
		return nil
	}
	file, err := t.session.FolderFile(transcriptName)
	if err == nil {
		t.filed = t.transcript.CopyTo(file)
	}
	return err
}

// copyTranscript keeps the transcript in a file of the user's choice.
func (t *Terminal) copyTranscript(path string) error {
	switch {
	case t.transcript == nil:
		return errInLesson
	case path == "":
		return errors.New(".transcript needs a new file, as in .transcript notes.txt")
	case t.session.OnEvidence(path):
		return fmt.Errorf("%s would be stored on the evidence; give a path on another disk", path)
	}
	file, err := library.CreateFile(path, 0o600) // it quotes the evidence
	if err == nil {
		t.transcript.CopyTo(file)
		t.Tell(text.Terminal(path) + " has this session so far, and will have the rest.\n")
	}
	return err
}

func (t *Terminal) beginEntry(prompt, code string) {
	if t.transcript != nil {
		t.transcript.Begin(prompt, code)
	}
}

func (t *Terminal) endEntry() {
	if t.transcript == nil {
		return
	}
	if err := t.transcript.End(); err != nil {
		t.Console.Warn("a transcript ends here: " + err.Error())
	}
}

// endTranscript closes the transcript, and leaves the statements and its hash with the output folder.
func (t *Terminal) endTranscript() error {
	err, sum := t.transcript.Close(), ""
	if t.filed != nil {
		sum = t.filed.SHA256()
	}
	return errors.Join(err, t.session.KeepStatements(strings.Join(append(t.inputs, ""), "\n"), sum))
}

func absolute(path string) string {
	full, err := filepath.Abs(path)
	if err != nil {
		return path
	}
	return full
}
