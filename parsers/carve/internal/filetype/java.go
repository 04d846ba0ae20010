package filetype

// Java's classes: The Java Virtual Machine Specification, chapter 4.

// javaConstants has the size of each kind of constant, by its tag. A text states its own.
var javaConstants = [...]int64{
	3: 4, 4: 4, 5: 8, 6: 8, 7: 2, 8: 2, 9: 4, 10: 4, 11: 4, 12: 4, 15: 3, 16: 2, 17: 4, 18: 4, 19: 2, 20: 2,
}

func javaHeader(head []byte) bool { return be16(head[6:]) >= 45 && be16(head[6:]) < 256 }

type javaClass struct {
	*source
	texts []bool // whether each constant is one
}

func measureJava(s *source) (Found, bool) {
	c := &javaClass{source: s, texts: make([]bool, be16(s.field(10)[8:]))}
	ok := c.constants() && s.pass(2) && be16(s.field(2)) > 0 && s.pass(2) && s.pass(2*be16(s.field(2)))
	for range 2 { // the fields, then the methods
		for members := be16(s.field(2)); ok && members > 0; members-- {
			ok = s.pass(2) && c.text() && c.text() && c.attributes()
		}
	}
	ok = ok && c.attributes() && !s.runsIntoBlank(0, s.pos())
	return foundStated(s.pos(), "class", "its constants, fields, methods and attributes"), ok
}

func (c *javaClass) constants() bool {
	const text = 1
	for i := 1; i < len(c.texts); i++ {
		var size int64
		switch tag := int(c.field(1)[0]); {
		case tag == text:
			size, c.texts[i] = be16(c.field(2)), true
		case tag >= len(javaConstants) || javaConstants[tag] == 0:
			return false
		default:
			if size = javaConstants[tag]; size == 8 {
				i++ // it takes two places
			}
		}
		if !c.pass(size) {
			return false
		}
	}
	return true
}

// text reads the number of a constant, which must be a text.
func (c *javaClass) text() bool {
	number := int(be16(c.field(2)))
	return number < len(c.texts) && c.texts[number]
}

func (c *javaClass) attributes() bool {
	for range be16(c.field(2)) {
		if !c.text() || !c.pass(be32(c.field(4))) {
			return false
		}
	}
	return true
}
