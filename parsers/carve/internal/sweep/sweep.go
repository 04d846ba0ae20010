// Package sweep reads stretches of a volume on all cores, and hands over what was found in disk order.
package sweep

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"extlab/internal/ranges"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/past"
)

const (
	// Sector is the alignment of every chunk.
	Sector = 512
	// Margin is how much of what follows a chunk is read with it.
	Margin = 1024

	// chunkSize lets a chunk stay in the core's cache between reading and inspection.
	chunkSize  = 512 << 10
	maxWorkers = 32
	// ahead is how many chunks each worker may finish before the first is taken.
	ahead = 16
	pulse = 100 * time.Millisecond
)

// ErrStopped is what reading gives once a scan has ended.
var ErrStopped = errors.New("the scan was stopped")

// Chunk is a piece of the volume. Its memory is used again after inspection.
type Chunk struct {
	Offset int64
	Size   int    // the bytes to inspect: a multiple of Sector
	Data   []byte // Size + Margin bytes, with zeros for what cannot be read
	// Volume reads elsewhere, and fails once the scan is stopped.
	Volume io.ReaderAt
}

// Job is what to scan. Its Warn and Progress are called only by whoever takes the results.
type Job struct {
	past.Device
	past.Options
	Label  string
	Ranges Ranges
}

type task[T any] struct {
	Range
	passed int64 // the bytes of the job that lie before its end
	result chan outcome[T]
}

type outcome[T any] struct {
	found []T
	lost  int64
	cause error
}

type stoppable struct {
	io.ReaderAt
	stopped atomic.Bool
	// masked says that a read has met a range that is known to be unreadable, as a capture or a mapfile has them.
	masked atomic.Bool
}

func (s *stoppable) ReadAt(p []byte, offset int64) (int, error) {
	if s.stopped.Load() {
		return 0, ErrStopped
	}
	n, err := s.ReaderAt.ReadAt(p, offset)
	if _, known := errors.AsType[*ranges.UnreadableError](err); known {
		s.masked.Store(true)
	}
	return n, err
}

// hopeless returns the error of a chunk that lies wholly in a range known to be unreadable, or nil.
// Most of a capture is such ranges, and they are not worth trying block by block.
func (s *stoppable) hopeless(piece Range) error {
	if !s.masked.Load() {
		return nil
	}
	var at [2]*ranges.UnreadableError
	for i, offset := range []int64{piece.Start, piece.End - 1} {
		_, err := s.ReadAt(make([]byte, 1), offset)
		if at[i], _ = errors.AsType[*ranges.UnreadableError](err); at[i] == nil {
			return nil
		}
	}
	// An error from beneath a partition or an array counts its bytes otherwise, and proves nothing here.
	if at[0].Range != at[1].Range || piece.Start < at[0].Start || piece.End > at[0].End {
		return nil
	}
	return at[0]
}

// Scan yields all that inspect finds. It passes over the image's holes, and warns of what cannot be read.
func Scan[T any](job Job, inspect func(Chunk) []T) iter.Seq[T] {
	return func(yield func(T) bool) {
		workers := min(runtime.GOMAXPROCS(0), maxWorkers)
		volume := &stoppable{ReaderAt: job.ReaderAt}
		tasks := make(chan task[T], workers*ahead)
		var running sync.WaitGroup
		for range workers {
			running.Go(func() { work(volume, job.Size, tasks, inspect) })
		}
		defer func() { // also when Progress panics to cancel
			volume.stopped.Store(true)
			close(tasks)
			running.Wait()
		}()
		c := collector[T]{job: job, total: job.Ranges.Bytes(), yield: yield, ticker: time.NewTicker(pulse)}
		defer c.ticker.Stop()
		var queue []task[T]
		for piece, passed := range job.chunks {
			if len(queue) == cap(tasks) {
				if !c.take(queue[0]) {
					return
				}
				queue = queue[1:]
			}
			queue = append(queue, task[T]{piece, passed, make(chan outcome[T], 1)})
			tasks <- queue[len(queue)-1]
		}
		for _, t := range queue {
			if !c.take(t) {
				return
			}
		}
		c.reportLost()
		job.Progress(job.Label, c.total, c.total)
	}
}

// chunks yields the pieces that may hold data, each with the bytes of the job up to its end.
func (job Job) chunks(yield func(Range, int64) bool) {
	passed := int64(0)
	for _, r := range job.Ranges {
		limit := min(r.End, job.Size)
		for at := r.Start; at < limit; {
			start, end := blockio.NextData(job.ReaderAt, at, limit)
			if start >= end {
				break
			}
			for at = start &^ (Sector - 1); at < end; {
				piece := Range{at, min(at+chunkSize, (end+Sector-1)&^(Sector-1))}
				if at = piece.End; !yield(piece, passed+min(at, limit)-r.Start) {
					return
				}
			}
		}
		passed += r.End - r.Start
	}
}

func work[T any](volume *stoppable, size int64, tasks <-chan task[T], inspect func(Chunk) []T) {
	buffer := make([]byte, chunkSize+Margin)
	for t := range tasks {
		if volume.stopped.Load() {
			continue
		}
		if err := volume.hopeless(t.Range); err != nil {
			t.result <- outcome[T]{lost: t.End - t.Start, cause: err}
			continue
		}
		var o outcome[T]
		data := buffer[:t.End-t.Start+Margin]
		held := min(int64(len(data)), size-t.Start)
		clear(data[held:])
		blockio.Salvage(volume, data[:held], t.Start, 4096, func(offset int64, size int, err error) {
			if offset < t.End {
				o.lost, o.cause = o.lost+int64(size), err
			}
		})
		o.found = inspect(Chunk{t.Start, int(t.End - t.Start), data, volume})
		t.result <- o
	}
}

type collector[T any] struct {
	job    Job
	total  int64
	yield  func(T) bool
	ticker *time.Ticker

	// The chunks in a row that had unreadable parts make one warning.
	damaged Range
	lost    int64
	cause   error
}

func (c *collector[T]) take(t task[T]) bool {
	for {
		c.job.Progress(c.job.Label, min(t.passed, c.total-1), c.total)
		select {
		case <-c.ticker.C:
		case o := <-t.result:
			c.note(t.Range, o)
			for _, item := range o.found {
				if !c.yield(item) {
					return false
				}
			}
			return true
		}
	}
}

func (c *collector[T]) note(piece Range, o outcome[T]) {
	if o.lost == 0 {
		c.reportLost()
		return
	}
	if c.lost == 0 {
		c.damaged.Start, c.cause = piece.Start, o.cause
	}
	c.damaged.End, c.lost = piece.End, c.lost+o.lost
}

func (c *collector[T]) reportLost() {
	if c.lost > 0 {
		c.job.Warn(fmt.Sprintf("%d bytes between byte %d and byte %d were not searched: %v", c.lost, c.damaged.Start, c.damaged.End, c.cause))
	}
	c.lost = 0
}
