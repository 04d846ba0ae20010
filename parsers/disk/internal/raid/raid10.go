package raid

import (
	"errors"
	"fmt"

	"extlab/parsers/disk/internal/media"
)

const maxCopies = 16

// raid10 keeps copies of each chunk: near ones on the following disks, and far ones further down the disks.
type raid10 struct {
	Array
	count, near, far int64
	offset           bool  // far copies follow in the next row, rather than in a later part of the disk
	stride           int64 // bytes from one far copy to the next
	setSize          int64 // far copies stay within a set of so many disks
}

func (a Array) openRAID10() (media.Media, bool, error) {
	r := raid10{Array: a, count: int64(len(a.Disks)), offset: a.Layout>>16&1 != 0, stride: a.Chunk}
	r.near, r.far = int64(a.Layout&0xff), int64(a.Layout>>8&0xff)
	copies := r.near * r.far
	switch sets := a.Layout >> 17; {
	case copies == 0 || copies > min(r.count, maxCopies):
		return nil, false, fmt.Errorf("%d copies on %d disks are impossible or past the limit", copies, r.count)
	case sets == 0 || r.far == 1:
		r.setSize = r.count
	case sets == 2 && r.count%copies == 0:
		r.setSize = copies
	default:
		return nil, false, fmt.Errorf("layout %#x of RAID 10 %w", a.Layout, ErrUnsupported)
	}
	chunks := a.DiskSize / a.Chunk / r.far * r.count / r.near
	if !r.offset {
		r.stride = (chunks*copies + r.count - 1) / r.count / r.far * a.Chunk
	}
	whole := true
	for n := range r.count { // The pattern of disks repeats after this many chunks.
		whole = whole && len(r.copies(n)) > 0
	}
	return media.Map(chunks*a.Chunk, r.locate), whole, nil
}

// copies gives those copies of a chunk that lie on disks at hand.
func (r raid10) copies(chunk int64) (found []media.Media) {
	row, start := chunk*r.near/r.count, chunk*r.near%r.count
	if r.offset {
		row *= r.far
	}
	for slot := start; slot < start+r.near; slot++ {
		first, at := slot%r.count, (row+slot/r.count)*r.Chunk
		for far := range r.far {
			disk := r.Disks[first-first%r.setSize+(first+far*r.near)%r.setSize]
			if disk != nil {
				found = append(found, media.Section(disk, at+far*r.stride, r.Chunk))
			}
		}
	}
	return found
}

var errNoCopy = errors.New("every disk of the RAID array that holds it is missing or out of date")

func (r raid10) locate(at int64) (media.Run, error) {
	run := media.Run{Length: r.Chunk - at%r.Chunk, Offset: at % r.Chunk}
	copies := r.copies(at / r.Chunk)
	if len(copies) == 0 {
		return run, fmt.Errorf("byte %d: %w", at, errNoCopy)
	}
	run.Source = media.Copies(copies...)
	return run, nil
}
