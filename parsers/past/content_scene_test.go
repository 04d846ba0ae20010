package past

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// scene is an image of this package's testdata folder, with its ledger. See make.py there.
type scene struct {
	t              *testing.T
	image, journal []byte
	ledger         map[string]sceneFile
	warnings       []string
	unreadable     []uint64 // blocks of the image
	*Volume
}

type sceneFile struct {
	Name              string
	Inode, Generation uint32
	Contents          []string // the start of the SHA-256 of each content that it had, oldest first
}

func unpack(t *testing.T, name string) []byte {
	t.Helper()
	packed, err := os.ReadFile("testdata/" + name + ".zst")
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	defer decoder.Close()
	data, err := decoder.DecodeAll(packed, nil)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func openScene(t *testing.T, name string) *scene {
	t.Helper()
	s := &scene{t: t, image: unpack(t, name+".img"), journal: unpack(t, name+".journal"), ledger: map[string]sceneFile{}}
	lines, err := os.ReadFile("testdata/" + name + ".ledger.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(lines) {
		var file sceneFile
		if err := json.Unmarshal(line, &file); err != nil {
			t.Fatal(err)
		}
		s.ledger[file.Name] = file
	}
	return s.reopen()
}

// reopen reads the image anew, after a test has altered it.
func (s *scene) reopen() *scene {
	s.t.Helper()
	s.warnings = nil
	options := Options{Warn: func(message string) { s.warnings = append(s.warnings, message) }}
	if s.journal != nil {
		options.Journal = &Device{bytes.NewReader(s.journal), int64(len(s.journal))}
	}
	var err error
	if s.Volume, err = Open(Device{(*sceneDisk)(s), int64(len(s.image))}, options); err != nil {
		s.t.Fatal(err)
	}
	return s
}

// sceneDisk reads a scene's image, and fails on its unreadable blocks.
type sceneDisk scene

func (d *sceneDisk) ReadAt(p []byte, offset int64) (int, error) {
	for _, block := range d.unreadable {
		size := int64(1024) << d.image[1024+0x18]
		if start := int64(block) * size; offset < start+size && start < offset+int64(len(p)) {
			return 0, errors.New("input/output error")
		}
	}
	return bytes.NewReader(d.image).ReadAt(p, offset)
}

func (s *scene) file(name string) *File {
	s.t.Helper()
	for _, f := range s.FilesOf(s.ledger[name].Inode) {
		if f.Generation == s.ledger[name].Generation {
			return f
		}
	}
	s.t.Fatalf("%s is not found", name)
	return nil
}

// last returns the last version of a file before it was freed, or else the freed one.
func (s *scene) last(name string) *Version {
	versions := s.file(name).Versions
	return &versions[max(0, slices.IndexFunc(append(slices.Clone(versions), Version{freed: true}),
		func(ver Version) bool { return ver.freed })-1)]
}

func (s *scene) content(ver *Version) *Content {
	s.t.Helper()
	c, err := ver.Content()
	if err != nil {
		s.t.Fatal(err)
	}
	return c
}

// describe says whether a version's bytes are the file's last, earlier ones or wrong, and names its doubts and damage.
func (s *scene) describe(name string, ver *Version) string {
	c, hash := s.content(ver), sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(c, 0, c.Size())); err != nil {
		s.t.Fatal(err)
	}
	contents, words := s.ledger[name].Contents, []string{"wrong"}
	if sum := hex.EncodeToString(hash.Sum(nil)[:8]); sum == contents[len(contents)-1] {
		words[0] = "last"
	} else if slices.Contains(contents, sum) {
		words[0] = "earlier"
	}
	words = append(words, c.Names()...)
	for _, d := range c.Damage() {
		words = append(words, d.Cause)
	}
	return strings.Join(words, " ")
}

// story describes each version of a file that is not freed, oldest first.
func (s *scene) story(name string) string {
	var each []string
	for ver := &s.file(name).Versions[0]; ver != nil && !ver.freed; ver = ver.Next() {
		each = append(each, s.describe(name, ver))
	}
	return strings.Join(each, ", ")
}

func (s *scene) expect(stories map[string]string) {
	s.t.Helper()
	for name, want := range stories {
		if got := s.story(name); got != want {
			s.t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

// record returns a version's bytes in the image, for a test to alter.
func (s *scene) record(ver *Version) []byte {
	s.t.Helper()
	block, at, err := s.base().Locate(ver.File.Inode)
	if err != nil {
		s.t.Fatal(err)
	}
	data := s.block(block)
	if ver.Copy != nil {
		data = s.logged(ver.Copy.Block)
	}
	return data[at:][:s.super().InodeSize]
}

func (s *scene) block(number uint64) []byte {
	return s.image[int(number)*s.super().BlockSize:][:s.super().BlockSize]
}

func (s *scene) logged(block uint32) []byte {
	offset, _ := s.Journal.Offset(block)
	if s.journal != nil {
		return s.journal[offset:][:s.super().BlockSize]
	}
	return s.image[offset:][:s.super().BlockSize]
}
