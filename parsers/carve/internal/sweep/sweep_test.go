package sweep

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"extlab/parsers/past"
)

// medium is all ones, but for a hole and a range that cannot be read.
type medium struct {
	size      int64
	hole, bad Range
	read      atomic.Int64
}

func (m *medium) ReadAt(p []byte, offset int64) (int, error) {
	if offset < m.bad.End && offset+int64(len(p)) > m.bad.Start {
		return 0, errors.New("bad sector")
	}
	m.read.Add(int64(len(p)))
	return copy(p, bytes.Repeat([]byte{1}, len(p))), nil
}

func (m *medium) NextData(offset int64) (start, end int64) {
	if offset < m.hole.Start {
		return offset, m.hole.Start
	}
	return max(offset, m.hole.End), m.size
}

func jobOn(m *medium, warnings *[]string) Job {
	return Job{Device: past.Device{ReaderAt: m, Size: m.size}, Ranges: Ranges{{0, m.size}}, Options: past.Options{
		Warn: func(message string) { *warnings = append(*warnings, message) }, Progress: func(string, int64, int64) {},
	}}
}

func filledSectors(chunk Chunk) (found []Range) {
	for at := 0; at < chunk.Size; at += Sector {
		if chunk.Data[at] == 1 {
			found = append(found, Range{chunk.Offset + int64(at), chunk.Offset + int64(at) + Sector})
		}
	}
	return found
}

func TestScanKeepsOrderSkipsHolesAndSurvivesDamage(t *testing.T) {
	m := &medium{size: 1<<43 + 20<<20, hole: Range{8 << 20, 1 << 43}, bad: Range{1<<20 - 4096, 2 << 20}}
	var warnings []string
	var seen Ranges
	for r := range Scan(jobOn(m, &warnings), filledSectors) {
		if len(seen) > 0 && r.Start < seen[len(seen)-1].End {
			t.Fatalf("byte %d came after byte %d", r.Start, seen[len(seen)-1].End)
		}
		seen = seen.Add(r)
	}
	if want := (Ranges{{0, m.bad.Start}, {m.bad.End, m.hole.Start}, {m.hole.End, m.size}}); !slices.Equal(seen, want) {
		t.Errorf("saw %v, want %v", seen, want)
	}
	if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "1052672 bytes between") || !strings.HasSuffix(warnings[0], "bad sector") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestScanStopsItsWorkers(t *testing.T) {
	before := runtime.NumGoroutine()
	m := &medium{size: 1 << 40}
	job := jobOn(m, new([]string))
	for range Scan(job, filledSectors) {
		break
	}
	// Cancelling is a panic in Progress, which must come even while a worker is busy.
	calls := 0
	job.Progress = func(string, int64, int64) {
		if calls++; calls == 2 {
			panic("cancelled")
		}
	}
	func() {
		defer func() { _ = recover() }()
		for range Scan(job, func(chunk Chunk) []int {
			for err := error(nil); err == nil; time.Sleep(time.Millisecond) {
				_, err = chunk.Volume.ReadAt(nil, 0)
			}
			return nil
		}) {
		}
		t.Error("the scan was not cancelled")
	}()
	for wait := 0; runtime.NumGoroutine() > before && wait < 1000; wait++ {
		time.Sleep(time.Millisecond)
	}
	if now := runtime.NumGoroutine(); now > before || m.read.Load() > 1<<30 {
		t.Errorf("%d goroutines are left of %d, after reading %d bytes", now, before, m.read.Load())
	}
}

func TestRangesAgreeWithABitmap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		one := rapid.Custom(func(t *rapid.T) Range {
			return Range{rapid.Int64Range(0, 63).Draw(t, "start"), rapid.Int64Range(0, 63).Draw(t, "end")}
		})
		bits := func(ranges ...Range) (set uint64) {
			for _, r := range ranges {
				for at := r.Start; at < r.End; at++ {
					set |= 1 << at
				}
			}
			return set
		}
		given, bounds := rapid.SliceOf(one).Draw(t, "ranges"), one.Draw(t, "bounds")
		all := bits(given...)
		joined := Join(given)
		if bits(joined...) != all || bits(joined.Within(bounds)...) != all&bits(bounds) || bits(joined.Gaps(bounds)...) != bits(bounds)&^all ||
			joined.Holds(bounds.Start) != (all>>bounds.Start&1 == 1) {
			t.Fatalf("%v and %v", joined, bounds)
		}
	})
}
