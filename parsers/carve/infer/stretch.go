package infer

import (
	"bytes"
	"encoding/binary"
	"sort"

	"extlab/internal/zero"
	"extlab/parsers/carve/internal/filetype"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// role is what a free block looks like by itself.
type role uint8

const (
	roleText role = iota // it has no zeros, but for those at its end
	roleBinary
	roleDirectory
	rolePointers
	roleMetadata // a block of an extent tree, of a hash index or of attributes
)

const (
	// binaryPadding is how many zeros must end a block of binary data for them to be more than chance.
	binaryPadding = 3
	// surePadding is so many that they end a file even if it has longer runs of zeros inside.
	surePadding = 32
	// maxStretch bounds the blocks whose first bytes are kept.
	maxStretch = 64
	// maxStretches bounds the memory of a scan.
	maxStretches = 1 << 23
)

// stretch is consecutive blocks of one role, in none of which but the first a file is seen to start.
type stretch struct {
	first    uint64
	released past.Span
	// heads has the first eight bytes of each block of text, and of the first block of anything else.
	heads   []uint64
	count   uint32
	padding uint16 // the zeros that end its last block, if they may be the end of a file
	role    role
	width   uint8 // 2 or 4 if it starts as UTF-16 or UTF-32 does
	// signed says that it starts with the signature of a format, and strong that this is no chance.
	signed, strong bool
}

func (st stretch) end() uint64 { return st.first + uint64(st.count) }

// slice returns the part of a stretch in the blocks [first, end).
func (st stretch) slice(first, end uint64) stretch {
	if end < st.end() {
		st.padding = 0
	}
	if skipped := first - st.first; skipped > 0 {
		st.signed, st.strong, st.width = false, false, 0
		st.heads = st.heads[min(skipped, uint64(len(st.heads))):]
	}
	st.first, st.count = first, uint32(end-first)
	st.heads = st.heads[:min(int(st.count), len(st.heads))]
	return st
}

func (st stretch) head() uint64 {
	if len(st.heads) == 0 {
		return 0
	}
	return st.heads[0]
}

// scan reads the free blocks once, in disk order, and keeps a few bytes on each stretch.
func (c *cutter) scan() {
	job := sweep.Job{Device: c.volume.Device(), Options: c.options, Label: "reading free space", Ranges: c.free}
	for st := range sweep.Scan(job, c.inspect) {
		if len(c.stretches) == maxStretches {
			c.options.Warn("free space holds too many pieces to keep; choose fewer files with --after or --inode")
			rest := c.free.Within(sweep.Range{Start: int64(st.first) * c.blockSize, End: job.Size}).Bytes()
			c.Read, c.Unread = c.Read-rest, c.Unread+rest
			return
		}
		if st.role == roleDirectory {
			c.directories = append(c.directories, st.first)
		}
		if last := len(c.stretches) - 1; last >= 0 && c.stretches[last].runsInto(st) {
			c.stretches[last].count += st.count
			c.stretches[last].padding = st.padding
		} else {
			c.stretches = append(c.stretches, st)
		}
	}
}

// runsInto reports whether another stretch is only the rest of this one, cut off by the end of a chunk.
// Text is joined only once it is long, since until then the first bytes of each block are kept.
func (st stretch) runsInto(next stretch) bool {
	long := st.role == roleBinary || st.role == roleText && st.count >= maxStretch && next.count >= maxStretch
	return long && st.continuedBy(next) && st.count < 1<<30
}

func (st stretch) continuedBy(next stretch) bool {
	return st.padding == 0 && st.end() == next.first && st.role == next.role && st.role <= roleBinary &&
		st.released == next.released && !next.signed
}

// inspect runs on many chunks at once.
func (c *cutter) inspect(chunk sweep.Chunk) (found []stretch) {
	size := int(c.blockSize)
	for at := int(-chunk.Offset & (c.blockSize - 1)); at < chunk.Size; at += size {
		data := chunk.Data[at:min(at+size, chunk.Size)]
		if len(data) < size { // a hole in the image ends the chunk
			data = append(make([]byte, 0, size), data...)[:size]
		}
		if zero.All(data) {
			continue
		}
		st := c.classify(uint64(chunk.Offset+int64(at))/uint64(size), data)
		last := len(found) - 1
		if last < 0 || !found[last].continuedBy(st) {
			st.heads, st.width = []uint64{binary.BigEndian.Uint64(data)}, unitWidth(data)
			found = append(found, st)
			continue
		}
		found[last].count, found[last].padding = found[last].count+1, st.padding
		if st.role == roleText && len(found[last].heads) < maxStretch {
			found[last].heads = append(found[last].heads, binary.BigEndian.Uint64(data))
		}
	}
	return found
}

func (c *cutter) classify(number uint64, data []byte) stretch {
	run := sort.Search(len(c.runs)-1, func(i int) bool { return c.runs[i].First+c.runs[i].Count > number })
	st := stretch{first: number, count: 1, released: c.runs[run].Released}
	used := len(data)
	for data[used-1] == 0 {
		used--
	}
	padding := len(data) - used
	if bytes.IndexByte(data[:used], 0) >= 0 || used <= 4 {
		st.role = c.binaryRole(number, data, used)
		if st.role != roleText && !endsBinary(data[:used], padding) {
			padding = 0
		}
	}
	if st.padding = uint16(padding); st.role <= roleBinary && c.search.Matches(data) {
		format := filetype.Match(data)
		st.signed, st.strong = true, format != nil && format.Strong
	}
	return st
}

// binaryRole tells the file system's own freed blocks from the content of files.
func (c *cutter) binaryRole(number uint64, data []byte, used int) role {
	_, _, dots := ext.Dots(data)
	switch {
	case dots || c.isEntries(data):
		return roleDirectory
	case !c.hasExtents && c.mayBePointers(number, data):
		return rolePointers
	case bytes.IndexByte(data[:used], 0) < 0:
		return roleText
	case ext.ExtentNode(data).Valid() || ext.IsAttributeBlock(data) || isEmptyEntry(data):
		return roleMetadata
	}
	return roleBinary
}

// isEntries reports whether a block is one whole chain of directory entries that names something.
func (c *cutter) isEntries(data []byte) bool {
	if length := binary.LittleEndian.Uint16(data[4:]); length%4 != 0 || length < 12 || int(length) > len(data) {
		return false
	}
	names, sound := 0, true
	brokenAt := c.entries.Parse(data, func(e ext.Entry) {
		names++
		sound = sound && (e.Slack || bytes.IndexByte(e.Name, 0) < 0)
	})
	return brokenAt < 0 && names > 0 && sound
}

// isEmptyEntry reports whether a block is one unused entry, as an emptied directory block or a node of an index is.
func isEmptyEntry(data []byte) bool {
	const tail = 12
	length := int(binary.LittleEndian.Uint16(data[4:]))
	return binary.LittleEndian.Uint32(data) == 0 && data[6] == 0 && (length == len(data) || length == len(data)-tail)
}

// endsBinary reports whether the zeros after binary data are more likely padding than part of it.
func endsBinary(used []byte, padding int) bool {
	return padding >= surePadding || padding >= binaryPadding && !bytes.Contains(used, make([]byte, padding))
}

// unitWidth returns 2 or 4 for a block that starts as text in UTF-16 or UTF-32 does, and otherwise 1.
func unitWidth(data []byte) uint8 {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return 4
	case bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")):
		return 2
	}
	// Without a byte order mark, the upper bytes of an alphabet's characters are all small, and the lower ones not.
	const probe = 8
	for upper := range 2 {
		letters := 0
		for i := 0; i < 2*probe && data[i+upper] < 7 && data[i+1-upper] >= '\t'; i += 2 {
			letters++
		}
		if letters == probe {
			return 2
		}
	}
	return 1
}
