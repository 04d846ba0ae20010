package host

import (
	"cmp"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/fault"
	"extlab/host/internal/record"
)

// batchRows is how many rows are formatted at one go.
const batchRows = 512

// series is the rows of an iterator on their way out. One batch is formatted on
// another core while the next is filled.
type series struct {
	shape            *shape
	filling, writing []record.Value
	rows             int
	written          chan error // nil unless a batch is being written
}

// emitSeries puts out a record for each item of an iterator.
func (s *session) emitSeries(state *lua.LState, given []lua.LValue, next func() lua.LValue) {
	rows := &series{shape: s.records.shape}
	s.series = rows
	defer func() {
		s.series = nil
		_ = rows.drain() // matters only after an error, which is the one to report
	}()
	eachRecord(state, given, next, func() {
		s.setSources(state, rows.shape, given)
		rows.filling = s.appendRow(state, rows.shape, rows.filling)
		if rows.rows++; rows.rows == batchRows {
			fault.Halt(state, rows.send())
		}
	})
	fault.Halt(state, rows.drain())
}

func (r *series) wait() (err error) {
	if r.written != nil {
		err, r.written = <-r.written, nil
	}
	return err
}

func (r *series) send() error {
	if err := r.wait(); err != nil || r.rows == 0 {
		return err
	}
	batch, width, written := r.filling, len(r.filling)/r.rows, make(chan error, 1)
	r.filling, r.writing, r.rows, r.written = r.writing[:0], batch, 0, written
	go func() {
		var err error
		for row := range slices.Chunk(batch, max(width, 1)) {
			err = cmp.Or(err, r.shape.write(row))
		}
		written <- err
	}()
	return nil
}

// drain writes all rows so far. Any other output waits for it, since an iterator may run Lua that prints.
func (r *series) drain() error {
	if r == nil {
		return nil
	}
	return cmp.Or(r.send(), r.wait())
}
