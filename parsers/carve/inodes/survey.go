// Package inodes finds inodes by their pattern alone, and from them the files and
// the directory tree of file systems whose superblock is gone or was replaced.
// The method is that of Dewald and Seufert's AFEIC (2017).
package inodes

import (
	"cmp"
	"io"
	"slices"

	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
	"extlab/parsers/past"
)

// Options steer a survey. Warn and Progress must be set.
type Options struct {
	past.Options
	// Given overrides what the evidence says. Each value must pass Check.
	Given Values
	// Present is the file system that is on the volume now, if there is a valid one.
	Present *past.Volume
	// Current includes the inodes of Present.
	Current bool
	// ContentOnly works out no more than it takes to read files.
	ContentOnly bool
}

// Result is what a survey found.
type Result struct {
	// Systems has the file system with the most inodes first.
	Systems []*System
	// LeftOut counts the inodes, with their copies, that belong to the present file system.
	LeftOut int
}

type survey struct {
	traces
	device  past.Device
	options Options
	present *present
	systems []*System

	logbooks map[int64]*logbook // by block size
	seeded   map[int64]*seedIndex
	claims   *claims
	mapped   int64 // the bytes of all content handed out
	steps    int
	window   window
}

// Survey searches a whole volume for inodes, and sorts them by the file system that wrote them.
func Survey(device past.Device, options Options) Result {
	s := &survey{device: device, options: options, logbooks: map[int64]*logbook{}, seeded: map[int64]*seedIndex{}}
	s.present = newPresent(options.Present)
	s.scan()
	var own, others []*Copy
	for _, c := range s.copies {
		if s.step(); s.present.owns(c) {
			own = append(own, c)
		} else {
			others = append(others, c)
		}
	}
	s.copies = nil
	result := Result{LeftOut: len(own)}
	if s.separate(others, false); options.Current {
		s.separate(own, true)
		result.LeftOut = 0
	}
	s.systems = slices.DeleteFunc(s.systems, func(y *System) bool { return len(y.files) == 0 })
	slices.SortStableFunc(s.systems, func(a, b *System) int { return cmp.Compare(len(b.files), len(a.files)) })
	result.Systems = s.systems
	options.Progress(labelSorting, 1, 1)
	return result
}

const labelSorting = "sorting inodes"

// step lets long work be seen and cancelled.
func (s *survey) step() {
	if s.steps++; s.steps%1024 == 0 {
		s.options.Progress(labelSorting, int64(s.steps), 0)
	}
}

// window is the bytes last read: what is wanted next mostly lies beside them.
type window struct {
	offset int64
	data   []byte
}

// read returns bytes of the volume, which the caller must not change, or nil if they cannot be had.
func (s *survey) read(offset, size int64) []byte {
	const page = 4096
	s.step()
	if w := s.window; offset >= w.offset && offset+size <= w.offset+int64(len(w.data)) {
		return w.data[offset-w.offset:][:size:size]
	}
	if offset < 0 || offset > s.device.Size-size {
		return nil
	}
	start := offset &^ (page - 1)
	data := make([]byte, min((offset+size+page-1)&^(page-1), s.device.Size)-start)
	if blockio.ReadFull(s.device, data, start) != nil {
		if start, data = offset, data[:size]; blockio.ReadFull(s.device, data, start) != nil {
			return nil
		}
	}
	s.window = window{start, data}
	return data[offset-start:][:size:size]
}

// record returns a copy's bytes. If they can no longer be read, it is blank.
func (s *survey) record(c *Copy, size int64) ext.Record {
	if data := s.read(c.Offset, size); data != nil {
		return data
	}
	return make([]byte, size)
}

// System is one file system, as far as its inodes show it.
type System struct {
	Findings []Finding
	// Numbering says how inode numbers were worked out; it is empty if none were.
	Numbering string
	// Super is a copy of its superblock, if one was found.
	Super *ext.Superblock
	// Current says that its inodes lie in space that the present file system has written.
	Current bool

	survey                      *survey
	copies                      []*Copy
	shift, blockSize, inodeSize int64
	size                        int64
	seed                        uint32
	checksums                   bool
	device                      past.Device
	fs                          *ext.FS
	bare                        past.Bare
	files, nameOnly             []*File
	named                       bool
}

// shifted is a volume that starts elsewhere than the one that was searched.
type shifted struct {
	io.ReaderAt
	shift int64
}

func (s shifted) ReadAt(p []byte, offset int64) (int, error) {
	if offset+s.shift < 0 {
		return 0, blockio.ErrShort
	}
	return s.ReaderAt.ReadAt(p, offset+s.shift)
}

// add completes a system whose offset, block size and inode size are settled.
func (s *survey) add(y *System) {
	y.device = past.Device{ReaderAt: shifted{s.device.ReaderAt, y.shift}, Size: s.device.Size - y.shift}
	if y.Super != nil {
		y.size = y.settle(Size, y.Super.Size(), y.fromSuper())
	} else {
		y.size = y.settle(Size, y.device.Size, "up to the end of the volume")
	}
	y.bare = past.NewBare(y.device, int(y.blockSize), s.options.Options)
	y.assume()
	log := s.logbook(y.blockSize)
	for _, c := range y.copies {
		if entry, ok := log.at(c.Offset); ok {
			c.Logged, c.Sequence = true, entry.sequence
		}
	}
	if !y.checksums && !s.options.ContentOnly {
		y.numberByPosition()
	}
	y.merge()
	s.systems = append(s.systems, y)
}

func (y *System) assume() {
	// The file system may have grown since its superblock was copied.
	y.fs = ext.Assume(y.device, ext.Assumed{BlockSize: int(y.blockSize), Size: max(y.size, y.device.Size), Seed: y.seed, Checksums: y.checksums})
}

// offsetOf returns where one of the system's blocks lies in the volume that was searched.
func (y *System) offsetOf(block uint64) int64 { return int64(block)*y.blockSize + y.shift }

// foreign reports whether a byte was written by the present file system, and this is not it.
func (y *System) foreign(offset int64) bool { return !y.Current && y.survey.present.wrote(offset) }
