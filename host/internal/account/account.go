// Package account is run.json: what was run on what, so that the result can be had again.
package account

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"os"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/disk"
)

// File is the account's name in the output folder.
const File = "run.json"

// folderFormat is the version of manifest.jsonl and run.json together.
const folderFormat = 1

const complete = "complete"

// Run is the account of one run.
type Run struct {
	Format  int      `json:"format"`
	Version string   `json:"version"`
	Command []string `json:"command"`
	Recipe  Recipe   `json:"recipe"`
	Loaded  []Input  `json:"loaded"`
	// Transcript is the SHA-256 of the record of a session at the prompt.
	Transcript string     `json:"transcript_sha256,omitempty"`
	Evidence   []image    `json:"evidence"`
	Volume     *volume    `json:"volume"`
	Started    time.Time  `json:"started"`
	Finished   *time.Time `json:"finished"`
	// Status stays "running" if extlab was killed.
	Status   string   `json:"status"`
	Warnings []string `json:"warnings"`
	Error    *string  `json:"error"`
}

// Recipe identifies the Lua that was run.
type Recipe struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

type image struct {
	Path   string     `json:"path"`
	Size   int64      `json:"size"`
	Layers []string   `json:"layers"`
	Mtime  *time.Time `json:"mtime"`
}

type volume struct {
	Volume           *int64 `json:"volume"`
	Offset           *int64 `json:"offset"`
	UUID             string `json:"uuid"`
	Label            string `json:"label"`
	SuperblockSHA256 string `json:"superblock_sha256"`
}

// Digest returns a SHA-256 as the account gives it.
func Digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// Begin starts the account of a run of some Lua, given its name and its source.
func Begin(version string, commandLine []string, name string, source []byte) Run {
	return Run{
		Format: folderFormat, Version: version, Command: Spell(commandLine), Recipe: Recipe{name, Digest(source)},
		Started: time.Now().UTC(), Status: "running",
	}
}

// Spell returns a command line as JSON can hold it.
func Spell(commandLine []string) (words []string) {
	for _, word := range commandLine {
		words = append(words, text.Spell(word))
	}
	return words
}

// AddImage notes a piece of evidence.
func (r *Run) AddImage(opened *disk.Image) {
	described := image{Path: text.Spell(opened.Path), Size: opened.Size, Layers: opened.Layers}
	if len(opened.Files) > 0 {
		if info, err := os.Stat(opened.Files[0]); err == nil {
			described.Mtime = new(info.ModTime().UTC())
		}
	}
	r.Evidence = append(r.Evidence, described)
}

// SetVolume notes the file system that was opened.
func (r *Run) SetVolume(state *lua.LState, fs lua.LValue) {
	place, super := state.GetField(fs, "volume"), state.GetField(fs, "superblock")
	number := func(key string) *int64 {
		if n, ok := state.GetField(place, key).(lua.LNumber); ok {
			return new(int64(n))
		}
		return nil
	}
	word := func(key string) string { return lua.LVAsString(state.GetField(super, key)) }
	r.Volume = &volume{
		Volume: number("volume"), Offset: number("offset"), UUID: word("uuid"), Label: text.Spell(word("label")),
		SuperblockSHA256: Digest([]byte(word("raw"))),
	}
}

// End notes how the run ended.
func (r *Run) End(outcome error) {
	r.Finished, r.Status = new(time.Now().UTC()), complete
	if outcome != nil {
		r.Status, r.Error = "failed", new(text.Message(outcome.Error()))
	}
}

// Encode returns the content of run.json.
func (r *Run) Encode() []byte {
	data, _ := json.MarshalIndent(r, "", "  ") // plain data always encodes
	return append(data, '\n')
}
