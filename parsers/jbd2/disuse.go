package jbd2

// Only its file system can tell that a journal is out of date, or has served another one.

// Order places a sequence number on a line without wrap: 0 is the first
// transaction that awaits replay, or would, and older ones are negative.
func (j *Journal) Order(sequence uint32) int64 { return j.Super.Order(sequence) - j.retired }

// Sequence is the inverse of Order.
func (j *Journal) Sequence(order int64) uint32 { return j.Super.Sequence + uint32(order+j.retired) }

// AwaitsReplay reports whether the journal has transactions that its file system has yet to receive.
func (j *Journal) AwaitsReplay() bool { return j.Super.Start != 0 && j.retired == 0 }

// Retire says that the file system has moved on since this copy of its journal was made: what awaited
// replay then has long been written home. What was read from the journal before is no longer valid.
func (j *Journal) Retire() {
	if j.AwaitsReplay() {
		j.retired, j.index = j.End()+1, nil
	}
}

// Disown says that a transaction and all before it are another file system's. They are then
// listed, but not trusted. What was read from the journal before is no longer valid.
func (j *Journal) Disown(last *Transaction) { j.foreign, j.index = &last.Sequence, nil }

func (j *Journal) disowned(t *Transaction) bool {
	return j.foreign != nil && t.Order <= j.Order(*j.foreign)
}
