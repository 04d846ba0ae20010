package jbd2

import "extlab/internal/checksum"

// checkAhead is how many blocks are read in the background while a listing is used.
const checkAhead = 8192

// glance is what one look at a logged block shows.
type glance struct {
	checksum checksum.Status
	opaque   bool
}

// Listing goes through every block that is not blank, in the order of the journal.
type Listing struct {
	j       *Journal
	next    uint32
	glances []glance // of the checkAhead blocks around next
	ahead   chan []glance
	buffer  []byte
}

// List starts a listing.
func (j *Journal) List() *Listing { return &Listing{j: j} }

// Next returns the next block, if there is one.
func (l *Listing) Next() (Block, bool) {
	for x := l.j.indexed(); l.next < l.j.end; {
		if l.next > 0 && l.next%checkAhead == 0 {
			l.next = x.skipBlank(l.next)
		}
		number := l.next
		if l.next++; number%checkAhead == 0 {
			l.readAhead(x, number)
		}
		b, err := l.j.Block(number)
		if err != nil {
			break // a journal that is cut short ends in blank pages
		}
		if b.Copy != nil {
			b.Copy.checksum, b.Copy.opaque = l.glances[number%checkAhead].checksum, l.glances[number%checkAhead].opaque
		}
		if b.Type != Blank {
			return b, true
		}
	}
	return Block{}, false
}

// readAhead takes the glances from a block on, and starts on those that follow.
func (l *Listing) readAhead(x *index, start uint32) {
	if start == 0 {
		l.ahead, l.buffer = make(chan []glance, 1), make([]byte, windowBytes)
		l.ahead <- l.j.glanceAt(x, 0, l.buffer)
	}
	l.glances = <-l.ahead
	go func() { l.ahead <- l.j.glanceAt(x, x.skipBlank(start+checkAhead), l.buffer) }()
}

// Blocks yields what a listing gives.
func (j *Journal) Blocks(yield func(Block) bool) {
	listing := j.List()
	for b, ok := listing.Next(); ok && yield(b); {
		b, ok = listing.Next()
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
