package filetype

// The MPEG transport stream (ISO/IEC 13818-1, 2.4): packets of 188 bytes, each with a sync byte, the number of
// its stream (PID) and a counter. Blu-ray and AVCHD put four bytes of time before each packet.

const (
	transportPacket = 188
	nullPID         = 0x1FFF
	// lastTablePID ends the range in which the tables of programs and services are sent.
	lastTablePID = 0x1F
)

func packetPID(packet []byte) int { return int(be16(packet[1:])) & nullPID }

// isPacket checks the sync byte, and that the packet has a payload or an adaptation field.
func isPacket(packet []byte) bool { return packet[0] == 'G' && packet[3]&0x30 != 0 }

// startsTable reports whether a packet starts one of the tables with which a writer opens a file.
func startsTable(packet []byte) bool {
	return isPacket(packet) && packet[1]&0xC0 == 0x40 && packetPID(packet) <= lastTablePID
}

// transportHeader makes the header check for packets that have a prefix of some length.
func transportHeader(prefix int) func([]byte) bool {
	return func(head []byte) bool {
		ok := startsTable(head[prefix:])
		for at := prefix; ok && at+4 <= len(head); at += prefix + transportPacket {
			ok = isPacket(head[at:])
		}
		return ok
	}
}

// continuity has the counter that is due in each stream, plus one. It is 0 for a stream that was not seen.
type continuity [nullPID + 1]byte

// follows records a packet, and reports whether it is the one that was due.
func (c *continuity) follows(packet []byte) bool {
	pid, counter := packetPID(packet), packet[3]&15
	if pid == nullPID || packet[3]&0x10 == 0 {
		return true
	}
	due := c[pid]
	c[pid] = (counter+1)&15 + 1
	return due == 0 || due == counter+1
}

// restarts reports whether some packets break the count, as the first of another file do.
func (c continuity) restarts(packets []byte, prefix int) bool {
	for at := prefix; at+4 <= len(packets) && isPacket(packets[at:]); at += prefix + transportPacket {
		if !c.follows(packets[at:]) {
			return true
		}
	}
	return false
}

// transportContinues makes the check for whether packets lie before a head, and its own follow from them.
func transportContinues(prefix int) func(before, head []byte) bool {
	size := prefix + transportPacket
	return func(before, head []byte) bool {
		var counters continuity
		for at := len(before)%size + prefix; at < len(before); at += size {
			if !isPacket(before[at:]) {
				return false
			}
			counters.follows(before[at:])
		}
		return len(before) >= size && !counters.restarts(head, prefix)
	}
}

func measureTransportStream(prefix int, extension string) func(*source) (Found, bool) {
	const lookAhead = 16
	size := prefix + transportPacket
	return func(s *source) (Found, bool) {
		var counters continuity
		for {
			data := s.peek(size)
			if len(data) < size || !isPacket(data[prefix:]) {
				break
			}
			packet := [4]byte(data[prefix:])
			if onBlockBoundary(s.pos()) && startsTable(packet[:]) && counters.restarts(s.peek(lookAhead*size), prefix) {
				break
			}
			counters.follows(packet[:])
			s.reached()
			s.skip(size)
		}
		end := s.pos()
		return foundOpen(end, extension, "every packet's sync byte"), !s.runsIntoBlank(end-int64(size), end)
	}
}
