package ext

import (
	"extlab/internal/checksum"
	"extlab/internal/ondisk"
)

// DirectBlocks is how many block pointers an inode holds before its indirect ones.
const DirectBlocks = 12

// pointers walks the map of ext2 and ext3: twelve direct pointers, then a
// single, a double and a triple indirect one.
func (w *mapWalk) pointers() {
	root := w.inode.Root()
	logical, reach := uint64(0), uint64(1)
	for slot := range DirectBlocks + 3 {
		levels := max(0, slot-DirectBlocks+1)
		if levels > 0 {
			reach *= uint64(w.inode.fs.Super.BlockSize / 4)
		}
		w.pointer(uint64(le.Uint32(root[4*slot:])), levels, logical, reach)
		logical += reach
	}
}

// pointer follows a pointer that is some levels above the data and covers reach logical blocks.
func (w *mapWalk) pointer(block uint64, levels int, logical, reach uint64) {
	if block == 0 {
		return
	}
	if levels == 0 {
		w.add(Extent{Logical: logical, Physical: block, Length: 1})
		return
	}
	data := w.node(block, logical, logical+reach, func([]byte) checksum.Status { return checksum.None })
	if data == nil {
		return
	}
	// With no magic number or checksum, wild pointers are the only sign that a block holds something else.
	if w.wildPointers(data) > len(data)/4/8 {
		w.lose(logical, logical+reach, "block %d is not the indirect block that it should be", block)
		return
	}
	w.m.Nodes = append(w.m.Nodes, Node{Block: block, Depth: levels - 1})
	reach /= uint64(len(data) / 4)
	for at := 0; at < len(data); at += 4 {
		if pointer := le.Uint32(data[at:]); pointer != 0 {
			w.pointer(uint64(pointer), levels-1, logical, reach)
		}
		logical += reach
	}
}

func (w *mapWalk) wildPointers(data []byte) (count int) {
	for end := w.inode.fs.Super.BlockCount; len(data) >= 4; data = data[4:] {
		if uint64(le.Uint32(data)) >= end {
			count++
		}
	}
	return count
}

// Pointers decodes an indirect block, without the zeros at its end.
func Pointers(block []byte) []uint64 {
	pointers := make([]uint64, len(block)/4)
	used := 0
	for i := range pointers {
		if pointers[i] = uint64(le.Uint32(block[4*i:])); pointers[i] != 0 {
			used = i + 1
		}
	}
	return pointers[:used]
}

// IsPointerBlock reports whether a block could be an indirect block: it has
// pointers, all of them distinct and to blocks that a file can own.
func (fs *FS) IsPointerBlock(block []byte) bool {
	seen := map[uint64]bool{}
	for _, pointer := range Pointers(block) {
		if pointer == 0 {
			continue
		}
		if _, fixed := fs.SpanOf(pointer); fixed || seen[pointer] || !fs.Super.holds(pointer, 1) {
			return false
		}
		seen[pointer] = true
	}
	return len(seen) > 0
}

// PointerInode returns a nameless file whose fifteen block pointers are given.
func (fs *FS) PointerInode(pointers [DirectBlocks + 3]uint64) *Inode {
	record := blankFile(0)
	for slot, pointer := range pointers {
		le.PutUint32(record.Root()[4*slot:], uint32(pointer))
	}
	return fs.Adopt(0, record)
}

// blankFile returns the record of a regular file that has nothing but flags.
func blankFile(flags uint32) Record {
	record := Record(make([]byte, ondisk.InodeSize))
	record.fields().Mode.Set(0o100000)
	record.fields().Flags.Set(flags)
	return record
}
