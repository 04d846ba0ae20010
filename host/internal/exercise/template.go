package exercise

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"

	"github.com/klauspost/compress/zstd"
)

// testdata/make.sh makes these, from the stories in testdata/stories/exercise.sh.
//
//go:embed templates
var templates embed.FS

// blockSize is that of every template.
const blockSize = 1024

// A scene is a volume together with its ledger: what ordinary tools saw while Linux wrote it.
// It starts as a template, and vary changes both alike.
type scene struct {
	volume  []byte
	journal []byte // the journal device, or nil if the journal is in the volume
	entries []*entry
}

// An entry is a line of the ledger: a file or folder if it has a State, and otherwise an event.
type entry struct {
	State, Event, Path, Type string
	Inode, Generation        uint32
	Size                     int
	Extents                  [][4]int // the logical block, the physical block and the count come first
	Time                     int64    // of an event, in epoch seconds

	// A "trace" event has what debugfs found in the journal for a deleted file.
	TableBlock   int `json:"table_block"`
	JournalBlock int `json:"journal_block"`
	Sequence     int

	content []byte // as vary wrote it
	code    string // the reference in its last line
}

func loadTemplate(name string) (*scene, error) {
	stem := "templates/" + name
	volume, err := unpack(stem + ".img.zst")
	if err != nil {
		return nil, err
	}
	journal, err := unpack(stem + ".journal.zst")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	ledger, err := templates.ReadFile(stem + ".ledger.jsonl")
	s := &scene{volume: volume, journal: journal}
	for lines := json.NewDecoder(bytes.NewReader(ledger)); err == nil && lines.More(); {
		s.entries = append(s.entries, new(entry))
		err = lines.Decode(s.entries[len(s.entries)-1])
	}
	return s, err
}

func unpack(name string) ([]byte, error) {
	packed, err := templates.ReadFile(name)
	if err != nil {
		return nil, err
	}
	reader, err := zstd.NewReader(bytes.NewReader(packed), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	return io.ReadAll(reader)
}

func (s *scene) where(wanted func(*entry) bool) []*entry {
	return slices.DeleteFunc(slices.Clone(s.entries), func(e *entry) bool { return !wanted(e) })
}

// files returns the regular files that are "live" or "deleted".
func (s *scene) files(state string) []*entry {
	return s.where(func(e *entry) bool { return e.State == state && e.Type == "file" })
}

// events returns those of a kind in the order of time: a file's own, or all of them if path is "".
func (s *scene) events(kind, path string) []*entry {
	return s.where(func(e *entry) bool { return e.Event == kind && (path == "" || e.Path == path) })
}

func (e *entry) name() string { return path.Base(e.Path) }

// blocks returns a file's physical blocks in order. No template has a hole.
func (e *entry) blocks() (blocks []int) {
	for _, extent := range e.Extents {
		for i := range extent[2] {
			blocks = append(blocks, extent[1]+i)
		}
	}
	return blocks
}

func blockOf(device []byte, number int) []byte { return device[number*blockSize:][:blockSize] }
