package layout

import "fmt"

// Bitmap labels count bits. The first stands for the block or inode first, and each for step of them.
func (s *Sheet) Bitmap(noun string, first, step uint64, count int) {
	count = min(count, 8*len(s.data))
	used := s.bytes(0, (count+7)/8)
	span := func(from, to int) string {
		low, high := first+uint64(from)*step, first+uint64(min(to, count))*step-1
		if low == high {
			return fmt.Sprint(low)
		}
		return fmt.Sprint(low, "-", high)
	}
	set := func(bit int) bool { return bit < count && used[bit/8]>>(bit%8)&1 != 0 }
	for at := 0; at < len(used); {
		end := at + 1
		for end < len(used) && used[end] == used[at] && (used[at] == 0 || used[at] == 0xFF) {
			end++
		}
		var runs []string
		for bit := 8 * at; bit < 8*end; bit++ {
			from := bit
			for bit < 8*end && set(bit) {
				bit++
			}
			if bit > from {
				runs = append(runs, span(from, bit))
			}
		}
		s.stretch(at, end-at, noun+" "+span(8*at, 8*end), "in use: "+listed(runs))
		at = end
	}
	s.stretch(len(used), len(s.data), "padding", "past the end of the group")
}
