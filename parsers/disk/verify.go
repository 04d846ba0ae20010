package disk

import (
	"context"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"iter"
	"sync"

	"extlab/internal/ranges"
	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/media"
)

// Digests is the outcome of hashing the media. Hashes are in lower-case hex.
type Digests struct {
	MD5, SHA1, SHA256 string
	// StoredMD5 and StoredSHA1 are what an E01 recorded at acquisition, or "".
	StoredMD5, StoredSHA1 string
	// Unreadable lists the ranges that were hashed as zeros.
	Unreadable []Damage
	// DeclaredSize is how long the media should be by its partition table or ext superblock, if it is shorter.
	DeclaredSize int64
}

// Damage is a range of the media that cannot be read.
type Damage struct {
	Offset, Length int64
	Reason         string // for the first byte
}

// Verify hashes all the media, as it is stored, and without that of any member.
// Of an E01 it hashes what was acquired, as the stored
// hashes do, even if that is a further container. Of a capture it hashes the pieces that are
// listed there, one after another. It fails only if ctx is cancelled.
func (im *Image) Verify(ctx context.Context) (Digests, error) {
	const batch = 4 << 20
	d := Digests{DeclaredSize: im.declaredSize()}
	m := im.media
	if set := im.acquired; set != nil {
		m, d.StoredMD5, d.StoredSHA1 = set.Stored, hex.EncodeToString(set.MD5), hex.EncodeToString(set.SHA1)
	}
	hashes := []hash.Hash{md5.New(), sha1.New(), sha256.New()}
	var hashing sync.WaitGroup
	defer hashing.Wait()
	// One buffer is filled while the other is hashed.
	filling, spare := make([]byte, min(batch, m.Size())), make([]byte, min(batch, m.Size()))
	for r := range im.batches(m.Size(), batch) {
		p := filling[:r.Len()]
		if err := d.salvage(ctx, m, p, r.Start); err != nil {
			return Digests{}, err
		}
		hashing.Wait()
		for _, h := range hashes {
			hashing.Go(func() { h.Write(p) })
		}
		filling, spare = spare, filling
		im.progress("hashing", r.End, m.Size())
	}
	hashing.Wait()
	sum := func(i int) string { return hex.EncodeToString(hashes[i].Sum(nil)) }
	d.MD5, d.SHA1, d.SHA256 = sum(0), sum(1), sum(2)
	return d, nil
}

// declaredSize gives 0 unless the media ends too soon.
func (im *Image) declaredSize() int64 {
	whole := im.whole()
	t := readTable(whole)
	if whole.recogniseMember(t, func(string, ...any) {}) { // What it starts with speaks of the whole array.
		return 0
	}
	size := content.DeclaredSize(im.media)
	if t.borneOut() {
		for _, part := range t.parts {
			size = max(size, part.Offset+part.Size)
		}
	}
	if size <= im.Size || size > media.MaxSize {
		return 0
	}
	return size
}

// batches yields the ranges that Verify hashes, none longer than limit.
func (im *Image) batches(size, limit int64) iter.Seq[ranges.Range] {
	return func(yield func(ranges.Range) bool) {
		for _, piece := range im.captured {
			if piece.End <= size && !yield(piece.Range) {
				return
			}
		}
		for offset := int64(0); im.captured == nil && offset < size; offset += limit {
			if !yield(ranges.Range{Start: offset, End: min(offset+limit, size)}) {
				return
			}
		}
	}
}

// salvage fills p, with zeros for each sector that cannot be read, and notes those in d.
func (d *Digests) salvage(ctx context.Context, m media.Media, p []byte, offset int64) error {
	const sector = 512
	for len(p) > 0 && ctx.Err() == nil {
		n, err := media.Fill(m, p, offset)
		if n == len(p) {
			break
		}
		p, offset = p[n:], offset+int64(n)
		// A device fails a whole request for one bad sector, so try this one alone, unless the error says how far it goes.
		one := p[:min(int64(len(p)), sector-offset%sector)]
		if known, ok := errors.AsType[*ranges.UnreadableError](err); ok && known.Start <= offset && offset < known.End {
			one = p[:min(int64(len(p)), known.End-offset)]
		}
		if n, _ := media.Fill(m, one, offset); n < len(one) {
			clear(one[n:])
			d.note(offset+int64(n), int64(len(one)-n), err)
		}
		p, offset = p[len(one):], offset+int64(len(one))
	}
	return ctx.Err()
}

func (d *Digests) note(offset, length int64, err error) {
	if n := len(d.Unreadable); n > 0 && d.Unreadable[n-1].Offset+d.Unreadable[n-1].Length == offset {
		d.Unreadable[n-1].Length += length
		return
	}
	d.Unreadable = append(d.Unreadable, Damage{offset, length, err.Error()})
}

func (im *Image) progress(label string, done, total int64) {
	if im.options.Progress != nil {
		im.options.Progress(label, done, total)
	}
}
