// Package ondisk describes each structure of ext and jbd2 once, as a Go struct with the same layout. The parsers read
// fields through these structs, and hex dumps take their labels from them.
//
// A field's tag reads `label:"name in Linux|description|style"`. The style is optional, and says how a hex dump
// explains the value. The upper part of a field X or XLo is the field XHi.
//
// The structs consist of bytes alone, so they have no padding and may lie at any address.
package ondisk

import (
	"encoding/binary"
	"unsafe"
)

// As returns the start of data as a structure, without copying it. It panics if data is too short.
func As[T any](data []byte) *T {
	_ = data[unsafe.Sizeof(*new(T))-1]
	return (*T)(unsafe.Pointer(unsafe.SliceData(data)))
}

// Padded returns a copy of a structure that data may hold only the start of. The rest is zero.
func Padded[T any](data []byte) (structure T) {
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&structure)), unsafe.Sizeof(structure)), data)
	return structure
}

// Size returns the length of a structure in bytes.
func Size[T any]() int { return int(unsafe.Sizeof(*new(T))) }

// Offset returns where a field lies in its structure.
func Offset[T, F any](structure *T, field *F) int {
	return int(uintptr(unsafe.Pointer(field)) - uintptr(unsafe.Pointer(structure)))
}

// Integers of 16, 32 and 64 bits, little-endian and big-endian.
type (
	LE16 [2]byte
	LE32 [4]byte
	LE64 [8]byte
	BE16 [2]byte
	BE32 [4]byte
	BE64 [8]byte
)

func (n *LE16) Get() uint32 { return uint32(binary.LittleEndian.Uint16(n[:])) }
func (n *LE32) Get() uint32 { return binary.LittleEndian.Uint32(n[:]) }
func (n *LE64) Get() uint64 { return binary.LittleEndian.Uint64(n[:]) }
func (n *BE16) Get() uint32 { return uint32(binary.BigEndian.Uint16(n[:])) }
func (n *BE32) Get() uint32 { return binary.BigEndian.Uint32(n[:]) }
func (n *BE64) Get() uint64 { return binary.BigEndian.Uint64(n[:]) }
func (n *LE16) Int() int    { return int(n.Get()) }

func (n *LE16) Set(value uint16) { binary.LittleEndian.PutUint16(n[:], value) }
func (n *LE32) Set(value uint32) { binary.LittleEndian.PutUint32(n[:], value) }

// With returns the whole of a number, given its upper part.
func (n *LE16) With(high uint32) uint32 { return n.Get() | high<<16 }
func (n *LE32) With(high uint32) uint64 { return uint64(n.Get()) | uint64(high)<<32 }
