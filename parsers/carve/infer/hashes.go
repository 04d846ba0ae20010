package infer

import (
	"bufio"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"hash"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/klauspost/compress/zlib"
)

// algorithm is a way in which something may have recorded the hash of a file.
type algorithm struct {
	start func() hash.Hash
	// blob puts git's header before the bytes. object takes a loose object's own name, from its inflated bytes.
	blob, object bool
}

var algorithms = map[string]algorithm{
	"md5": {start: md5.New}, "sha1": {start: sha1.New}, "sha256": {start: sha256.New}, "sha512": {start: sha512.New},
	"git-blob-sha1": {start: sha1.New, blob: true}, "git-blob-sha256": {start: sha256.New, blob: true},
	"git-object-sha1": {start: sha1.New, object: true}, "git-object-sha256": {start: sha256.New, object: true},
}

// digests are the pieces by their hashes under one algorithm.
type digests struct {
	algorithm
	pieces map[string][]*Piece
	// uncertain are the pieces whose size may be wrong, by their blocks.
	uncertain map[uint64][]*Piece
	// budget is how many more bytes may be hashed to try other sizes for those.
	budget int64
}

// Find returns the pieces that have a hash. If the size is known, and not -1, a piece whose own size was only a guess
// is tried at that size too, and keeps it if the hash then holds.
func (s *Space) Find(algorithmName string, sum []byte, size int64) ([]*Piece, error) {
	d, err := s.digestsBy(algorithmName)
	if err != nil {
		return nil, err
	}
	if found := d.pieces[string(sum)]; len(found) > 0 || size <= 0 {
		return found, nil
	}
	for _, p := range d.uncertain[uint64((size+s.blockSize-1)/s.blockSize)] {
		if d.budget < size {
			break
		}
		if !p.mayHaveSize(size) {
			continue
		}
		if d.budget -= size; d.of(p, size) == string(sum) {
			p.Size, p.Guessed, p.Open, p.endsInZeros = size, false, false, false
			d.pieces[string(sum)] = []*Piece{p}
			break
		}
	}
	return d.pieces[string(sum)], nil
}

// mayHaveSize reports whether the piece's file can have had another size than the one that was measured. Short
// binary data that has no zero inside it passes for text, and has then lost the few zeros at its end.
func (p *Piece) mayHaveSize(size int64) bool {
	const mostZeros = 4
	return p.Guessed || size > p.Size && size <= p.Size+mostZeros
}

func (s *Space) digestsBy(name string) (*digests, error) {
	const retryBytes = 1 << 30
	if d := s.digests[name]; d != nil {
		return d, nil
	}
	how, known := algorithms[name]
	if !known {
		names := strings.Join(slices.Sorted(maps.Keys(algorithms)), ", ")
		return nil, fmt.Errorf("there is no hash called %q; there are %s", name, names)
	}
	d := &digests{algorithm: how, pieces: map[string][]*Piece{}, uncertain: map[uint64][]*Piece{}, budget: retryBytes}
	for i, p := range s.Pieces {
		s.options.Progress("hashing pieces", int64(i), int64(len(s.Pieces)))
		if how.object && p.Format != "git-object" {
			continue
		}
		sum := d.of(p, p.Size)
		if d.pieces[sum] = append(d.pieces[sum], p); p.Guessed || p.Checked == "" {
			d.uncertain[p.blocks()] = append(d.uncertain[p.blocks()], p)
		}
	}
	s.digests[name] = d
	return d, nil
}

// of returns the hash of a piece's first bytes, or "" if they are no whole object.
func (how algorithm) of(p *Piece, size int64) string {
	const chunkBytes, mostInflated = 1 << 20, 1 << 34
	sum := how.start()
	var source io.Reader = bufio.NewReaderSize(io.NewSectionReader(p.reader(size), 0, size), int(min(size, chunkBytes)))
	if how.blob {
		fmt.Fprintf(sum, "blob %d\x00", size)
	}
	if how.object {
		inflated, err := zlib.NewReader(source)
		if err != nil {
			return ""
		}
		source = inflated
	}
	for done := int64(0); done < max(size, mostInflated); done += chunkBytes {
		if _, err := io.CopyN(sum, source, chunkBytes); err != nil {
			break
		}
		p.space.options.Progress("hashing a large piece", done, 0)
	}
	return string(sum.Sum(nil))
}
