package jbd2

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"slices"
	"testing"
	"time"

	"extlab/internal/checksum"
)

const testBlock = 1024

// ring writes a journal from the layout in include/linux/jbd2.h, for the states
// that a kernel reaches only by chance or after years.
type ring struct {
	data     []byte
	head     int
	incompat uint32
}

func newRing(blocks int, incompat uint32) *ring {
	return &ring{data: make([]byte, blocks*testBlock), head: 1, incompat: incompat}
}

func (r *ring) put(block []byte) {
	copy(r.data[r.head*testBlock:], block)
	if r.head++; r.head*testBlock == len(r.data) {
		r.head = 1
	}
}

func newHeader(kind, sequence uint32) []byte {
	block := make([]byte, testBlock)
	be.PutUint32(block, Magic)
	be.PutUint32(block[4:], kind)
	be.PutUint32(block[8:], sequence)
	return block
}

// sum is the journal's checksum, for a UUID of zeros.
func sum(parts ...[]byte) uint32 {
	return ^crc32.Checksum(slices.Concat(append([][]byte{make([]byte, 16)}, parts...)...), crc32.MakeTable(crc32.Castagnoli))
}

func (r *ring) seal(block []byte, field int) []byte {
	if r.incompat&(featureChecksumV2|featureChecksumV3) != 0 {
		be.PutUint32(block[field:], sum(block))
	}
	return block
}

// content is what a transaction logs for a block. That of block 666 starts with the magic number.
func content(sequence uint32, target uint64) []byte {
	data := bytes.Repeat([]byte(fmt.Sprintf("%010d:%020d\n", sequence, target)), testBlock/32)
	if target == 666 {
		be.PutUint32(data, Magic)
	}
	return data
}

func (r *ring) tag(sequence uint32, target uint64, flags uint32, stored []byte) []byte {
	tag, crc := be.AppendUint32(nil, uint32(target)), sum(be.AppendUint32(nil, sequence), stored)
	if r.incompat&featureChecksumV3 != 0 {
		return be.AppendUint32(be.AppendUint32(be.AppendUint32(tag, flags), uint32(target>>32)), crc)
	}
	if r.incompat&featureChecksumV2 == 0 {
		crc = 0
	}
	tag = be.AppendUint16(be.AppendUint16(tag, uint16(crc)), uint16(flags))
	if r.incompat&featureWide != 0 {
		tag = be.AppendUint32(tag, uint32(target>>32))
	}
	if r.incompat&featureChecksumV2 != 0 {
		tag = append(tag, 0, 0)
	}
	return tag
}

func (r *ring) log(sequence uint32, targets ...uint64) *ring {
	descriptor, at := newHeader(1, sequence), headerSize
	var blocks [][]byte
	for i, target := range targets {
		stored, flags := content(sequence, target), uint32(min(i, 1)*tagSameUUID)
		if be.Uint32(stored) == Magic {
			clear(stored[:4])
			flags |= tagEscaped
		}
		if i == len(targets)-1 {
			flags |= tagLast
		}
		at += copy(descriptor[at:], r.tag(sequence, target, flags, stored)) + (1-min(i, 1))*uuidSize
		blocks = append(blocks, stored)
	}
	r.put(r.seal(descriptor, testBlock-4))
	for _, block := range blocks {
		r.put(block)
	}
	return r
}

func (r *ring) revoke(sequence uint32, target uint32) *ring {
	block := newHeader(5, sequence)
	be.PutUint32(block[12:], 20)
	be.PutUint32(block[16:], target)
	r.put(r.seal(block, testBlock-4))
	return r
}

func (r *ring) commit(sequence uint32) *ring {
	block := newHeader(2, sequence)
	be.PutUint64(block[0x30:], 1_700_000_000)
	r.put(r.seal(block, 0x10))
	return r
}

func (r *ring) bytes(sequence, start uint32) []byte {
	super := newHeader(4, 0)
	for at, value := range map[int]uint32{0x0C: testBlock, 0x10: uint32(len(r.data) / testBlock), 0x14: 1, 0x18: sequence, 0x1C: start, 0x28: r.incompat} {
		be.PutUint32(super[at:], value)
	}
	copy(r.data, super)
	return r.data
}

func openBytes(data []byte) (*Journal, error) {
	return Open(Log{Volume: bytes.NewReader(data), BlockSize: testBlock, Runs: []Run{{Count: uint32(len(data) / testBlock)}}})
}

func (r *ring) open(t *testing.T, sequence, start uint32) *Journal {
	j, err := openBytes(r.bytes(sequence, start))
	if err != nil {
		t.Fatal(err)
	}
	return j
}

// checkCopies checks that the usable copies are exactly these, as "target@sequence", and that each holds what was logged.
func checkCopies(t *testing.T, j *Journal, want ...string) {
	t.Helper()
	var got []string
	for _, c := range j.AllCopies() {
		if data, err := j.Read(c); err == nil {
			got = append(got, fmt.Sprint(c.Target, "@", c.Transaction().Sequence))
			if !bytes.Equal(data, content(c.Transaction().Sequence, c.Target)) {
				t.Errorf("%s holds %.32q", got[len(got)-1], data)
			}
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got copies %q, want %q", got, want)
	}
}

var everyFormat = []uint32{0, featureWide, featureChecksumV2, featureChecksumV2 | featureWide, featureChecksumV3, featureChecksumV3 | featureWide}

func TestEveryTagFormatWithEscapesAndWrap(t *testing.T) {
	for _, incompat := range everyFormat {
		for head := 1; head < 12; head++ { // so that the wrap falls between each two blocks
			r := newRing(12, incompat)
			r.head = head
			j := r.log(7, 100, 666, 102).commit(7).log(8, 100).commit(8).open(t, 7, uint32(head))
			checkCopies(t, j, "100@7", "100@8", "102@7", "666@7")
			last := j.Transactions()[1]
			if !last.Live || !last.Continuous || !last.Time.Equal(time.Unix(1_700_000_000, 0)) || (j.Checksum(last) == checksum.OK) != (incompat > featureWide) {
				t.Errorf("features %#x, head %d: %+v", incompat, head, last)
			}
		}
	}
}

func TestBlockNumbersAboveFourBillion(t *testing.T) {
	for _, incompat := range []uint32{featureWide, featureChecksumV2 | featureWide, featureChecksumV3 | featureWide} {
		checkCopies(t, newRing(12, incompat).log(1, 5, 1<<32+5).commit(1).open(t, 2, 0), "5@1", "4294967301@1")
	}
}

func TestSequenceNumbersWrap(t *testing.T) {
	r := newRing(20, 0)
	for _, sequence := range []uint32{1<<32 - 2, 1<<32 - 1, 0, 1} {
		r.log(sequence, 9).commit(sequence)
	}
	checkCopies(t, r.open(t, 2, 0), "9@4294967294", "9@4294967295", "9@0", "9@1")
}

func TestTransactionsOfAnEarlierMountKeepTheirOwnFormat(t *testing.T) {
	for _, before := range everyFormat {
		for _, now := range everyFormat {
			r := newRing(20, before).log(1, 10, 11, 12).commit(1)
			r.incompat = now
			checkCopies(t, r.log(4, 10, 13).commit(4).open(t, 6, 0), "10@1", "10@4", "11@1", "12@1", "13@4")
		}
	}
}

// Before Linux 6.5 each mount starts again at the first block, over the end of whatever had wrapped to there.
func TestADescriptorThatOutlivesItsBlocks(t *testing.T) {
	for _, incompat := range everyFormat {
		r := newRing(20, incompat)
		r.head = 17
		r.log(5, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59).commit(5) // 50 and 51, then the wrap
		r.head = 1
		r.log(8, 80, 81, 82, 83).commit(8) // blocks 1 to 6
		r.head = 1
		j := r.log(11, 90).commit(11).open(t, 13, 0) // blocks 4 and 5 are now 8's, with no descriptor
		checkCopies(t, j, "50@5", "51@5", "58@5", "59@5", "90@11")
		if b, _ := j.Block(4); b.Type != Unknown {
			t.Errorf("features %#x: block 4 is %s", incompat, b.Type)
		}
	}
}

func TestWhatNeverTookEffectIsListedButNotUsed(t *testing.T) {
	r := newRing(30, 0).log(3, 30).commit(3).log(4, 40) // cut off by a crash
	r.head = 20
	j := r.log(900, 90).commit(900).open(t, 3, 1) // left by an earlier file system
	checkCopies(t, j, "30@3")
	if len(j.Transactions()) != 3 || j.End() != 1 {
		t.Errorf("%d transactions, ending at %d", len(j.Transactions()), j.End())
	}
}

func TestARemountIsNoGapButLostTransactionsAre(t *testing.T) {
	for next, continuous := range map[uint32]bool{7: true, 20: false} {
		r := newRing(20, 0)
		r.head = 10
		r.log(4, 1).commit(4).head = 1
		if got := r.log(next, 1).commit(next).open(t, next+2, 0).Transactions()[1].Continuous; got != continuous {
			t.Errorf("4 and then %d: continuous is %v", next, got)
		}
	}
}

func TestDamageEndsReplayOrCostsOneCopy(t *testing.T) {
	build := func() *ring { return newRing(20, featureChecksumV3).log(1, 10, 11).commit(1).log(2, 12).commit(2) }
	r := build()
	r.data[2*testBlock+99] ^= 1
	checkCopies(t, r.open(t, 1, 1), "11@1", "12@2")
	r = build()
	r.data[7*testBlock+99] ^= 1
	checkCopies(t, r.open(t, 1, 1), "10@1", "11@1")
}

func TestARevokeCoversItsOwnTransactionAndEarlierOnes(t *testing.T) {
	j := newRing(20, 0).log(1, 10).commit(1).revoke(2, 10).log(2, 10).commit(2).log(3, 10).commit(3).open(t, 1, 1)
	for i, c := range j.Copies(10, 1) {
		if revoked := j.RevokedBy(10, c.Transaction().Order) != nil; revoked != (i < 2) {
			t.Errorf("copy %d: revoked is %v", i, revoked)
		}
	}
	checkCopies(t, j, "10@1", "10@2", "10@3")
}

// hugeDevice is a sparse device that has data only at its start and at one place far on.
type hugeDevice struct {
	start, far []byte
	farOffset  int64
}

func (d hugeDevice) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	if offset < int64(len(d.start)) {
		copy(p, d.start[offset:])
	} else if at := offset - d.farOffset; at >= 0 && at < int64(len(d.far)) {
		copy(p, d.far[at:])
	}
	return len(p), nil
}

func (d hugeDevice) NextData(offset int64) (start, end int64) {
	if offset < int64(len(d.start)) {
		return offset, int64(len(d.start))
	}
	return max(offset, d.farOffset), d.farOffset + int64(len(d.far))
}

func TestAJournalOfABillionBlocks(t *testing.T) {
	const blocks, farBlock = 1 << 30, 1<<29 + pageSlots - 2 // the far transaction spans two pages
	device := hugeDevice{
		start: newRing(8, 0).log(7, 70).commit(7).bytes(9, 0),
		far:   newRing(8, 0).log(8, 80, 81).commit(8).data[testBlock:], farOffset: farBlock * testBlock,
	}
	be.PutUint32(device.start[0x10:], blocks)
	j, err := Open(Log{Volume: device, BlockSize: testBlock, Runs: []Run{{Count: blocks}}})
	if err != nil {
		t.Fatal(err)
	}
	var listed []uint32
	for b := range j.Blocks {
		listed = append(listed, b.Number)
	}
	if want := []uint32{0, 1, 2, 3, farBlock, farBlock + 1, farBlock + 2, farBlock + 3}; !slices.Equal(listed, want) {
		t.Errorf("blocks %v are listed, want %v", listed, want)
	}
	if data, err := j.Read(j.Copies(81, 1)[0]); err != nil || !bytes.Equal(data, content(8, 81)) {
		t.Errorf("the copy of block 81 is %.32q, %v", data, err)
	}
}

func FuzzJournal(f *testing.F) {
	for _, incompat := range append(everyFormat, featureFastCommit) {
		f.Add(newRing(8, incompat).revoke(1, 9).log(1, 9, 666).commit(1).log(2, 9).bytes(1, 1))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		j, err := openBytes(data)
		if err != nil {
			return
		}
		for b := range j.Blocks {
			if from, to := b.Unused(); from > to || to > testBlock {
				t.Errorf("block %d is unused from %d to %d", b.Number, from, to)
			}
			b.Checksum()
			b.Revokes()
		}
		for _, c := range j.AllCopies() {
			if got := j.Copies(c.Target, 1); !slices.Contains(got, c) {
				t.Errorf("the copy in block %d is not found by its target", c.Block)
			}
			j.RevokedBy(c.Target, 0)
		}
		for _, transaction := range j.Transactions() {
			for range j.BlocksOf(transaction) {
			}
		}
	})
}
