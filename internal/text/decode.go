package text

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decoded reads text as editors save it, and gives UTF-8 with LF line ends and no byte order mark.
// What is not text passes unchanged, as do the bytes of a code page, which nothing in a file names.
func Decoded(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(512) // an error comes again when the text is read
	if wide := wideEncoding(head); wide != nil {
		return transform.NewReader(buffered, transform.Chain(wide.NewDecoder(), lineEnds{}))
	}
	if bytes.IndexByte(head, 0) >= 0 {
		return buffered
	}
	if mark := []byte("\uFEFF"); bytes.HasPrefix(head, mark) {
		_, _ = buffered.Discard(len(mark)) // it was just seen
	}
	return transform.NewReader(buffered, lineEnds{})
}

// wideEncoding recognises UTF-16 and UTF-32, and returns nil for anything else.
func wideEncoding(head []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")), latinUnits(head, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case latinUnits(head, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// latinUnits reports whether head is UTF-16 without a mark: mostly ASCII, with no control characters but white space.
// low is the place of the low byte in each unit.
func latinUnits(head []byte, low int) bool {
	ascii, units := 0, len(head)/2
	for i := range units {
		switch letter, high := head[2*i+low], head[2*i+1-low]; {
		case high != 0:
		case letter < ' ' && letter != '\t' && letter != '\n' && letter != '\r':
			return false
		case letter < 0x80:
			ascii++
		}
	}
	return len(head)%2 == 0 && ascii > units/2
}

// lineEnds turns CRLF, and the lone CR of old Macintosh files, into LF.
type lineEnds struct{ transform.NopResetter }

func (lineEnds) Transform(to, from []byte, atEOF bool) (written, read int, err error) {
	for ; read < len(from); read, written = read+1, written+1 {
		if written == len(to) {
			return written, read, transform.ErrShortDst
		}
		if to[written] = from[read]; from[read] != '\r' {
			continue
		}
		last := read+1 == len(from)
		if last && !atEOF {
			return written, read, transform.ErrShortSrc
		}
		if to[written] = '\n'; !last && from[read+1] == '\n' {
			read++
		}
	}
	return written, read, nil
}
