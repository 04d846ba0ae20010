package filetype

import "encoding/binary"

// Packet captures: the IETF's drafts draft-ietf-opsawg-pcap and draft-ietf-opsawg-pcapng. Neither format marks its end.

// pcapMagic has both byte orders, with times in microseconds and in nanoseconds.
var pcapMagic = magic("\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d")

const (
	pcapngMagic = "\n\r\r\n"
	// maxPacket is the largest that libpcap reads, for D-Bus.
	maxPacket = 128 << 20
)

func pcapOrder(head []byte) binary.ByteOrder {
	if head[0] == 0xA1 {
		return be
	}
	return le
}

func pcapHeader(head []byte) bool { return pcapOrder(head).Uint16(head[4:]) == 2 }

func measurePcap(s *source) (Found, bool) {
	const recordHead, usualLargest = 16, 256 << 10
	head := s.field(24)
	order, perSecond := pcapOrder(head), uint32(1e6)
	if order.Uint16(head) == 0x3C4D || order.Uint16(head[2:]) == 0x3C4D {
		perSecond = 1e9
	}
	largest := min(max(order.Uint32(head[16:]), usualLargest), maxPacket)
	for record := s.peek(recordHead); len(record) == recordHead; record = s.peek(recordHead) {
		fraction, stored, sent := order.Uint32(record[4:]), order.Uint32(record[8:]), order.Uint32(record[12:])
		if fraction > perSecond || stored == 0 || stored > min(sent, largest) || sent > maxPacket {
			break
		}
		if s.reached(); !s.pass(recordHead + int64(stored)) {
			return Found{}, false
		}
	}
	return foundOpen(s.pos(), "pcap", "every packet's header"), true
}

// pcapngOrder returns the byte order that a section's header states, or nil.
func pcapngOrder(head []byte) binary.ByteOrder {
	switch string(head[8:12]) {
	case "\x4d\x3c\x2b\x1a":
		return le
	case "\x1a\x2b\x3c\x4d":
		return be
	}
	return nil
}

func pcapngHeader(head []byte) bool { return pcapngOrder(head) != nil }

func measurePcapng(s *source) (Found, bool) {
	const smallest = 12
	var order binary.ByteOrder
	for head := s.peek(smallest); len(head) == smallest; head = s.peek(smallest) {
		if hasPrefix(head, pcapngMagic) { // a section, which at a block boundary starts another file
			if order = pcapngOrder(head); order == nil || s.pos() > 0 && onBlockBoundary(s.pos()) {
				break
			}
		}
		start, size := s.pos(), int64(order.Uint32(head[4:]))
		if size < smallest || size%4 != 0 || size > maxPacket {
			break
		}
		if again := s.peekAt(start+size-4, 4); len(again) < 4 || int64(order.Uint32(again)) != size {
			// What follows a file that fills its last block may look like a length.
			return foundOpen(start, "pcapng", "the two lengths of every block"), onBlockBoundary(start)
		}
		s.skip(4)
		s.reached()
	}
	return foundOpen(s.pos(), "pcapng", "the two lengths of every block"), true
}
