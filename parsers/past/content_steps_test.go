package past

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"extlab/parsers/ext"
)

// logged is a state of a file of 4 KiB blocks. Its times are in seconds after its creation.
type logged struct {
	size         int64
	mtime, ctime int
	extents      []ext.Extent
}

func (l logged) snapshot() snapshot {
	const atExtraSize, birth = 0x80, 1_700_000_000
	record := make(ext.Record, 256)
	binary.LittleEndian.PutUint16(record, 0o100644)
	put(record[atExtraSize:], 32)
	put(record[atSize:], uint64(l.size))
	put(record[atCreated:], birth)
	put(record[atMtime:], uint64(birth+l.mtime))
	put(record[atCtime:], uint64(birth+l.ctime))
	return snapshot{inode: &ext.Inode{Record: record}, m: &ext.Map{Extents: l.extents}}
}

func stepBetween(before, now logged, delayed bool) *step {
	s := &step{size: now.size, blockSize: 4096, delayed: delayed}
	s.compareMaps(before.snapshot().m, now.snapshot().m)
	s.compareInodes(before.snapshot(), now.snapshot())
	return s
}

func run(logical, physical, length uint64) ext.Extent {
	return ext.Extent{Logical: logical, Physical: physical, Length: length}
}

func unwrittenRun(logical, physical, length uint64) ext.Extent {
	return ext.Extent{Logical: logical, Physical: physical, Length: length, Unwritten: true}
}

func TestWhatEachCallLooksLikeInTheJournal(t *testing.T) {
	type extents = []ext.Extent
	two, reserved := run(0, 100, 2), unwrittenRun(4, 200, 2)
	plain, holed := logged{5000, 0, 0, extents{two}}, logged{20000, 0, 0, extents{two}}
	withReserve := logged{5000, 0, 0, extents{two, reserved}}
	wrote, reshaped := func(s *step) bool { return s.wrote }, func(s *step) bool { return s.reshaped }
	seam, allocated := func(s *step) bool { return s.seam != 0 }, func(s *step) bool { return s.reserved }
	for _, test := range []struct {
		call        string
		before, now logged
		sign        func(*step) bool
		want        bool
	}{
		{"fallocate before an older reserve", withReserve,
			logged{5000, 9, 9, extents{two, unwrittenRun(2, 300, 1), reserved}}, allocated, true},
		{"chmod beside an older reserve", withReserve, logged{5000, 0, 9, withReserve.extents}, allocated, false},
		{"a flush into a hole at the start", logged{9000, 0, 0, extents{run(2, 100, 1)}},
			logged{9000, 0, 0, extents{run(0, 300, 1), run(2, 100, 1)}}, (*step).onlyFlushed, true},
		{"a hole punched at the start", logged{8192, 0, 0, extents{two}}, logged{8192, 9, 9, extents{run(1, 101, 1)}},
			func(s *step) bool { return s.startsWithHole }, false},
		{"truncate within a tick of the clock", plain, logged{4500, 0, 0, extents{two}}, wrote, true},
		{"an append, and then the mtime set back", plain, logged{9000, -99, 1, extents{run(0, 100, 3)}}, wrote, true},
		{"an append", plain, logged{6000, 9, 9, extents{two}}, seam, true},
		{"a seek into a reserve", logged{5000, 0, 0, extents{two, unwrittenRun(2, 102, 2)}},
			logged{16000, 9, 9, extents{two, unwrittenRun(2, 102, 2)}}, seam, false},
		{"an append after a whole block", logged{4096, 0, 0, extents{two}},
			logged{9000, 9, 9, extents{run(0, 100, 3)}}, seam, false},
		{"an append to a hole", holed, logged{20100, 9, 9, extents{two}}, seam, false},
		{"a longer file in new blocks", plain, logged{6000, 9, 9, extents{run(0, 300, 2)}}, seam, false},
		{"truncate", holed, logged{5000, 9, 9, extents{two}}, reshaped, true},
		{"truncate, and then chmod", holed, logged{5000, 8, 9, extents{two}}, reshaped, false},
		{"fallocate that makes it longer", plain, logged{24000, 9, 9, withReserve.extents}, reshaped, false},
		{"a shorter file in a new block", plain, logged{100, 9, 9, extents{run(0, 300, 1)}},
			func(s *step) bool { return s.cutInFirstBlock }, false},
	} {
		if s := stepBetween(test.before, test.now, true); test.sign(s) != test.want {
			t.Errorf("%s: got %+v", test.call, s)
		}
	}
	if s := stepBetween(plain, logged{5000, 0, 9, extents{two}}, false); s.wrote {
		t.Error("without delayed allocation, chmod is taken for a write")
	}
}

func TestAWriteIsDatedByItsCtimeUnlessTheClockGaveTheMtime(t *testing.T) {
	created := logged{}.snapshot().inode.Crtime()
	for _, test := range []struct {
		mtime, want int
		earlier     time.Time
	}{{5, 5, created}, {-5, 9, created}, {50, 9, created}, {5, 9, time.Time{}}} {
		got := lastWrite(logged{mtime: test.mtime, ctime: 9}.snapshot().inode, test.earlier)
		if got.Sub(created) != time.Duration(test.want)*time.Second {
			t.Errorf("%+v: got %v", test, got.Sub(created))
		}
	}
}

func TestAFirstVersionHidesWritesOnlyIfItsCreationIsLost(t *testing.T) {
	made, older := openScene(t, "hidden").last("companion"), openScene(t, "writeback-forgotten").last("written-once")
	for _, test := range []struct {
		ver    *Version
		mtime  int
		unseen bool
	}{{made, 4, false}, {older, 1, false}, {older, 4, true}} {
		s := step{ver: test.ver}
		if s.readFirst(logged{mtime: test.mtime}.snapshot().inode); s.unseen != test.unseen || s.burst {
			t.Errorf("written after %d seconds: got %+v", test.mtime, s)
		}
	}
	// A small inode has no creation time, so nothing says that it was written to twice.
	s, small := step{ver: older}, logged{mtime: 4}.snapshot().inode
	small.Record = small.Record[:128]
	if s.readFirst(small); s.unseen {
		t.Errorf("got %+v", s)
	}
}

func TestWhatWaitsAfterAStep(t *testing.T) {
	appended := backlog{waiting: true, write: &step{}, seams: []int64{100}, proof: 7}
	for _, test := range []struct {
		what   string
		before backlog
		step   step
		want   backlog
	}{
		{"fallocate logs half of its zeroing", backlog{}, step{logged: true, reserved: true}, backlog{waiting: true}},
		{"logged data in new blocks", backlog{}, step{logged: true, stored: true, unseen: true}, backlog{}},
		{"a truncation drops the appends", appended, step{}, backlog{waiting: true}},
		{"a write in place keeps them", appended, step{kept: true}, backlog{waiting: true, seams: []int64{100}}},
		{"ext3 stores only the new blocks", appended, step{stored: true, kept: true}, appended},
		{"ext3 may have had an unseen write", backlog{}, step{stored: true, unseen: true}, backlog{waiting: true}},
		{"a file is refilled with whole blocks", backlog{write: &step{}, openEnd: true},
			step{stored: true, delayed: true, size: 4096}, backlog{}},
	} {
		test.step.wrote, test.step.blockSize = true, 4096
		got := test.before.after(&test.step)
		if w := test.want; got.waiting != w.waiting || got.proof != w.proof || !slices.Equal(got.seams, w.seams) {
			t.Errorf("%s: got %+v", test.what, got)
		}
	}
}
