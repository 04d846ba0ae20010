package raid

import (
	"crypto/subtle"
	"fmt"
	"io"
	"slices"

	"extlab/parsers/disk/internal/media"
)

// The layouts of RAID 5 and 6, which say where each row keeps its parity.
const (
	leftAsymmetric = iota
	rightAsymmetric
	leftSymmetric
	rightSymmetric
	parityFirst
	parityLast
)

// parity is RAID 4, 5 or 6. Each row of chunks has a parity P, and in RAID 6 a second one, Q, on the next disk.
type parity struct {
	Array
	count, parities int
	disks           []media.Media // with stand-ins for the absent
}

func (a Array) openParity(absent int) (media.Media, bool, error) {
	p := &parity{Array: a, count: len(a.Disks), parities: 1}
	switch a.Level {
	case 4:
		p.Layout = parityLast
	case 6:
		p.parities = 2
	}
	if p.Layout < 0 || p.Layout > parityLast {
		return nil, false, fmt.Errorf("layout %d of RAID %d %w", a.Layout, a.Level, ErrUnsupported)
	}
	if p.count <= p.parities {
		return nil, false, fmt.Errorf("%d disks are too few for RAID %d", p.count, a.Level)
	}
	for i := range a.Disks {
		p.disks = append(p.disks, a.disk(i))
	}
	size := a.DiskSize / a.Chunk * a.Chunk * int64(p.count-p.parities)
	return media.Map(size, p.locate), absent <= p.parities, nil
}

// parityDisk gives the disk that holds a row's P.
func (p *parity) parityDisk(row int64) int {
	turn := int(row % int64(p.count))
	switch p.Layout {
	case leftAsymmetric, leftSymmetric:
		return p.count - 1 - turn
	case rightAsymmetric, rightSymmetric:
		return turn
	case parityFirst:
		return 0
	}
	return p.count - p.parities
}

// dataDisk gives the disk that holds the nth chunk of data in a row whose P is on parityDisk.
func (p *parity) dataDisk(parityDisk, n int) int {
	wraps := parityDisk+p.parities > p.count // Q is on the first disk.
	switch {
	case p.Layout == leftSymmetric || p.Layout == rightSymmetric || wraps:
		return (parityDisk + p.parities + n) % p.count
	case n >= parityDisk:
		return n + p.parities
	}
	return n
}

func (p *parity) locate(at int64) (media.Run, error) {
	n, within, perRow := at/p.Chunk, at%p.Chunk, int64(p.count-p.parities)
	row := n / perRow
	lost := &lostChunk{parity: p, start: row * p.Chunk, parityDisk: p.parityDisk(row)}
	lost.disk = p.dataDisk(lost.parityDisk, int(n%perRow))
	run := media.Run{Length: p.Chunk - within, Source: lost, Offset: within}
	if disk := p.Disks[lost.disk]; disk != nil {
		run.Source = media.Copies(media.Section(disk, lost.start, p.Chunk), lost)
	}
	return run, nil
}

// lostChunk is a chunk of data, worked out from the rest of its row.
type lostChunk struct {
	*parity
	start            int64 // of the row, on each disk
	parityDisk, disk int
}

func (c *lostChunk) Size() int64 { return c.Chunk }

// Span knows the chunk to be zeros where all the rest of its row is.
func (c *lostChunk) Span(offset int64) (length int64, zero bool) {
	length = c.Chunk - offset
	for i, disk := range c.disks {
		if i == c.disk {
			continue
		}
		n, zero := media.Section(disk, c.start, c.Chunk).Span(offset)
		if length = min(length, n); !zero {
			return length, false
		}
	}
	return length, true
}

func (c *lostChunk) ReadAt(b []byte, offset int64) (int, error) {
	const piece = 64 << 10 // bounds the scratch space
	want := b[:min(int64(len(b)), max(c.Chunk-offset, 0))]
	done := 0
	for part := range slices.Chunk(want, piece) {
		if err := c.rebuild(part, c.start+offset+int64(done)); err != nil {
			return done, fmt.Errorf("disk %d of the RAID array lacks a chunk, and parity cannot replace it: %w", c.disk+1, err)
		}
		done += len(part)
	}
	if done < len(b) {
		return done, io.EOF
	}
	return done, nil
}

// rebuild fills b with what the lost disk held at an offset.
func (c *lostChunk) rebuild(b []byte, at int64) error {
	if c.Rebuilding != nil {
		c.Rebuilding()
	}
	scratch := make([]byte, len(b))
	err := c.fromP(b, scratch, at)
	if err != nil && c.parities == 2 {
		return c.fromQ(b, scratch, at)
	}
	return err
}

// fromP uses that the data and P of a row add up to zero.
func (c *lostChunk) fromP(b, scratch []byte, at int64) error {
	clear(b)
	for i, disk := range c.disks {
		if isQ := c.parities == 2 && i == (c.parityDisk+1)%c.count; isQ || i == c.disk {
			continue
		}
		if _, err := media.Fill(disk, scratch, at); err != nil {
			return err
		}
		subtle.XORBytes(b, b, scratch)
	}
	return nil
}

// fromQ does without one more chunk of the row. Q is the sum of the data chunks, each times its weight: successive
// powers of 2 in GF(2^8), starting on the disk after Q. P has the weight 0. Adding the other lost chunk's weight
// times the equation of P to that of Q takes that chunk out, and leaves the wanted one as the only unknown.
func (c *lostChunk) fromQ(b, scratch []byte, at int64) error {
	if _, err := media.Fill(c.disks[(c.parityDisk+1)%c.count], b, at); err != nil {
		return err
	}
	sum := make([]byte, len(b))
	weights := map[int]byte{c.parityDisk: 0}
	for n, weight := 0, byte(1); n < c.count-2; n, weight = n+1, multiply(weight, 2) {
		weights[(c.parityDisk+2+n)%c.count] = weight
	}
	other := -1
	for i, disk := range c.disks {
		weight, counts := weights[i]
		if !counts || i == c.disk {
			continue
		}
		switch _, err := media.Fill(disk, scratch, at); {
		case err == nil:
			subtle.XORBytes(sum, sum, scratch)
			addMultiple(b, scratch, weight)
		case other >= 0:
			return err
		default:
			other = i
		}
	}
	addMultiple(b, sum, weights[other])
	copy(scratch, b)
	clear(b)
	addMultiple(b, scratch, inverse(weights[c.disk]^weights[other]))
	return nil
}

// multiply works in GF(2^8) with the polynomial of RAID 6, 0x11d.
func multiply(a, b byte) (product byte) {
	for ; b != 0; b >>= 1 {
		product ^= a * (b & 1)
		a = a<<1 ^ 0x1d*(a>>7)
	}
	return product
}

func inverse(a byte) (b byte) {
	for b = 255; b > 0 && multiply(a, b) != 1; b-- {
	}
	return b
}

// addMultiple adds factor times from to sum.
func addMultiple(sum, from []byte, factor byte) {
	var products [256]byte
	for i := range products {
		products[i] = multiply(byte(i), factor)
	}
	for i, c := range from {
		sum[i] ^= products[c]
	}
}
