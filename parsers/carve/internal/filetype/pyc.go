package filetype

// Python's compiled modules, of version 2.7 and from 3.4 on: PEP 552 and CPython's marshal.c. A short header is
// followed by a code object, which holds further values.

// The numbers that a file starts with, from the first version with each change.
const (
	python34, python37, python38, python311 = 3250, 3392, 3410, 3450
	python27                                = 62211
	pythonLast                              = 4000
	maxPythonDepth                          = 200
)

// pycStart returns where the code starts in a file of some version.
func pycStart(version int64) int {
	switch {
	case version == python27:
		return 8
	case version < python37:
		return 12
	}
	return 16
}

func pycHeader(head []byte) bool {
	version := le16(head)
	known := version == python27 || version >= python34 && version < pythonLast
	return known && head[pycStart(version)]&0x7F == 'c'
}

type pycFile struct {
	*source
	// code describes a code object: n stands for a number of four bytes, and v for a value.
	code string
}

func measurePyc(s *source) (Found, bool) {
	f, version := &pycFile{source: s}, le16(s.field(2))
	switch {
	case version == python27:
		f.code = "nnnnvvvvvvvvnv"
	case version < python38:
		f.code = "nnnnnvvvvvvvvnv"
	case version < python311:
		f.code = "nnnnnnvvvvvvvvnv"
	default:
		f.code = "nnnnnvvvvvvvvnvv"
	}
	s.seek(int64(pycStart(version)))
	ok := f.value(0)
	return foundStated(s.pos(), "pyc", "the type and the length of every value"), ok
}

func (f *pycFile) value(depth int) bool {
	if depth > maxPythonDepth || f.short {
		return false
	}
	switch f.field(1)[0] & 0x7F { // the top bit says that a later value refers to this one
	case 'N', 'F', 'T', '.', 'S':
		return true
	case 'i', 'r', 'R':
		return f.pass(4)
	case 'g', 'I':
		return f.pass(8)
	case 'y':
		return f.pass(16)
	case 'l':
		digits := int64(int32(le.Uint32(f.field(4))))
		return f.pass(2 * max(digits, -digits))
	case 's', 't', 'u', 'a', 'A':
		return f.pass(le32(f.field(4)))
	case 'z', 'Z':
		return f.pass(int64(f.field(1)[0]))
	case '(', '[', '<', '>':
		return f.values(le32(f.field(4)), depth)
	case ')':
		return f.values(int64(f.field(1)[0]), depth)
	case ':': // a slice
		return f.values(3, depth)
	case 'c':
		return f.codeObject(depth)
	}
	return false
}

func (f *pycFile) values(count int64, depth int) bool {
	for ; count > 0 && f.value(depth+1); count-- {
	}
	return count == 0
}

func (f *pycFile) codeObject(depth int) bool {
	for _, part := range f.code {
		if part == 'n' && !f.pass(4) || part == 'v' && !f.value(depth+1) {
			return false
		}
	}
	return true
}
