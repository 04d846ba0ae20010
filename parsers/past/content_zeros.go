package past

import (
	"bytes"

	"extlab/internal/zero"
	"extlab/parsers/internal/round"
)

const (
	sectorSize = 512
	// denseSample is how many bytes beside a run of zeros show whether the content around it is dense.
	denseSample = 128
	// leastPadding is the fewest zeros at a block's end that chance does not explain.
	leastPadding = 8
)

// dense reports whether bytes are nearly free of zeros, as text and compressed data are.
func dense(data []byte) bool { return bytes.Count(data, []byte{0})*32 <= len(data) }

// zeroFinder looks for zeros that interrupt dense content. It is given a file's blocks in order.
type zeroFinder struct {
	*Reading
	next   int64 // the offset after the last block
	solid  bool  // the bytes before the present run of zeros are dense, or it starts the file
	run    int64 // the bytes in the present run of blank sectors
	padded bool  // the last block was dense but for zeros at its end
}

func (z *zeroFinder) add(offset int64, block []byte) {
	if offset == 0 || offset != z.next {
		z.solid, z.run, z.padded = offset == 0, 0, false // what lies beside a hole says nothing
	}
	z.next = offset + int64(len(block))
	if z.padded && dense(block[:min(len(block), sectorSize)]) {
		z.Padded++
	}
	z.padded = false
	if end := len(block) - leastPadding; end > 0 && zero.All(block[end:]) {
		used := bytes.TrimRight(block, "\x00")
		z.padded = len(used) > 0 && dense(used)
	}
	for at := 0; at < len(block); at += sectorSize {
		sector := block[at:min(at+sectorSize, len(block))]
		if sector[0] != 0 || !zero.All(sector) {
			z.endRun(sector[:min(len(sector), denseSample)])
			continue
		}
		if z.run == 0 && at > 0 {
			z.solid = dense(block[at-denseSample : at])
		}
		z.run += int64(len(sector))
	}
	if z.run == 0 {
		z.solid = dense(block[max(0, len(block)-denseSample):])
	}
}

// endRun counts the present run of blank sectors if it lies between dense bytes. after is empty at the file's end.
func (z *zeroFinder) endRun(after []byte) {
	if z.run > leastPadding && z.solid && dense(after) {
		z.Blanked += z.run
	}
	z.run = 0
}

// end takes note of the zeros with which content of some size ends.
func (z *zeroFinder) end(size int64) {
	if z.next != size {
		return // it ends in a hole
	}
	z.endRun(nil)
	// Formats that pad their files, as tar does, do so to a round size.
	if z.padded && size%sectorSize != 0 {
		z.Padded++
	}
}

// endsCleanly reports whether the last block holds data up to the content's very end, and then only zeros.
// Another file's block does so only by chance.
func (c *Content) endsCleanly() bool {
	size := c.Size()
	slack := round.Up(size, c.blockSize()) - size
	if c.Map == nil || slack < leastPadding {
		return false
	}
	tail := make([]byte, 1+slack)
	n, _ := c.readerOf(size+slack).ReadAt(tail, size-1) // what fails is noted as damage
	return n == len(tail) && tail[0] != 0 && zero.All(tail[1:])
}
