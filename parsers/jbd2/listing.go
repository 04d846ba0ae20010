package jbd2

import "extlab/internal/checksum"

// checkAhead is how many blocks are read in the background while a listing is used.
const checkAhead = 8192

// glance is what one look at a logged block shows.
type glance struct {
	checksum checksum.Status
	opaque   bool
}

// Blocks yields every block that is not blank, in the order of the journal.
func (j *Journal) Blocks(yield func(Block) bool) {
	x := j.indexed()
	ahead, buffer := make(chan []glance, 1), make([]byte, windowBytes)
	go func() { ahead <- j.glanceAt(x, 0, buffer) }()
	for start := uint32(0); start < j.end; start += checkAhead {
		glances := <-ahead
		go func() { ahead <- j.glanceAt(x, start+checkAhead, buffer) }()
		for number := start; number < min(start+checkAhead, j.end); number++ {
			b, _ := j.Block(number) // the number is in range
			if b.Copy != nil {
				b.Copy.checksum, b.Copy.opaque = glances[number-start].checksum, glances[number-start].opaque
			}
			if b.Type != Blank && !yield(b) {
				return
			}
		}
	}
}

// glanceAt reads the copies among checkAhead blocks, unless there is nothing to learn from them.
func (j *Journal) glanceAt(x *index, start uint32, buffer []byte) []glance {
	glances := make([]glance, checkAhead)
	size, end := j.log.BlockSize, min(start+checkAhead, j.end)
	for block := start; block < end; {
		run, ok := j.runFrom(block)
		if c := x.copy(block); c == nil || !c.by.format.summed() && j.log.Opaque == nil || !ok || run.Block != block {
			block++
			continue
		}
		run.Count = min(run.Count, end-block)
		unread := map[uint32]bool{}
		for data := j.readRun(buffer, run, func(block uint32, _ error) { unread[block] = true }); len(data) > 0; data = data[size:] {
			if c := x.copy(block); c != nil && !unread[block] {
				glances[block-start] = glance{j.verify(c, data[:size]), j.log.Opaque != nil && j.log.Opaque(data[:size])}
			}
			block++
		}
	}
	return glances
}

// Opaque reports whether a listing has already seen that a logged block cannot be
// metadata, so that there is no need to read it again.
func (b Block) Opaque() bool { return b.Copy != nil && b.Copy.opaque }
