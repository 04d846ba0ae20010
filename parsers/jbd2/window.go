package jbd2

import "fmt"

// windowBytes stays within a core's cache.
const windowBytes = 128 << 10

// Window reads ahead, for a look at many blocks in their order.
type Window struct {
	j      *Journal
	first  uint32
	data   []byte
	unread map[uint32]error
}

// Window returns a new window on the journal.
func (j *Journal) Window() *Window {
	return &Window{j: j, data: make([]byte, 0, windowBytes), unread: map[uint32]error{}}
}

// Raw returns a block as it is stored. The bytes hold only until the next call.
func (w *Window) Raw(block uint32) ([]byte, error) {
	size := w.j.log.BlockSize
	if block-w.first >= uint32(len(w.data)/size) {
		run, ok := w.j.runFrom(block)
		if !ok || run.Block != block {
			return nil, fmt.Errorf("the journal has no block %d", block)
		}
		clear(w.unread)
		w.first, w.data = block, w.j.readRun(w.data[:windowBytes], run, func(block uint32, err error) { w.unread[block] = err })
	}
	return w.data[int(block-w.first)*size:][:size], w.unread[block]
}
