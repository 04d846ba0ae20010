package infer

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// mostWorkers bounds the goroutines of one job, since each has memory of its own.
const mostWorkers = 8

// inParallel does the tasks below count, nearly in order, on all processors. newWorker gives each goroutine its own
// function. Progress is reported on the caller's goroutine alone.
func (s *Space) inParallel(label string, count int, newWorker func() func(task int)) {
	var next atomic.Int64
	take := func() int { return int(next.Add(1)) - 1 }
	var others sync.WaitGroup
	defer func() { // also when Progress panics to cancel
		next.Store(int64(count))
		others.Wait()
	}()
	for range min(runtime.GOMAXPROCS(0), mostWorkers, count) - 1 {
		others.Go(func() {
			for work, task := newWorker(), take(); task < count; task = take() {
				work(task)
			}
		})
	}
	for work, task := newWorker(), take(); task < count; task = take() {
		s.options.Progress(label, int64(task), int64(count))
		work(task)
	}
}
