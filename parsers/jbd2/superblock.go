package jbd2

import (
	"fmt"

	"extlab/internal/checksum"
	"extlab/parsers/internal/blockio"
)

const (
	superblockSize = 1024
	maxUsers       = 48

	featureChecksumV1 = 0x1 // compat; the rest are incompat
	featureWide       = 0x2
	featureChecksumV2 = 0x8
	featureChecksumV3 = 0x10
	featureFastCommit = 0x20
)

var incompatNames = []string{
	"journal_incompat_revoke", "journal_64bit", "journal_async_commit",
	"journal_checksum_v2", "journal_checksum_v3", "journal_fast_commit",
}

// Superblock is journal_superblock_t.
type Superblock struct {
	Version    int
	BlockSize  int
	BlockCount uint32
	First      uint32 // the first block of the ring
	Sequence   uint32 // the first transaction that replay expects
	Start      uint32 // where replay starts; 0 if there is nothing to replay
	Head       uint32 // where logging resumes after a clean unmount, since Linux 6.5
	Errno      int32

	FastCommitBlocks uint32
	UUID             string
	Users            []string // the UUIDs of the file systems that an external journal serves
	Checksum         checksum.Status
	Raw              []byte

	compat, incompat uint32
	seed             uint32
}

// ParseSuperblock decodes a journal superblock, and refuses one whose geometry is impossible.
func ParseSuperblock(raw []byte) (*Superblock, error) {
	if len(raw) < superblockSize || be.Uint32(raw) != Magic || be.Uint32(raw[4:]) != 3 && be.Uint32(raw[4:]) != 4 {
		return nil, ErrNotJournal
	}
	u32 := func(at int) uint32 { return be.Uint32(raw[at:]) }
	s := &Superblock{
		Version: int(u32(4)) - 2, BlockSize: int(u32(0x0C)), BlockCount: u32(0x10), First: u32(0x14),
		Sequence: u32(0x18), Start: u32(0x1C), Errno: int32(u32(0x20)), Raw: raw[:superblockSize:superblockSize],
	}
	if s.BlockSize < 1024 || s.BlockSize > 65536 || s.BlockSize&(s.BlockSize-1) != 0 ||
		s.First == 0 || s.First >= s.BlockCount || s.BlockCount > maxBlocks {
		return nil, fmt.Errorf("%w: it claims %d blocks of %d bytes, starting at %d", ErrNotJournal, s.BlockCount, s.BlockSize, s.First)
	}
	if s.Version == 1 {
		return s, nil
	}
	s.compat, s.incompat = u32(0x24), u32(0x28)
	s.UUID, s.seed = blockio.UUID(raw[0x30:]), checksum.CRC32C(checksum.Start, raw[0x30:0x40])
	s.FastCommitBlocks, s.Head = u32(0x54), u32(0x58)
	for user := range min(u32(0x40), maxUsers) {
		if uuid := blockio.UUID(raw[0x100+16*user:]); uuid != "" {
			s.Users = append(s.Users, uuid)
		}
	}
	if s.tagFormat().summed() {
		s.Checksum = checksum.Of(checksum.Blanked(checksum.Start, s.Raw, 0xFC, 4) == u32(0xFC))
	}
	return s, nil
}

// Features names the features that are on, as dumpe2fs does.
func (s *Superblock) Features() []string {
	names := []string{}
	if s.compat&featureChecksumV1 != 0 {
		names = append(names, "journal_checksum")
	}
	for bit, name := range incompatNames {
		if s.incompat>>bit&1 != 0 {
			names = append(names, name)
		}
	}
	return names
}

// Order places a sequence number on a line without wrap: 0 is the first
// transaction that replay expects, and older ones are negative.
func (s *Superblock) Order(sequence uint32) int64 { return int64(int32(sequence - s.Sequence)) }
