package jbd2

import (
	"fmt"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/internal/blockio"
)

const (
	superblockSize = 1024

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
	// Inferred says that the superblock is gone, and these values were worked out from the rest. Raw is then blank.
	Inferred bool

	compat, incompat uint32
	seed             uint32
}

// ParseSuperblock decodes a journal superblock, and refuses one whose geometry is impossible.
func ParseSuperblock(raw []byte) (*Superblock, error) {
	if len(raw) < superblockSize {
		return nil, ErrNotJournal
	}
	d := ondisk.As[ondisk.JournalSuperblock](raw)
	if kind := d.Header.Type.Get(); d.Header.Magic.Get() != Magic || kind != 3 && kind != 4 {
		return nil, ErrNotJournal
	}
	s := &Superblock{
		Version: int(d.Header.Type.Get()) - 2, BlockSize: int(d.Blocksize.Get()), BlockCount: d.Maxlen.Get(),
		First: d.First.Get(), Sequence: d.Sequence.Get(), Start: d.Start.Get(), Errno: int32(d.Errno.Get()),
		Raw: raw[:superblockSize:superblockSize],
	}
	if s.BlockSize < 1024 || s.BlockSize > 65536 || s.BlockSize&(s.BlockSize-1) != 0 ||
		s.First == 0 || s.First >= s.BlockCount || s.BlockCount > maxBlocks {
		return nil, fmt.Errorf("%w: it claims %d blocks of %d bytes, starting at %d", ErrNotJournal, s.BlockCount, s.BlockSize, s.First)
	}
	if s.Version == 1 {
		return s, nil
	}
	s.compat, s.incompat = d.FeatureCompat.Get(), d.FeatureIncompat.Get()
	s.UUID, s.seed = blockio.UUID(d.UUID[:]), checksum.CRC32C(checksum.Start, d.UUID[:])
	s.FastCommitBlocks, s.Head = d.NumFcBlks.Get(), d.Head.Get()
	for _, user := range d.UsedUsers() {
		if uuid := blockio.UUID(user[:]); uuid != "" {
			s.Users = append(s.Users, uuid)
		}
	}
	if s.tagFormat().summed() {
		sum := checksum.Blanked(checksum.Start, s.Raw, ondisk.Offset(d, &d.Checksum), 4)
		s.Checksum = checksum.Of(sum == d.Checksum.Get())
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
