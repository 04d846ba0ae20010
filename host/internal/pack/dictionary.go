package pack

import (
	"hash/maphash"
	"iter"
)

// A dictionary gives each distinct text its place in a list, counted from 1. It holds a path and a hash for every
// deleted file, so it keeps them end to end, where the garbage collector has no pointers to follow.
type dictionary struct {
	texts  []byte
	ends   []int
	places map[uint32]uint32 // by hash; of two texts that share one, the later is listed again when it recurs
}

var seed = maphash.MakeSeed()

func (d *dictionary) place(text string) int64 {
	hash := uint32(maphash.String(seed, text))
	place, known := d.places[hash]
	if known && string(d.at(int64(place))) == text {
		return int64(place)
	}
	if d.places == nil {
		d.places = map[uint32]uint32{}
	}
	d.texts = append(d.texts, text...)
	if d.ends = append(d.ends, len(d.texts)); !known {
		d.places[hash] = uint32(len(d.ends))
	}
	return int64(len(d.ends))
}

func (d *dictionary) at(place int64) []byte {
	if place == 1 {
		return d.texts[:d.ends[0]]
	}
	return d.texts[d.ends[place-2]:d.ends[place-1]]
}

func (d *dictionary) all() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := range int64(len(d.ends)) {
			if !yield(d.at(i + 1)) {
				return
			}
		}
	}
}
