package outdir

import (
	"sync"
	"sync/atomic"
)

const (
	batchBytes = 1 << 20
	batchJobs  = 1024
	batches    = 16
)

// A batch is many jobs handed over at once, with the bytes that they write.
type batch struct {
	jobs []job
	data []byte
}

// A queue passes jobs in order to a writer on its own goroutine, through a fixed ring of batches.
type queue struct {
	writer     *writer
	filling    *batch
	full, free chan *batch
	pending    sync.WaitGroup
	err        atomic.Pointer[error]
}

func newQueue(w *writer) *queue {
	q := &queue{writer: w, filling: &batch{}, full: make(chan *batch, batches), free: make(chan *batch, batches)}
	for range batches - 1 {
		q.free <- &batch{}
	}
	go q.work()
	return q
}

// buffer returns n bytes, at most batchBytes, that stay valid until the next job added is done.
func (q *queue) buffer(n int) []byte {
	if len(q.filling.data)+n > batchBytes {
		q.handOver()
	}
	b := q.filling
	if b.data == nil {
		b.data = make([]byte, 0, batchBytes)
	}
	b.data = b.data[:len(b.data)+n]
	return b.data[len(b.data)-n:]
}

func (q *queue) add(j job) {
	q.filling.jobs = append(q.filling.jobs, j)
	if len(q.filling.jobs) == batchJobs {
		q.handOver()
	}
}

func (q *queue) handOver() {
	q.pending.Add(1)
	q.full <- q.filling
	q.filling = <-q.free
}

func (q *queue) wait() {
	q.handOver()
	q.pending.Wait()
}

func (q *queue) close() {
	q.wait()
	close(q.full)
	q.writer.close()
}

func (q *queue) failure() error {
	if err := q.err.Load(); err != nil {
		return *err
	}
	return nil
}

func (q *queue) fail(err error) { q.err.Store(&err) }

func (q *queue) work() {
	for b := range q.full {
		for i := 0; i < len(b.jobs) && q.failure() == nil; i++ {
			if err := q.writer.do(&b.jobs[i]); err != nil {
				q.fail(err)
			}
		}
		clear(b.jobs)
		b.jobs, b.data = b.jobs[:0], b.data[:0]
		q.free <- b
		q.pending.Done()
	}
}
