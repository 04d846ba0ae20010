package jbd2

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"extlab/internal/checksum"
	"extlab/internal/zero"
	"extlab/parsers/internal/blockio"
)

const (
	scanBytes = 256 << 10
	// peekBlocks is read after a jump over logged blocks, where another jump is likely.
	peekBlocks = 4
	// The ring is read in so many stretches at once, each of at least stretchBlocks.
	maxStretches  = 4
	stretchBlocks = 1 << 14
)

// stretch is a part of the ring, and what its reading found.
type stretch struct {
	j         *Journal
	x         *index
	next, end uint32
	headers   []header
	tags      []Tag // scratch
	tagged    int
	faults    []string
}

// scan is the one pass over the ring. It finds the headers, and which other blocks are not blank.
func (j *Journal) scan(x *index) {
	blocks := max(min(x.ringEnd, j.end), x.first) - x.first
	stretches := make([]stretch, min(runtime.GOMAXPROCS(0), maxStretches, int(blocks/stretchBlocks)+1))
	edge := func(i int) uint32 { return x.first + uint32(uint64(blocks)*uint64(i)/uint64(len(stretches))) }
	var others sync.WaitGroup
	var abandoned atomic.Bool
	defer abandoned.Store(true)
	for i := range stretches {
		stretches[i] = stretch{j: j, x: x, next: edge(i), end: edge(i + 1)}
		if i > 0 {
			others.Go(func() { stretches[i].read(func() bool { return !abandoned.Load() }) })
		}
	}
	own := &stretches[0]
	own.read(func() bool {
		if j.log.Progress != nil {
			j.log.Progress("reading the journal", int64(own.next), int64(own.end))
		}
		return true
	})
	others.Wait()
	for _, s := range stretches {
		for _, h := range s.headers {
			x.slots.set(h.block, ^slot(len(x.headers)))
			x.headers = append(x.headers, h)
		}
		for _, fault := range s.faults {
			j.warnf("%s", fault)
		}
		x.tagged += s.tagged
	}
}

func (s *stretch) read(goOn func() bool) {
	size, buffer := s.j.log.BlockSize, make([]byte, scanBytes)
	for want := buffer; s.next < s.end && goOn(); {
		run, ok := s.j.nextData(s.next)
		if !ok || run.Block >= s.end {
			return
		}
		run.Count = min(run.Count, s.end-run.Block)
		data := s.j.readRun(want, run, s.lose)
		read := run.Block + uint32(len(data)/size)
		for s.next = run.Block; s.next < read; {
			s.next += 1 + s.note(s.next, data[int(s.next-run.Block)*size:][:size])
		}
		if want = buffer; s.next > read {
			want = buffer[:peekBlocks*size]
		}
	}
}

func (s *stretch) lose(block uint32, err error) {
	const maxFaults = 1000 // a truncated image has one for every block
	if len(s.faults) < maxFaults {
		s.faults = append(s.faults, fmt.Sprintf("journal block %d cannot be read: %v", block, err))
	}
}

// nextData returns the next run at or after block that is not a hole in the image.
func (j *Journal) nextData(block uint32) (Run, bool) {
	size := int64(j.log.BlockSize)
	for {
		run, ok := j.runFrom(block)
		if !ok {
			return run, false
		}
		limit := run.Offset + int64(run.Count)*size
		if start, end := blockio.NextData(j.log.Volume, run.Offset, limit); start < end {
			skipped := (start - run.Offset) / size
			count := (end-run.Offset+size-1)/size - skipped
			return Run{run.Block + uint32(skipped), uint32(count), run.Offset + skipped*size}, true
		}
		block = run.Block + run.Count
	}
}

// note records one block, and returns how many of the next need not be looked at.
func (s *stretch) note(block uint32, data []byte) (skip uint32) {
	j, x := s.j, s.x
	h, ok := j.Super.parseHeader(block, data)
	if !ok {
		if !zero.All(data) {
			x.slots.set(block, unknownSlot)
		}
		return 0
	}
	if s.headers = append(s.headers, h); h.kind != Descriptor {
		return 0
	}
	tags, regular := j.Super.tagFormat().parse(data, s.tags[:0])
	s.tags, s.tagged = tags, s.tagged+len(tags)
	// Blocks that carry their own checksums, and that the rest of their transaction
	// follows, are left to be checked when they are wanted.
	next := block + 1 + uint32(len(tags))
	resumedInside := j.Super.Start > block && j.Super.Start < next || j.Super.Head > block && j.Super.Head < next
	if h.checksum != checksum.OK || !regular || resumedInside || next >= min(x.ringEnd, j.end) {
		return 0
	}
	var start [headerSize]byte
	offset, ok := j.Offset(next)
	if !ok || blockio.ReadFull(j.log.Volume, start[:], offset) != nil ||
		headerOf(start[:]).Magic.Get() != Magic || headerOf(start[:]).Sequence.Get() != h.sequence {
		return 0
	}
	return uint32(len(tags))
}
