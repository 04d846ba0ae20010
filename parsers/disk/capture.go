package disk

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"sort"
	"strings"
	"sync/atomic"

	"extlab/internal/capture"
	"extlab/internal/ranges"
	"extlab/parsers/disk/internal/media"
)

// capturedImage is one image of a capture.
type capturedImage struct {
	*capture.Image
	stem     string // its path without the suffix
	complete bool
}

// findCapture returns the image of a capture that a path names, by its file or by its folder. Otherwise it returns nil.
func findCapture(path string) (*capturedImage, error) {
	folder, name := path, capture.Volume
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		folder, name = filepath.Dir(path), strings.TrimSuffix(filepath.Base(path), capture.ImageSuffix)
		if err != nil || name == filepath.Base(path) || name != capture.Volume && name != capture.Journal {
			return nil, nil //nolint:nilerr // opening it says what is wrong
		}
	}
	description, err := capture.Describe(folder)
	if err != nil && folder == path {
		return nil, err
	}
	if description == nil || description.Find(name) == nil {
		return nil, nil // A file still opens as a raw image, with the mapfile beside it.
	}
	return &capturedImage{description.Find(name), filepath.Join(folder, name), description.Status == capture.Complete}, nil
}

// openCapture returns the captured bytes, each checked against its hash when it is first read.
func (im *Image) openCapture(c *capturedImage) (media.Media, error) {
	if im.options.Map != "" {
		return nil, fmt.Errorf("%q is a capture, which has its own mapfile; leave out --map", im.Path)
	}
	home, err := folderOf(filepath.Join(filepath.Dir(c.stem), capture.DescriptionFile), im.options.AllowOutside)
	if err != nil {
		return nil, err
	}
	if err := home.check(c.stem + capture.ImageSuffix); err != nil {
		return nil, err
	}
	file, err := im.openFile(c.stem + capture.ImageSuffix)
	if err != nil {
		return nil, err
	}
	mapText, err := im.readCaptured(home, c.stem+capture.MapSuffix, c.MapSHA256)
	if err != nil {
		return nil, err
	}
	hashText, err := im.readCaptured(home, c.stem+capture.HashesSuffix, c.HashesSHA256)
	if err != nil {
		return nil, err
	}
	captured, err := ranges.ParseMapfile(bytes.NewReader(mapText))
	if err != nil {
		return nil, fmt.Errorf("%q: %w; copy the capture again", c.stem+capture.MapSuffix, err)
	}
	// A capture that was killed may end in half a line, for bytes that its mapfile does not have yet.
	pieces, err := capture.ParsePieces(bytes.NewReader(hashText[:bytes.LastIndexByte(hashText, '\n')+1]))
	if err != nil {
		return nil, fmt.Errorf("%q: %w; copy the capture again", c.stem+capture.HashesSuffix, err)
	}
	if !c.complete {
		im.warn("the capture in %q was cut short, so it may lack part of what recovery needs", filepath.Dir(c.stem))
	}
	im.captured = append([]capture.Piece{}, pieces...)
	checked := &hashed{Media: file, pieces: pieces, sound: make([]atomic.Bool, len(pieces))}
	return only(checked, min(captured.Size, media.MaxSize), &captured.Read, "are not in the capture"), nil
}

// readCaptured reads a capture's mapfile or its list of hashes, which must have the given hash, if there is one.
func (im *Image) readCaptured(home *folder, path, sum string) ([]byte, error) {
	const maxSize = 1 << 30 // ten million lines
	if err := home.check(path); err != nil {
		return nil, err
	}
	file, err := im.openFile(path)
	if err != nil {
		return nil, err
	}
	data, err := media.Read(file, 0, min(file.Size(), maxSize))
	if err == nil && sum != "" && fmt.Sprintf("%x", sha256.Sum256(data)) != sum {
		err = fmt.Errorf("%q does not have the hash that %s gives for it; copy the capture again, as binary files",
			path, capture.DescriptionFile)
	}
	return data, err
}

// hashed is media whose pieces are unreadable unless they have their hashes.
type hashed struct {
	media.Media
	pieces []capture.Piece
	sound  []atomic.Bool
}

func (h *hashed) ReadAt(p []byte, offset int64) (int, error) {
	for i := h.pieceAfter(offset); i < len(h.pieces) && h.pieces[i].Start < offset+int64(len(p)); i++ {
		if err := h.check(i); err != nil {
			n, _ := h.Media.ReadAt(p[:max(h.pieces[i].Start-offset, 0)], offset)
			return n, err
		}
	}
	return h.Media.ReadAt(p, offset)
}

// Span takes no piece for a hole, or a piece that a bad copy turned into one would pass for zeros.
func (h *hashed) Span(offset int64) (int64, bool) {
	length, zero := h.Media.Span(offset)
	if i := h.pieceAfter(offset); i < len(h.pieces) && h.pieces[i].Start <= offset {
		return h.pieces[i].End - offset, false
	} else if i < len(h.pieces) {
		length = min(length, h.pieces[i].Start-offset)
	}
	return length, zero
}

// pieceAfter returns the index of the first piece that ends after offset.
func (h *hashed) pieceAfter(offset int64) int {
	return sort.Search(len(h.pieces), func(i int) bool { return h.pieces[i].End > offset })
}

func (h *hashed) check(i int) error {
	if h.sound[i].Load() {
		return nil
	}
	piece := h.pieces[i]
	data, err := media.Read(h.Media, piece.Start, piece.Len())
	if err != nil {
		return err
	}
	if sha256.Sum256(data) != piece.SHA256 {
		return &ranges.UnreadableError{Range: piece.Range, Reason: "of the capture do not have their hash; copy it again"}
	}
	h.sound[i].Store(true)
	return nil
}
