package main

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"extlab/internal/fixture"
)

// specimen is an image to tamper with. Its checksums are redone from the format's description.
type specimen struct {
	t    *testing.T
	name string
	data []byte
	path string // untouched
}

func newSpecimen(t *testing.T, name string) *specimen {
	return &specimen{t, name, fixture.Bytes(t, name), fixture.Path(t, name)}
}

func (s *specimen) word(at int) int { return int(binary.LittleEndian.Uint32(s.data[at:])) }

func (s *specimen) blockSize() int { return 1024 << s.word(1024+0x18) }

func (s *specimen) group(number int) groupRecord {
	return recordsOf[groupRecord](s.t, "info", s.path, "--groups")[number]
}

func (s *specimen) inode(file string) (offset int, record statRecord) {
	record = recordsOf[statRecord](s.t, "stat", s.path, file)[0]
	return record.TableBlock*s.blockSize() + record.TableOffset, record
}

// logged returns the offset of the last journal block of a type.
func (s *specimen) logged(kind string) int {
	for _, row := range slices.Backward(recordsOf[journalRecord](s.t, "journal", s.path)) {
		if row.Type == kind {
			return row.Offset
		}
	}
	s.t.Fatalf("%s has no %s block", s.name, kind)
	return 0
}

// slack returns the offset of the end of a live file that leaves room in its last block, by the ledger.
func (s *specimen) slack() (int, fixture.File) {
	size := s.blockSize()
	for _, f := range fixture.Ledger(s.t, s.name).Files {
		if used := int(f.Size) % size; f.State == "live" && f.Links == 1 && len(f.Extents) == 1 && !f.Extents[0].Unwritten &&
			int(f.Extents[0].Count) == int(f.Size)/size+1 && used > 0 && used < size-100 {
			return int(f.Extents[0].Physical)*size + int(f.Size), f
		}
	}
	s.t.Fatalf("%s has no file with slack", s.name)
	return 0, fixture.File{}
}

func rawCRC(state uint32, pieces ...[]byte) uint32 {
	return ^crc32.Update(^state, crc32.MakeTable(crc32.Castagnoli), bytes.Join(pieces, nil))
}

func (s *specimen) seed() uint32 { return rawCRC(^uint32(0), s.data[1024+0x68:][:16]) }

func (s *specimen) resealSuperblock(at int) {
	binary.LittleEndian.PutUint32(s.data[at+0x3FC:], rawCRC(^uint32(0), s.data[at:at+0x3FC]))
}

func (s *specimen) resealInode(at int, number uint32) {
	raw := s.data[at : at+256]
	wide := raw[0x80] >= 4
	if clear(raw[0x7C:0x7E]); wide {
		clear(raw[0x82:0x84])
	}
	sum := rawCRC(s.seed(), binary.LittleEndian.AppendUint32(nil, number), raw[0x64:0x68], raw)
	if binary.LittleEndian.PutUint16(raw[0x7C:], uint16(sum)); wide {
		binary.LittleEndian.PutUint16(raw[0x82:], uint16(sum>>16))
	}
}

func (s *specimen) resealLogged(at, length, field int, seed uint32) {
	clear(s.data[at+field:][:4])
	binary.BigEndian.PutUint32(s.data[at+field:], rawCRC(seed, s.data[at:at+length]))
}

// audit leaves out the misdeeds of the story itself, such as the making of a setuid file.
func (s *specimen) audit(flags ...string) []auditFinding {
	found := recordsOf[auditFinding](s.t, append([]string{"audit", tempFile(s.t, "tampered.img", s.data)}, flags...)...)
	return slices.DeleteFunc(found, auditFinding.isMisdeed)
}

func (s *specimen) only(flags ...string) auditFinding {
	s.t.Helper()
	found := s.audit(flags...)
	if len(found) != 1 {
		s.t.Fatalf("want one finding, got %+v", found)
	}
	return found[0]
}
