package ranges

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxOffset keeps sums of offsets from overflowing.
const maxOffset = 1 << 60

// ErrNotMapfile means that a file does not even start as a mapfile does.
var ErrNotMapfile = errors.New("it is not a ddrescue mapfile")

// Mapfile is the record that GNU ddrescue keeps of a copy. See "Mapfile structure" in its manual.
type Mapfile struct {
	Read Set   // finished blocks
	Bad  Set   // blocks that were tried and failed
	Size int64 // where the last block ends
}

// ParseMapfile reads a mapfile. It refuses one with any line that it does not understand.
func ParseMapfile(r io.Reader) (*Mapfile, error) {
	// An editor on Windows may have saved it with a byte-order mark, or as UTF-16.
	lines := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	m, started := &Mapfile{}, false
	for number := 1; lines.Scan(); number++ {
		content, _, _ := strings.Cut(lines.Text(), "#")
		switch words := strings.Fields(content); {
		case len(words) == 0:
		case started:
			if err := m.addBlock(words); err != nil {
				return nil, fmt.Errorf("line %d %w", number, err)
			}
		case !isStatusLine(words):
			return nil, ErrNotMapfile
		default:
			started = true
		}
	}
	switch err := lines.Err(); {
	case !started && (err == nil || errors.Is(err, bufio.ErrTooLong)):
		return nil, ErrNotMapfile
	case err != nil:
		return nil, err
	case m.Size == 0:
		return nil, errors.New("it lists no blocks")
	}
	return m, nil
}

// isStatusLine accepts a position, a status and, since ddrescue 1.23, the number of a pass.
func isStatusLine(words []string) bool {
	_, isNumber := parseOffset(words[0])
	return isNumber && (len(words) == 2 || len(words) == 3) && isStatus(words[1], "?*/-FG+")
}

func isStatus(word, statuses string) bool { return len(word) == 1 && strings.Contains(statuses, word) }

func parseOffset(word string) (int64, bool) {
	n, err := strconv.ParseInt(word, 0, 64)
	return n, err == nil && n >= 0 && n <= maxOffset
}

func (m *Mapfile) addBlock(words []string) error {
	if len(words) != 3 || !isStatus(words[2], "?*/-+") {
		return errors.New("should give a position, a size and one of ? * / - +")
	}
	start, goodStart := parseOffset(words[0])
	size, goodSize := parseOffset(words[1])
	switch {
	case !goodStart || !goodSize:
		return errors.New("has a position or a size that is not a possible number of bytes")
	case start < m.Size:
		return errors.New("overlaps the block before it")
	case words[2] == "+":
		m.Read.Add(Range{start, start + size})
	case words[2] != "?":
		m.Bad.Add(Range{start, start + size})
	}
	m.Size = start + size
	return nil
}

// Encode returns the mapfile as ddrescue writes one, so that ddrescue can go on with the copy.
func (m *Mapfile) Encode() []byte {
	var out bytes.Buffer
	out.WriteString("# Mapfile in the format of GNU ddrescue. Created by extlab\n" +
		"# current_pos  current_status  current_pass\n0x00000000     ?               1\n#      pos        size  status\n")
	line := func(r Range, status byte) { fmt.Fprintf(&out, "0x%08X  0x%08X  %c\n", r.Start, r.Len(), status) }
	for part, read := range m.Read.Split(Range{0, m.Size}) {
		if read {
			line(part, '+')
			continue
		}
		for unread, bad := range m.Bad.Split(part) {
			status := byte('?')
			if bad {
				status = '*' // failed, but its edges were not searched sector by sector
			}
			line(unread, status)
		}
	}
	return out.Bytes()
}
