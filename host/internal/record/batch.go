package record

import (
	"cmp"
	"slices"
)

// batchRows is how many rows are formatted at one go.
const batchRows = 512

// Batch is a long series of rows on their way out. One lot is formatted on another core while the next is filled.
type Batch struct {
	// Filling is where the caller appends the values of a row, before it calls EndRow.
	Filling []Value
	writing []Value
	rows    int
	write   func(row []Value) error
	written chan error // nil unless a lot is being written
}

// NewBatch returns a Batch that gives its rows to write, in order.
func NewBatch(write func(row []Value) error) *Batch { return &Batch{write: write} }

// EndRow counts a row, and sends off a lot that is full.
func (r *Batch) EndRow() error {
	if r.rows++; r.rows == batchRows {
		return r.send()
	}
	return nil
}

func (r *Batch) wait() (err error) {
	if r.written != nil {
		err, r.written = <-r.written, nil
	}
	return err
}

func (r *Batch) send() error {
	if err := r.wait(); err != nil || r.rows == 0 {
		return err
	}
	batch, width, written := r.Filling, len(r.Filling)/r.rows, make(chan error, 1)
	r.Filling, r.writing, r.rows, r.written = r.writing[:0], batch, 0, written
	go func() {
		var err error
		for row := range slices.Chunk(batch, max(width, 1)) {
			err = cmp.Or(err, r.write(row))
		}
		written <- err
	}()
	return nil
}

// Drain writes all rows so far. Any other output waits for it, since an iterator may run Lua that prints.
func (r *Batch) Drain() error {
	if r == nil {
		return nil
	}
	return cmp.Or(r.send(), r.wait())
}
