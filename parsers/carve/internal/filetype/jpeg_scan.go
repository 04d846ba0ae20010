package filetype

import (
	"math/bits"
	"slices"

	"extlab/parsers/internal/round"
)

// jpegScan walks the codes of one scan (T.81, annexes F and G) without working out any pixel.
type jpegScan struct {
	bitReader
	parts       []scanPart
	units       int
	progressive bool
	first, last int // the band of coefficients
	refining    bool
	emptyRun    int // blocks still to come that gain no coefficient
}

type scanPart struct {
	*jpegComponent
	dc, ac *huffman
	blocks int // in each unit
}

func (j *jpegImage) scanHeader(body []byte) (*jpegScan, bool) {
	if len(body) < 6 || body[0] > 4 || len(body) != 4+2*int(body[0]) {
		return nil, false
	}
	sc := &jpegScan{progressive: j.progressive, last: 63}
	if tail := body[len(body)-3:]; j.progressive {
		sc.first, sc.last, sc.refining = int(tail[0]), int(tail[1]), tail[2]>>4 != 0
		if sc.first > sc.last || sc.last > 63 || sc.last > 0 && (sc.first == 0 || body[0] > 1) {
			return nil, false
		}
	}
	for rest := body[1 : len(body)-3]; len(rest) > 0; rest = rest[2:] {
		i := slices.IndexFunc(j.components, func(c jpegComponent) bool { return c.id == rest[0] })
		if i < 0 || rest[1]&0xCC != 0 {
			return nil, false
		}
		c := &j.components[i]
		part := scanPart{c, j.tables[0][rest[1]>>4], j.tables[1][rest[1]&3], c.h * c.v}
		if sc.first == 0 && !sc.refining && part.dc == nil || sc.last > 0 && part.ac == nil || sc.first > 0 && !c.scanned {
			return nil, false
		}
		c.scanned = true
		sc.parts = append(sc.parts, part)
	}
	sc.units = round.Count(j.width, 8*j.maxH) * round.Count(j.height, 8*j.maxV)
	if only := &sc.parts[0]; len(sc.parts) == 1 {
		sc.units, only.blocks = j.blocks(only.jpegComponent), 1
		if sc.first > 0 && only.nonzero == nil {
			only.nonzero = make([]uint64, sc.units)
		}
	}
	return sc, true
}

func (sc *jpegScan) decode(s *source, interval int) bool {
	sc.s = s
	for unit := 0; unit < sc.units && !sc.failed; unit++ {
		if interval > 0 && unit > 0 && unit%interval == 0 && !sc.restart(unit/interval-1) {
			return false
		}
		for i := range sc.parts {
			for range sc.parts[i].blocks {
				sc.block(&sc.parts[i], unit)
			}
		}
	}
	if !sc.finish() || sc.emptyRun > 0 {
		return false
	}
	// Some encoders end the last interval with a marker too.
	if next := s.peek(2); len(next) == 2 && next[1]&^7 == markerRestart {
		s.skip(2)
	}
	return true
}

func (sc *jpegScan) restart(number int) bool {
	if !sc.finish() || sc.emptyRun > 0 {
		return false
	}
	marker, ok := nextMarker(sc.s)
	return ok && marker == markerRestart+byte(number%8)
}

func (sc *jpegScan) block(part *scanPart, unit int) {
	switch {
	case sc.first > 0 && sc.refining:
		sc.refineAC(part.ac, &part.nonzero[unit])
	case sc.first > 0:
		part.nonzero[unit] |= sc.firstAC(part.ac)
	case sc.refining:
		sc.read(1)
	default:
		size := sc.symbol(part.dc)
		sc.failed = sc.failed || size > 15
		sc.read(size & 15)
		if !sc.progressive {
			sc.firstAC(part.ac)
		}
	}
}

// firstAC passes a block's first or only AC codes, and returns the coefficients that they set.
func (sc *jpegScan) firstAC(table *huffman) (nonzero uint64) {
	if sc.emptyRun > 0 {
		sc.emptyRun--
		return 0
	}
	for k := max(sc.first, 1); k <= sc.last; k++ {
		symbol := sc.symbol(table)
		zeros, size := symbol>>4, symbol&15
		if size == 0 && zeros < 15 {
			if sc.progressive {
				sc.emptyRun = 1<<zeros + sc.read(zeros) - 1
			}
			break
		}
		if k += zeros; size > 0 {
			sc.failed = sc.failed || k > sc.last
			sc.read(size)
			nonzero |= 1 << k
		}
	}
	return nonzero
}

// refineAC passes a later pass over a block, in which each coefficient already set takes one more bit.
func (sc *jpegScan) refineAC(table *huffman, nonzero *uint64) {
	k := sc.first
	for ; k <= sc.last && sc.emptyRun == 0; k++ {
		symbol := sc.symbol(table)
		zeros, size := symbol>>4, symbol&15
		if size == 0 && zeros < 15 {
			sc.emptyRun = 1<<zeros + sc.read(zeros)
			break
		}
		sc.read(size)
		for ; k <= sc.last; k++ {
			if *nonzero>>k&1 != 0 {
				sc.read(1)
			} else if zeros--; zeros < 0 {
				break
			}
		}
		if size > 0 {
			sc.failed = sc.failed || size > 1 || k > sc.last
			*nonzero |= 1 << k
		}
	}
	if sc.emptyRun > 0 {
		sc.emptyRun--
		left := bits.OnesCount64(*nonzero << (63 - sc.last) >> (63 - sc.last) >> k)
		sc.read(left / 2)
		sc.read(left - left/2)
	}
}
