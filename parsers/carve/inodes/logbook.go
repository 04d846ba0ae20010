package inodes

import (
	"cmp"
	"slices"
	"sort"

	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// logbook says which blocks are some journal's copies, and of what. It goes by
// descriptors, since an old journal's superblock and inode are mostly gone.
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
	log, jumps := &logbook{blockSize: blockSize}, s.jumps(blockSize)
	for i, h := range s.headers {
		if len(log.entries) > maxTraces {
			break
		}
		if i > 0 {
			log.enterHeadless(s.headers[i-1], h)
		}
		if h.kind != jbd2.Descriptor {
			continue
		}
		next := header{offset: s.device.Size, sequence: h.sequence - 1}
		if i+1 < len(s.headers) {
			next = s.headers[i+1]
		}
		data := s.read(h.offset, blockSize)
		if data == nil {
			continue
		}
		targets := jbd2.LooseTargets(data, uint64(max(s.device.Size, s.options.Given[Size])/blockSize))
		if !slices.ContainsFunc(jumps, func(j map[int64]int64) bool { return s.enterMapped(log, h, targets, j) }) {
			s.enter(log, h, next, targets)
		}
	}
	slices.SortStableFunc(log.entries, func(a, b logEntry) int { return cmp.Compare(a.offset, b.offset) })
	log.byTarget = slices.DeleteFunc(slices.Clone(log.entries), func(e logEntry) bool { return e.target == 0 })
	slices.SortStableFunc(log.byTarget, func(a, b logEntry) int {
		return cmp.Or(cmp.Compare(a.target, b.target), order(a.sequence, b.sequence))
	})
	s.logbooks[blockSize] = log
	return log
}

// order compares sequence numbers, which wrap.
func order(a, b uint32) int { return int(int32(a - b)) }

// enterHeadless adds the blocks between the log's newest commit and its oldest
// header. Their descriptor was overwritten, but they are of that header's transaction.
func (l *logbook) enterHeadless(newest, oldest header) {
	apart := oldest.offset - newest.offset
	if newest.kind != jbd2.Commit || order(oldest.sequence, newest.sequence) >= 0 || apart%l.blockSize != 0 || apart > reach(l.blockSize) {
		return
	}
	for at := newest.offset + l.blockSize; at < oldest.offset; at += l.blockSize {
		l.entries = append(l.entries, logEntry{offset: at, sequence: oldest.sequence})
	}
}

// reach returns the most bytes that one descriptor can describe.
func reach(blockSize int64) int64 { return blockSize / 8 * blockSize }

// jumps returns, for each journal whose map a superblock has kept, where its log goes on after each piece.
func (s *survey) jumps(blockSize int64) (all []map[int64]int64) {
	for _, super := range s.supers {
		if int64(super.BlockSize) != blockSize {
			continue
		}
		inode := ext.New(super, ext.NewDisk(s.device, super.BlockSize), func(string) {}).SpareJournalInode()
		if s.step(); inode == nil {
			continue
		}
		m, jumps := inode.Map(), map[int64]int64{}
		for _, e := range m.Extents {
			next, ok := m.Find(e.End())
			if !ok {
				next, _ = m.Find(1) // the ring starts after the journal's superblock
			}
			jumps[int64(e.Physical+e.Length)*blockSize] = int64(next) * blockSize
		}
		all = append(all, jumps)
	}
	return all
}

// enterMapped adds the blocks after a descriptor by a journal's map, if its transaction goes on where they end.
func (s *survey) enterMapped(log *logbook, h header, targets []uint64, jumps map[int64]int64) bool {
	first, at := len(log.entries), h.offset
	advance := func() int64 {
		at = cmp.Or(jumps[at+log.blockSize], at+log.blockSize)
		return at
	}
	for _, target := range targets {
		log.entries = append(log.entries, logEntry{advance(), target, h.sequence})
	}
	next, found := slices.BinarySearchFunc(s.headers, advance(), func(h header, offset int64) int { return cmp.Compare(h.offset, offset) })
	if !found || s.headers[next].sequence != h.sequence {
		log.entries = log.entries[:first]
		return false
	}
	return true
}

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

// split returns the copies of a block up to a transaction, and those after it.
func (l *logbook) split(target uint64, sequence uint32) (upTo, later []logEntry) {
	entries := l.copiesOf(target)
	at := sort.Search(len(entries), func(i int) bool { return order(entries[i].sequence, sequence) > 0 })
	return entries[:at], entries[at:]
}

// amongHeaders reports whether a byte has blocks of a journal close by on both sides.
func (s *survey) amongHeaders(offset, blockSize int64) bool {
	after := sort.Search(len(s.headers), func(i int) bool { return s.headers[i].offset > offset })
	return after > 0 && after < len(s.headers) && s.headers[after].offset-s.headers[after-1].offset <= reach(blockSize)
}
