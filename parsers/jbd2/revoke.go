package jbd2

import (
	"cmp"
	"slices"
	"sort"

	"extlab/internal/checksum"
)

// maxRevokes bounds the revoke records that are indexed.
const maxRevokes = 1 << 24

type revoke struct {
	target uint64
	tx     *Transaction
}

// Revokes returns the file system blocks that a transaction revoked: metadata that it freed.
func (j *Journal) Revokes(t *Transaction) (blocks []uint64) {
	for _, h := range t.headers {
		if h.kind == Revoke && h.checksum != checksum.Bad && len(blocks) < maxRevokes {
			blocks = append(blocks, j.revokesOf(h)...)
		}
	}
	return blocks
}

func (j *Journal) revokesOf(h *header) []uint64 {
	data, err := j.Raw(h.block)
	if err != nil {
		j.warnf("%v", err)
		return nil
	}
	wide := j.Super.tagFormat().wide
	for _, other := range h.tx.headers {
		// The width at that time shows in the tags, but for version 3, which has room for either.
		if other.kind == Descriptor && other.format.version != 3 {
			wide = other.format.wide
			break
		}
	}
	blocks, _ := parseRevokes(data, wide)
	return blocks
}

// RevokedBy returns the first trusted transaction, at or after an order, that revoked a block.
func (j *Journal) RevokedBy(target uint64, order int64) *Transaction {
	x := j.indexed()
	if x.revokes == nil {
		j.indexRevokes(x)
	}
	at := sort.Search(len(x.revokes), func(i int) bool {
		r := x.revokes[i]
		return r.target > target || r.target == target && r.tx.Order >= order
	})
	if at < len(x.revokes) && x.revokes[at].target == target {
		return x.revokes[at].tx
	}
	return nil
}

func (j *Journal) indexRevokes(x *index) {
	x.revokes = []revoke{}
	for _, t := range x.transactions {
		if len(x.revokes) > maxRevokes {
			j.warnf("the journal has over %d revoke records; those from transaction %d on are ignored", maxRevokes, t.Sequence)
			break
		}
		if !t.Trusted {
			continue
		}
		for _, target := range j.Revokes(t) {
			x.revokes = append(x.revokes, revoke{target, t})
		}
	}
	slices.SortFunc(x.revokes, func(a, b revoke) int {
		return cmp.Or(cmp.Compare(a.target, b.target), cmp.Compare(a.tx.Order, b.tx.Order))
	})
}
