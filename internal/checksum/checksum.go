// Package checksum has the CRCs of ext4 and jbd2, as the kernel computes them,
// and the outcome of checking one.
package checksum

import (
	"encoding/binary"
	"hash/crc32"
)

// Status is the outcome of checking a stored checksum.
type Status uint8

// A structure that carries no checksum is None, which is neither good nor bad.
const (
	None Status = iota
	OK
	Bad
)

// Of turns a comparison into a Status.
func Of(matches bool) Status {
	if matches {
		return OK
	}
	return Bad
}

// String returns "ok" or "bad", or "" for None.
func (s Status) String() string {
	return [...]string{"", "ok", "bad"}[s]
}

// Start is the state from which an unseeded CRC begins.
const Start = 0xFFFFFFFF

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	zeros      [4]byte
)

// CRC32C continues a CRC-32C with no inversion on entry or exit.
func CRC32C(state uint32, data []byte) uint32 {
	return ^crc32.Update(^state, castagnoli, data)
}

// Word continues a CRC-32C over a little-endian 32-bit number.
func Word(state, word uint32) uint32 {
	state ^= word
	for range 4 {
		state = castagnoli[byte(state)] ^ state>>8
	}
	return state
}

// Blanked continues a CRC-32C over data as if the width bytes at offset, the
// checksum's own field, were zero.
func Blanked(state uint32, data []byte, offset, width int) uint32 {
	state = CRC32C(CRC32C(state, data[:offset]), zeros[:width])
	return CRC32C(state, data[offset+width:])
}

// byTopByte inverts the CRC table, whose entries all differ in their top byte.
var byTopByte = func() (index [256]byte) {
	for i, entry := range castagnoli {
		index[entry>>24] = byte(i)
	}
	return index
}()

// Rewind undoes CRC32C: it returns the state from which data leads to result.
func Rewind(result uint32, data []byte) uint32 {
	for i := len(data) - 1; i >= 0; i-- {
		index := byTopByte[result>>24]
		result = (result^castagnoli[index])<<8 | uint32(index^data[i])
	}
	return result
}

// RewindWord undoes Word.
func RewindWord(result, word uint32) uint32 {
	var data [4]byte
	binary.LittleEndian.PutUint32(data[:], word)
	return Rewind(result, data[:])
}

// CRC16 continues the reflected CRC-16 of gdt_csum group descriptors.
func CRC16(state uint16, data []byte) uint16 {
	for _, b := range data {
		state ^= uint16(b)
		for range 8 {
			state = state>>1 ^ 0xA001*(state&1)
		}
	}
	return state
}

var bigEndianTable = func() (table [256]uint32) {
	for i := range table {
		state := uint32(i) << 24
		for range 8 {
			state = state<<1 ^ 0x04C11DB7*(state>>31)
		}
		table[i] = state
	}
	return table
}()

// CRC32BigEndian continues the MSB-first CRC-32 of version 1 journal checksums.
func CRC32BigEndian(state uint32, data []byte) uint32 {
	for _, b := range data {
		state = state<<8 ^ bigEndianTable[byte(state>>24)^b]
	}
	return state
}
