package inodes

import (
	"cmp"
	"slices"
	"sort"

	"extlab/parsers/jbd2"
)

// logbook says which blocks are some journal's copies, and of what. It goes by
// descriptors alone, since an old journal's superblock and inode are mostly gone.
type logbook struct {
	blockSize int64
	entries   []logEntry // in disk order
	byTarget  []logEntry // then by sequence
}

type logEntry struct {
	offset   int64
	target   uint64 // 0 if it is not certain
	sequence uint32
}

func (s *survey) logbook(blockSize int64) *logbook {
	if known, ok := s.logbooks[blockSize]; ok {
		return known
	}
	log := &logbook{blockSize: blockSize}
	for i, h := range s.headers {
		if h.kind != jbd2.Descriptor || len(log.entries) > maxTraces {
			continue
		}
		next := header{offset: s.device.Size, sequence: h.sequence - 1}
		if i+1 < len(s.headers) {
			next = s.headers[i+1]
		}
		if data := s.read(h.offset, blockSize); data != nil {
			s.enter(log, h, next, jbd2.LooseTargets(data, uint64(max(s.device.Size, s.options.Given[Size])/blockSize)))
		}
	}
	log.byTarget = slices.DeleteFunc(slices.Clone(log.entries), func(e logEntry) bool { return e.target == 0 })
	slices.SortStableFunc(log.byTarget, func(a, b logEntry) int {
		return cmp.Or(cmp.Compare(a.target, b.target), order(a.sequence, b.sequence))
	})
	s.logbooks[blockSize] = log
	return log
}

// order compares sequence numbers, which wrap.
func order(a, b uint32) int { return int(int32(a - b)) }

// enter adds the blocks after a descriptor. Their targets are believed only if
// the transaction goes on just where they end.
func (s *survey) enter(log *logbook, h, next header, targets []uint64) {
	const maxIndirect = 4 // of the journal's own inode, among one descriptor's blocks
	spare := (next.offset-h.offset)/log.blockSize - 1 - int64(len(targets))
	if (next.offset-h.offset)%log.blockSize != 0 && next.sequence == h.sequence || spare < 0 && next.sequence == h.sequence {
		return // a journal with another block size
	}
	first, closed := len(log.entries), next.sequence == h.sequence && spare <= maxIndirect
	for at := h.offset + log.blockSize; at+log.blockSize <= next.offset && (len(targets) > 0 || closed); at += log.blockSize {
		if closed && spare > 0 && s.isRunOfPointers(at) {
			spare--
		} else if len(targets) > 0 {
			log.entries, targets = append(log.entries, logEntry{at, targets[0], h.sequence}), targets[1:]
		}
	}
	if !closed || spare != 0 {
		for i := first; i < len(log.entries); i++ {
			log.entries[i].target = 0
		}
	}
}

// isRunOfPointers recognises an indirect block of an ext3 journal: it points first at the block after itself.
func (s *survey) isRunOfPointers(offset int64) bool {
	data := s.read(offset, 4)
	return data != nil && slices.ContainsFunc(blockSizes, func(size int64) bool { return int64(le.Uint32(data)) == offset/size+1 })
}

// at returns the copy that a byte lies in.
func (l *logbook) at(offset int64) (logEntry, bool) {
	after := sort.Search(len(l.entries), func(i int) bool { return l.entries[i].offset > offset })
	if after == 0 || offset-l.entries[after-1].offset >= l.blockSize {
		return logEntry{}, false
	}
	return l.entries[after-1], true
}

// copiesOf returns the copies of a block, oldest first.
func (l *logbook) copiesOf(target uint64) []logEntry {
	from := sort.Search(len(l.byTarget), func(i int) bool { return l.byTarget[i].target >= target })
	to := sort.Search(len(l.byTarget), func(i int) bool { return l.byTarget[i].target > target })
	return l.byTarget[from:to]
}

// amongHeaders reports whether a byte has blocks of a journal close by on both sides.
func (s *survey) amongHeaders(offset, blockSize int64) bool {
	reach := blockSize / 8 * blockSize // what one descriptor can describe
	after := sort.Search(len(s.headers), func(i int) bool { return s.headers[i].offset > offset })
	return after > 0 && after < len(s.headers) && s.headers[after].offset-s.headers[after-1].offset <= reach
}
