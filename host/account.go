package host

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

// folderFormat is the version of manifest.jsonl and run.json together.
const folderFormat = 1

// runAccount is run.json: what was run on what, so that the result can be had again.
type runAccount struct {
	Format   int            `json:"format"`
	Version  string         `json:"version"`
	Command  []string       `json:"command"`
	Recipe   recipeIdentity `json:"recipe"`
	Evidence []imageAccount `json:"evidence"`
	Volume   *volumeAccount `json:"volume"`
	Started  time.Time      `json:"started"`
	Finished *time.Time     `json:"finished"`
	// Status stays "running" if extlab was killed.
	Status   string   `json:"status"`
	Warnings []string `json:"warnings"`
	Error    *string  `json:"error"`
}

type recipeIdentity struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

type imageAccount struct {
	Path   string     `json:"path"`
	Size   int64      `json:"size"`
	Layers []string   `json:"layers"`
	Mtime  *time.Time `json:"mtime"`
}

type volumeAccount struct {
	Volume           *int64 `json:"volume"`
	Offset           *int64 `json:"offset"`
	UUID             string `json:"uuid"`
	Label            string `json:"label"`
	SuperblockSHA256 string `json:"superblock_sha256"`
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func (s *session) account(state *lua.LState, name string, source []byte) runAccount {
	run := runAccount{
		Format: folderFormat, Version: s.options.Version, Recipe: recipeIdentity{name, digest(source)},
		Started: time.Now().UTC(), Status: "running",
	}
	for _, word := range s.options.CommandLine {
		run.Command = append(run.Command, text.Spell(word))
	}
	for _, image := range s.images {
		run.Evidence = append(run.Evidence, describeImage(image))
		for _, member := range image.Members {
			run.Evidence = append(run.Evidence, describeImage(member))
		}
	}
	if fs, open := s.opened["fs"]; open {
		run.Volume = describeVolume(state, fs)
	}
	return run
}

func describeImage(image *disk.Image) imageAccount {
	account := imageAccount{Path: text.Spell(image.Path), Size: image.Size, Layers: image.Layers}
	if len(image.Files) > 0 {
		if info, err := os.Stat(image.Files[0]); err == nil {
			account.Mtime = new(info.ModTime().UTC())
		}
	}
	return account
}

func describeVolume(state *lua.LState, fs lua.LValue) *volumeAccount {
	volume, super := state.GetField(fs, "volume"), state.GetField(fs, "superblock")
	number := func(key string) *int64 {
		if n, ok := state.GetField(volume, key).(lua.LNumber); ok {
			return new(int64(n))
		}
		return nil
	}
	word := func(key string) string { return lua.LVAsString(state.GetField(super, key)) }
	return &volumeAccount{number("volume"), number("offset"), word("uuid"), text.Spell(word("label")), digest([]byte(word("raw")))}
}

func (r *runAccount) end(outcome error) {
	r.Finished, r.Status = new(time.Now().UTC()), "complete"
	if outcome != nil {
		r.Status, r.Error = "failed", new(text.Message(outcome.Error()))
	}
}

func (r *runAccount) encode() []byte {
	data, _ := json.MarshalIndent(r, "", "  ") // plain data always encodes
	return append(data, '\n')
}
