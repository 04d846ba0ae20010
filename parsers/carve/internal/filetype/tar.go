package filetype

import (
	"bytes"
	"strconv"

	"extlab/internal/zero"
	"extlab/parsers/internal/round"
)

// tar: POSIX's pax, "ustar Interchange Format", and the GNU tar manual, "Basic Tar Format".

const (
	tarBlock = 512
	// tarRecord is the unit to which GNU tar, git and Python fill an archive with zeros.
	tarRecord = 20 * tarBlock
)

// tarNumber reads a field in octal, or in GNU's base 256. It gives -1 for anything else.
func tarNumber(field []byte) int64 {
	if field[0] == 0x80 && len(field) > 8 {
		return be64(field[len(field)-8:])
	}
	var n int64
	for _, c := range bytes.Trim(field, " \x00") {
		if c < '0' || c > '7' {
			return -1
		}
		n = n<<3 | int64(c-'0')
	}
	return n
}

// tarHeader verifies a header's checksum, in which its own field counts as spaces.
func tarHeader(head []byte) bool {
	var sum, signed int64 // Sun's tar added signed bytes
	for i, c := range head[:tarBlock] {
		if i >= 148 && i < 156 {
			c = ' '
		}
		sum, signed = sum+int64(c), signed+int64(int8(c))
	}
	stated := tarNumber(head[148:156])
	return stated == sum || stated == signed
}

type tarArchive struct {
	*source
	paxSize    int64 // the next member's size if an extended header gave it, or else -1
	contentEnd int64 // of the last member
	announced  bool  // the last header only describes the next member
	filled     bool  // its writer fills the last record
}

func measureTar(s *source) (Found, bool) {
	t := &tarArchive{source: s, paxSize: -1, filled: tarFillsRecords(s.peek(tarBlock))}
	for last := int64(0); ; {
		head := s.peek(tarBlock)
		if len(head) < tarBlock {
			return Found{}, false
		}
		if zero.All(head) {
			return t.end(last)
		}
		if last = s.pos(); !tarHeader(head) || !t.member() {
			return Found{}, false
		}
	}
}

// tarFillsRecords tells the writer by its first header. libarchive and Go stop after the two blank blocks.
// libarchive ends its numbers with a space. Go gives a plain member a device number, as GNU tar and git do
// only in the POSIX format and with the owner's name.
func tarFillsRecords(head []byte) bool {
	if len(head) < tarBlock {
		return false
	}
	libarchive := head[106] == ' '
	golang := hasPrefix(head[329:], "0000000") && (head[265] == 0 || hasPrefix(head[257:], "ustar "))
	return !libarchive && !golang && !bytes.Contains(head[:100], []byte("PaxHeaders.0"))
}

func (t *tarArchive) member() bool {
	head := t.field(tarBlock)
	t.reached()
	kind, size := head[156], tarNumber(head[124:136])
	for more := kind == 'S' && head[482] != 0; more; { // a sparse file's map goes on
		more = t.field(tarBlock)[504] != 0
	}
	t.announced = kind == 'x' || kind == 'X' || kind == 'L' || kind == 'K'
	switch {
	case size < 0:
		return false
	case kind == 'x' || kind == 'X':
		t.paxSize = paxSize(t.peek(int(min(size, largestRead))))
	case kind == 'g' || t.announced:
	case kind >= '1' && kind <= '6': // links, devices and folders have no content
		size, t.paxSize = 0, -1
	case t.paxSize >= 0:
		size, t.paxSize = t.paxSize, -1
	}
	t.contentEnd = t.pos() + size
	return t.pass(round.Up(size, tarBlock))
}

// paxSize finds the size among records of the form "LENGTH key=value\n". It gives -1 if there is none.
func paxSize(records []byte) int64 {
	for {
		digits, rest, _ := bytes.Cut(records, []byte(" "))
		length, err := strconv.Atoi(string(digits))
		if err != nil || length < len(digits)+2 || length > len(records) {
			return -1
		}
		if value, ok := bytes.CutPrefix(rest[:length-len(digits)-2], []byte("size=")); ok {
			if size, err := strconv.ParseInt(string(value), 10, 56); err == nil {
				return size
			}
		}
		records = records[length:]
	}
}

// end checks the two blank blocks that close the archive, whose last header is at an offset.
func (t *tarArchive) end(last int64) (Found, bool) {
	size := t.pos() + 2*tarBlock
	// If the last member runs into blank disk, the archive most likely went on elsewhere.
	blank := t.runsIntoBlank(last, t.contentEnd)
	if t.announced || !t.zerosAt(t.contentEnd, size) {
		return Found{}, false
	}
	if filled := round.Up(size, tarRecord); t.filled && t.zerosAt(size, filled) {
		size = filled
	}
	const checked = "every header's checksum, and the zeros that close it"
	if blank {
		return foundOpen(size, "tar", checked), true
	}
	return foundWhole(size, "tar", checked), true
}
