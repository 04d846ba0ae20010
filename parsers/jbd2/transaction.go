package jbd2

import (
	"cmp"
	"slices"
	"time"

	"extlab/internal/checksum"
)

// maxSkip is how many sequence numbers an unmount and the next mount pass over.
const maxSkip = 2

// Transaction is what is left of one transaction.
type Transaction struct {
	Sequence uint32
	Order    int64     // see Journal.Order
	Time     time.Time // of the commit; zero if that is lost or has none
	// First and Last are the blocks that it still spans. Last is smaller if it wraps.
	First, Last uint32
	Copies      int // logged blocks that survive
	Committed   bool
	// Live says that replay would apply it.
	Live bool
	// Trusted says that it took effect on this file system. One that was never
	// committed, or that an earlier file system left, is only listed.
	Trusted bool
	// Continuous says that nothing was lost between the trusted transaction before and this one's end.
	Continuous bool

	headers []*header
	whole   bool // every block from First to Last is its own
	sumV1   checksum.Status
	triedV1 bool
}

// Transactions returns all transactions, oldest first. The caller must not change the slice.
func (j *Journal) Transactions() []*Transaction { return j.indexed().transactions }

// End returns the order of the transaction that was running, or would have run next.
func (j *Journal) End() int64 { return j.indexed().end }

func (t *Transaction) last() *header { return t.headers[len(t.headers)-1] }

// assemble joins the headers into transactions, and judges each.
func (j *Journal) assemble(x *index) {
	chains := x.chains()
	for _, t := range chains {
		t.Order = j.Order(t.Sequence)
	}
	slices.SortStableFunc(chains, func(a, b *Transaction) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), compareBools(a.Committed, b.Committed), a.Time.Compare(b.Time))
	})
	for _, t := range chains {
		// Damage in the middle leaves a transaction in pieces.
		if last := len(x.transactions) - 1; last >= 0 && x.transactions[last].Order == t.Order && !x.transactions[last].Committed {
			earlier := x.transactions[last]
			t.headers, t.First, t.Copies, t.whole = append(earlier.headers, t.headers...), earlier.First, earlier.Copies+t.Copies, false
			x.transactions = x.transactions[:last]
		}
		x.transactions = append(x.transactions, t)
	}
	for _, t := range x.transactions {
		for _, h := range t.headers {
			h.tx = t
		}
	}
	j.markLive(x)
	j.markTrusted(x)
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}

// chains returns the runs of headers that follow one another with one sequence number.
func (x *index) chains() (chains []*Transaction) {
	next := func(h *header) *header {
		if h.kind == Commit || !x.continues(h, h.tags) {
			return nil
		}
		return x.header(x.after(h.block, h.tags+1))
	}
	follows, taken := map[*header]bool{}, map[*header]bool{}
	for i := range x.headers {
		follows[next(&x.headers[i])] = true
	}
	// The second round finds a chain that runs into itself, and so has no start.
	for _, onlyStarts := range []bool{true, false} {
		for i := range x.headers {
			start := &x.headers[i]
			if taken[start] || onlyStarts && follows[start] {
				continue
			}
			t := &Transaction{Sequence: start.sequence, First: start.block, whole: true}
			for h := start; h != nil && !taken[h]; h = next(h) {
				taken[h] = true
				t.add(x, h)
			}
			chains = append(chains, t)
		}
	}
	return chains
}

func (t *Transaction) add(x *index, h *header) {
	t.headers = append(t.headers, h)
	t.Last, t.Time, t.Committed = x.after(h.block, h.tags), h.time, h.kind == Commit
	for i := range h.tags {
		if c := x.copy(x.after(h.block, i+1)); c != nil && c.by == h {
			t.Copies++
		} else {
			t.whole = false
		}
	}
}

// markLive walks the log as replay does.
func (j *Journal) markLive(x *index) {
	if !j.AwaitsReplay() {
		return
	}
	for block := j.Super.Start; ; x.end++ {
		h := x.header(block)
		if h == nil || h.tx.Order != x.end || h.tx.First != block || !h.tx.Committed {
			return
		}
		t := h.tx
		if !t.whole || slices.ContainsFunc(t.headers, func(h *header) bool { return h.checksum == checksum.Bad }) || j.checkV1(x, t) == checksum.Bad {
			j.warnf("transaction %d, at journal block %d, is damaged; replay stops before it", t.Sequence, t.First)
			return
		}
		t.Live, block = true, x.after(t.Last, 1)
	}
}

func (j *Journal) markTrusted(x *index) {
	var previous *Transaction
	ignored := 0
	for i, t := range x.transactions {
		if j.disowned(t) {
			continue
		}
		superseded := i+1 < len(x.transactions) && x.transactions[i+1].Order == t.Order
		if t.Order >= 0 || superseded {
			t.Trusted = t.Live
		} else {
			t.Trusted = t.Committed || x.lostItsEnd(t)
		}
		if !t.Trusted {
			if t.Committed {
				ignored++
			}
			continue
		}
		if previous != nil && previous.Committed && t.whole && t.Committed {
			restarted := t.First == x.first && t.Order-previous.Order <= 1+maxSkip
			t.Continuous = restarted || t.First == x.after(previous.Last, 1)
		}
		previous = t
	}
	if ignored > 0 {
		j.warnf("%d committed transactions do not follow from the journal's superblock; they are listed, but not used", ignored)
	}
}

// lostItsEnd reports whether a transaction wrapped to the ring's start, where a
// later mount wrote over its commit. Any other without one was cut off by a crash.
func (x *index) lostItsEnd(t *Transaction) bool { return x.after(t.Last, 1) <= t.First }

// checkV1 checks the version 1 checksum, which covers a whole transaction but its revokes.
func (j *Journal) checkV1(x *index, t *Transaction) checksum.Status {
	if t.triedV1 || !t.last().hasSumV1 || !t.whole {
		return t.sumV1
	}
	t.triedV1 = true
	sum := uint32(checksum.Start)
	for _, h := range t.headers {
		for i := uint32(0); i <= h.tags && h.kind == Descriptor; i++ {
			data, err := j.Raw(x.after(h.block, i))
			if err != nil {
				return checksum.None
			}
			sum = checksum.CRC32BigEndian(sum, data)
		}
	}
	// A mismatch is no fault if the transaction's start may have been overwritten.
	if sum == t.last().sumV1 || t.Continuous || t.Order >= 0 || t.First == x.first {
		t.sumV1 = checksum.Of(sum == t.last().sumV1)
	}
	return t.sumV1
}

// Checksum sums up the checks of a transaction's own blocks: its descriptors,
// revokes and commit. Each logged block has a check of its own.
func (j *Journal) Checksum(t *Transaction) checksum.Status {
	status := j.checkV1(j.indexed(), t)
	for _, h := range t.headers {
		status = max(status, h.checksum)
	}
	return status
}
