package filetype

import "encoding/binary"

// SQLite's write-ahead log: https://www.sqlite.org/fileformat2.html, section 4. Each frame is a page with the
// log's salt and a running checksum. When the log starts over it gets a new salt, and old frames stay at its end.

const walHead, walFrameHead = 32, 24

var walMagic = magic("\x37\x7f\x06\x82\x00\x2d\xe2\x18", "\x37\x7f\x06\x83\x00\x2d\xe2\x18")

type walSum struct {
	order  binary.ByteOrder
	s0, s1 uint32
}

func (w *walSum) add(data []byte) {
	for ; len(data) >= 8; data = data[8:] {
		w.s0 += w.order.Uint32(data) + w.s1
		w.s1 += w.order.Uint32(data[4:]) + w.s0
	}
}

func (w *walSum) equals(stored []byte) bool {
	return w.s0 == be.Uint32(stored) && w.s1 == be.Uint32(stored[4:])
}

func measureWAL(s *source) (Found, bool) {
	const maxRestarts = 1 << 20
	head, sum := s.field(walHead), walSum{order: le}
	if head[3]&1 != 0 {
		sum.order = be
	}
	pageSize, salt := be32(head[8:]), be.Uint32(head[16:])
	if sum.add(head[:24]); !sum.equals(head[24:]) || !powerOfTwo(pageSize) || pageSize > 64<<10 {
		return Found{}, false
	}
	for size, current := int(walFrameHead+pageSize), true; ; s.skip(size) {
		frame := s.peek(size)
		// The first half of the salt counts the restarts.
		if s.reached(); len(frame) < size || be32(frame) == 0 || salt-be.Uint32(frame[8:]) > maxRestarts {
			return foundOpen(s.pos(), "db-wal", "the salt of every frame, and the checksum of the current ones"), true
		}
		if current = current && be.Uint32(frame[8:]) == salt; current {
			sum.add(frame[:8])
			if sum.add(frame[walFrameHead:]); !sum.equals(frame[16:]) {
				return Found{}, false
			}
		}
	}
}
