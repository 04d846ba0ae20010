package inodes

import (
	"cmp"
	"slices"
	"strings"
)

// placed is a copy of an inode with the byte of the file system at which it belongs.
type placed struct {
	*Copy
	home int64
	// self is the number that its "." entry gives: it is then an anchor.
	self uint32
	// adrift says that it may be a journal's copy whose home is unknown.
	adrift bool
}

// numberByPosition numbers inodes that have no checksum: by the tables of a geometry
// that fits, or else by counting from a directory in the same stretch of inodes.
func (y *System) numberByPosition() {
	all := y.place()
	var anchors, settled []placed
	for _, p := range all {
		if !p.adrift && p.like == strong {
			if settled = append(settled, p); p.self != 0 {
				anchors = append(anchors, p)
			}
		}
	}
	anchors = sample(slices.CompactFunc(anchors, func(a, b placed) bool { return a.home == b.home }), maxTested)
	settled = sample(settled, maxTested)
	var ways []string
	best := y.fit(anchors, settled)
	if 2*best.agreeing > len(anchors) || len(anchors) == 0 && best.covered >= 4 && 4*best.covered >= 3*len(settled) {
		y.adopt(best, len(anchors))
		ways = append(ways, "each inode's place in its table")
		for _, p := range all {
			p.number = best.numberAt(p.home)
		}
	} else if len(anchors) > 0 && y.layoutGiven() {
		y.survey.options.Warn(`the parameters that were given do not fit the "." entries, so they are not used to number inodes`)
	}
	if y.countFromAnchors(all) {
		ways = append(ways, `counting from the "." entries of nearby directories`)
	}
	y.Numbering = strings.Join(ways, ", or else ")
}

func (y *System) layoutGiven() bool {
	for name := range y.survey.options.Given {
		if position(name) >= position(BlocksPerGroup) {
			return true
		}
	}
	return false
}

// place returns the copies in the order of their homes.
func (y *System) place() []placed {
	s, log := y.survey, y.survey.logbook(y.blockSize)
	selves := map[*Copy]uint32{}
	for _, w := range y.witnesses(y.copies) {
		selves[w.Copy] = y.selfOf(w)
	}
	all := make([]placed, len(y.copies))
	for i, c := range y.copies {
		all[i] = placed{Copy: c, home: c.Offset - y.shift, self: selves[c]}
		if entry, logged := log.at(c.Offset); entry.target != 0 {
			all[i].home = int64(entry.target)*y.blockSize + c.Offset - entry.offset
		} else {
			all[i].adrift = logged || s.amongHeaders(c.Offset, y.blockSize)
		}
	}
	slices.SortStableFunc(all, func(a, b placed) int { return cmp.Compare(a.home, b.home) })
	return all
}

// selfOf returns the number in a directory's "." entry, or 0.
func (y *System) selfOf(w witness) uint32 {
	for _, offset := range y.placesOf(uint64(w.block), w.Copy) {
		if self, ok := y.survey.dotAt(offset); ok && (int64(self-1)*y.inodeSize-(w.Offset-y.shift))%y.blockSize == 0 {
			return self
		}
	}
	return 0
}

// countFromAnchors numbers what is left, one stretch of inodes at a time.
func (y *System) countFromAnchors(all []placed) (counted bool) {
	for len(all) > 0 {
		end := 1
		for end < len(all) && y.sameStretch(all[end-1], all[end]) {
			end++
		}
		// An origin is where inode 1 would lie. A stale directory may point at another's block, so they vote.
		origins := ballot{}
		for _, p := range all[:end] {
			if p.self != 0 {
				origins[p.home-int64(p.self-1)*y.inodeSize]++
			}
		}
		origin, votes := origins.winner()
		for _, p := range all[:end] {
			if index := (p.home - origin) / y.inodeSize; votes > 0 && p.number == 0 && p.home >= origin && (p.home-origin)%y.inodeSize == 0 && index < 1<<32-1 {
				p.number, counted = uint32(index+1), true
			}
		}
		all = all[end:]
	}
	return counted
}

// sameStretch reports whether two neighbours lie in one table. Neighbouring blocks of a journal have nothing in common.
func (y *System) sameStretch(a, b placed) bool {
	apart := b.home/y.blockSize - a.home/y.blockSize
	return apart == 0 || !a.adrift && !b.adrift && apart <= 2
}
