// Package capture is the stored format of a capture: a folder with the parts of a volume that recovery needs.
//
// capture.json describes the folder. The volume, and its external journal if it has one, are three files each:
// NAME.img is a sparse image, NAME.map a ddrescue mapfile that says which bytes were captured, and NAME.sha256
// lists their hashes.
package capture

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"extlab/internal/mounts"
	"extlab/internal/ranges"
)

// Format is the version of the folder's layout and of all its files.
const Format = 1

// The names in the folder.
const (
	DescriptionFile = "capture.json"
	Volume          = "volume"
	Journal         = "journal"
	ImageSuffix     = ".img"
	MapSuffix       = ".map"
	HashesSuffix    = ".sha256"
)

// Complete is the status of a capture that ran to its end.
const Complete = "complete"

// MaxPiece bounds the bytes that one hash covers, so that checking a small read is cheap.
const MaxPiece = 1 << 20

// maxDescription is room for millions of unwritten deletions.
const maxDescription = 64 << 20

// Description is capture.json.
type Description struct {
	Format   int        `json:"format"`
	Version  string     `json:"version"`
	Command  []string   `json:"command"`
	Host     string     `json:"host"`
	Source   string     `json:"source"`
	Started  time.Time  `json:"started"`
	Finished *time.Time `json:"finished"`
	// Status is Complete or "failed", and stays "running" if extlab was killed.
	Status    string           `json:"status"`
	Images    []Image          `json:"images"`
	Deletions mounts.Deletions `json:"deletions"`
	Warnings  []string         `json:"warnings"`
	Error     *string          `json:"error"`
}

// Image describes the three files of a volume or a journal.
type Image struct {
	Name   string `json:"name"`
	Size   int64  `json:"size"`
	Stored int64  `json:"stored"` // the bytes that were written, which leaves out zeros
	// The hashes of the mapfile and of the list of hashes are empty until the capture ends.
	MapSHA256    string `json:"map_sha256"`
	HashesSHA256 string `json:"hashes_sha256"`
}

// Describe reads the description of the capture in a folder. It returns nil and no error if there is none.
func Describe(folder string) (*Description, error) {
	path := filepath.Join(folder, DescriptionFile)
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("%q: %w; run as a user who may read it", folder, fs.ErrPermission)
	}
	if err != nil || !info.Mode().IsRegular() {
		return nil, nil //nolint:nilerr // it is no capture
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var d Description
	err = json.NewDecoder(io.LimitReader(file, maxDescription)).Decode(&d)
	switch {
	case d.Format > Format:
		return nil, fmt.Errorf("%q has format %d, from a newer extlab; this one reads format %d", path, d.Format, Format)
	case err == nil && (d.Format < 1 || d.Find(Volume) == nil):
		err = errors.New("it names no format or no volume")
	}
	if err != nil {
		return nil, fmt.Errorf("%q is damaged (%w); copy it again, or give %s%s as the image",
			path, err, Volume, ImageSuffix)
	}
	return &d, nil
}

// Find returns the image of a name, or nil.
func (d *Description) Find(name string) *Image {
	if at := slices.IndexFunc(d.Images, func(i Image) bool { return i.Name == name }); at >= 0 {
		return &d.Images[at]
	}
	return nil
}

// Piece is a line of the list of hashes. Pieces do not overlap.
type Piece struct {
	ranges.Range
	SHA256 [sha256.Size]byte
}

// Line spells the piece as its hash, its offset and its length.
func (p Piece) Line() []byte { return fmt.Appendf(nil, "%x %d %d\n", p.SHA256, p.Start, p.Len()) }

// ParsePieces reads a list of hashes, and returns it in the order of the image.
func ParsePieces(r io.Reader) (pieces []Piece, err error) {
	lines := bufio.NewScanner(r)
	for number := 1; lines.Scan(); number++ {
		if strings.TrimSpace(lines.Text()) == "" {
			continue
		}
		piece, ok := parsePiece(strings.Fields(lines.Text()))
		if !ok {
			return nil, fmt.Errorf("line %d should give a SHA-256, an offset and a length", number)
		}
		pieces = append(pieces, piece)
	}
	slices.SortFunc(pieces, func(a, b Piece) int { return cmp.Compare(a.Start, b.Start) })
	for i := 1; i < len(pieces); i++ {
		if pieces[i].Start < pieces[i-1].End {
			return nil, fmt.Errorf("two lines cover byte %d", pieces[i].Start)
		}
	}
	return pieces, lines.Err()
}

func parsePiece(words []string) (piece Piece, ok bool) {
	if len(words) != 3 || len(words[0]) != 2*sha256.Size {
		return piece, false
	}
	_, badHash := hex.Decode(piece.SHA256[:], []byte(words[0]))
	start, badStart := strconv.ParseUint(words[1], 10, 60)
	length, badLength := strconv.ParseUint(words[2], 10, 60)
	piece.Range = ranges.Range{Start: int64(start), End: int64(start + length)}
	return piece, errors.Join(badHash, badStart, badLength) == nil && length > 0 && length <= MaxPiece
}
