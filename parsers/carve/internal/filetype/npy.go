package filetype

import (
	"bytes"
	"regexp"
	"strconv"
)

// NumPy's arrays: its manual on numpy.lib.format. A line of Python gives the type of an element and the shape.

var npyLine = regexp.MustCompile(`'descr': '[<>|]([a-zA-Z])(\d+)[^']*',.*'shape': \(([\d, ]*)\)`)

func measureNPY(s *source) (Found, bool) {
	lengthSize := 4
	if s.field(8)[6] == 1 {
		lengthSize = 2
	}
	// An array of records or of Python's objects has no such line.
	parts := npyLine.FindSubmatch(s.field(int(min(unsigned(le, s.field(lengthSize)), firstRead))))
	if parts == nil {
		return Found{}, false
	}
	size := int64(1)
	if parts[1][0] == 'U' { // its length counts characters
		size = 4
	}
	for _, digits := range append(bytes.Fields(bytes.ReplaceAll(parts[3], []byte(","), []byte(" "))), parts[2]) {
		factor, err := strconv.ParseInt(string(digits), 10, 64)
		if err != nil || factor > 0 && size > maxOffset/factor {
			return Found{}, false
		}
		size *= factor
	}
	return foundStated(s.pos()+size, "npy", "only its header, which gives its size"), true
}
