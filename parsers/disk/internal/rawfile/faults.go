package rawfile

import (
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"extlab/internal/oserror"
	"extlab/internal/ranges"
)

// faults spares a failing disk. Each attempt on a bad sector takes seconds and may do more harm, so it
// remembers the sectors that failed, and never asks for them again.
type faults struct {
	any   atomic.Bool
	first func(offset int64, err error) // hears of the first bad sector

	mutex sync.Mutex
	bad   ranges.Set
	// suspect holds the requests that failed. Somewhere in each is a bad sector, so they are read sector by sector.
	suspect ranges.Set
	cause   error
}

func failed(err error) bool { return err != nil && !errors.Is(err, io.EOF) }

// readAt reads from a disk as far as the first bad sector.
func (f *faults) readAt(disk io.ReaderAt, sector int64, p []byte, offset int64) (done int, err error) {
	for done < len(p) && err == nil {
		rest := ranges.Range{Start: offset + int64(done), End: offset + int64(len(p))}
		if rest.End, err = f.limit(rest, sector); err != nil {
			break
		}
		var n int
		n, err = disk.ReadAt(p[done:][:rest.Len()], rest.Start)
		if done += n; failed(err) {
			rest.Start += int64(n)
			err = f.note(rest.Widened(sector), sector, err)
		}
	}
	return done, err
}

// limit returns where the next request must end, or the error that its first sector gave before.
func (f *faults) limit(wanted ranges.Range, sector int64) (end int64, err error) {
	if !f.any.Load() {
		return wanted.End, nil
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if _, bad := f.bad.Around(wanted.Start); bad {
		return 0, f.cause
	}
	around, suspect := f.suspect.Around(wanted.Start)
	if suspect {
		return min(wanted.End, (wanted.Start/sector+1)*sector), nil
	}
	return min(wanted.End, around.End), nil
}

// note records a request that failed. It returns the error if that was for a single sector, and otherwise
// nil, so that the request is tried again in sectors.
func (f *faults) note(request ranges.Range, sector int64, err error) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.any.Store(true)
	if f.suspect.Add(request); request.Len() > sector {
		return nil
	}
	if f.cause == nil && f.first != nil {
		f.first(request.Start, oserror.Cause(err))
	}
	f.bad.Add(request)
	f.cause = err
	return err
}
