package carve

import (
	"encoding/binary"
	"math/bits"

	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
)

// maxFreeRuns bounds the memory for free space, at 16 bytes a run.
const maxFreeRuns = 1 << 23

// freeSpace returns the blocks that a file system does not have in use, as far as
// the device reaches. A group whose bitmap is lost counts as free.
func freeSpace(fs *ext.FS, size int64, warn func(string)) (free sweep.Ranges) {
	super := fs.Super
	blockSize, cluster := int64(super.BlockSize), int64(super.ClusterSize)
	size = min(size, super.Size())
	for number := range super.GroupCount {
		group := sweep.Range{Start: int64(super.GroupStart(number)) * blockSize}
		if group.End = min(int64(super.GroupStart(number+1))*blockSize, size); group.Start >= size {
			break
		}
		if len(free) > maxFreeRuns {
			warn("free space is in too many pieces to keep; the rest of the volume is searched whole")
			return free.Add(sweep.Range{Start: group.Start, End: size})
		}
		bitmap, err := bitmapOf(fs, number)
		if err != nil {
			warn(err.Error() + "; its blocks are searched as if free")
			free = free.Add(group)
			continue
		}
		clearRuns(bitmap.Bits, func(from, to int64) {
			free = free.Add(sweep.Range{Start: group.Start + from*cluster, End: min(group.Start+to*cluster, group.End)})
		})
	}
	return withoutExtents(free, fs.Taken(), blockSize)
}

func bitmapOf(fs *ext.FS, number uint32) (ext.Bitmap, error) {
	g, err := fs.Group(number)
	if err != nil {
		return ext.Bitmap{}, err
	}
	return fs.BlockBitmap(g)
}

// clearRuns visits runs of clear bits in order. A long run comes in pieces.
func clearRuns(bitmap []byte, visit func(from, to int64)) {
	for at := 0; at+8 <= len(bitmap); at += 8 {
		for word := ^binary.LittleEndian.Uint64(bitmap[at:]); word != 0; {
			from := bits.TrailingZeros64(word)
			to := from + bits.TrailingZeros64(^(word >> from))
			visit(int64(8*at+from), int64(8*at+to))
			word &= ^uint64(0) << to
		}
	}
}

// withoutExtents takes out the blocks that fast commits gave away, which no bitmap shows yet.
func withoutExtents(free sweep.Ranges, extents []ext.Extent, blockSize int64) (rest sweep.Ranges) {
	if len(extents) == 0 {
		return free
	}
	taken := sweep.Join(rangesOf(extents, blockSize))
	for _, r := range free {
		rest = append(rest, taken.Gaps(r)...)
	}
	return rest
}

func rangesOf(extents []ext.Extent, blockSize int64) []sweep.Range {
	ranges := make([]sweep.Range, len(extents))
	for i, e := range extents {
		ranges[i] = sweep.Range{Start: int64(e.Physical) * blockSize, End: int64(e.Physical+e.Length) * blockSize}
	}
	return ranges
}
