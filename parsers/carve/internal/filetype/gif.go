package filetype

import (
	"bufio"
	"compress/lzw"
	"errors"
	"io"
)

// GIF: https://www.w3.org/Graphics/GIF/spec-gif89a.txt.

func measureGIF(s *source) (Found, bool) {
	if !s.accept("GIF87a") && !s.accept("GIF89a") {
		return Found{}, false
	}
	screen, ok := s.take(7)
	if !ok {
		return Found{}, false
	}
	skipColourTable(s, screen[4])
	var frames gifFrames
	for ok {
		switch {
		case s.accept("!"):
			s.skip(1)
			ok = (&subBlocks{s: s}).drain()
		case s.accept(","):
			ok = frames.next(s)
		case s.accept(";"):
			return foundWhole(s.pos(), "gif", "every frame decodes to its stated size"), frames.count > 0
		default:
			ok = false
		}
	}
	return Found{}, false
}

func skipColourTable(s *source, flags byte) {
	if flags&0x80 != 0 {
		s.skip(3 << (flags&7 + 1))
	}
}

// gifFrames keeps one decoder for all of a file's frames.
type gifFrames struct {
	count   int
	codes   bufio.Reader
	decoder lzw.Reader
}

func (g *gifFrames) next(s *source) bool {
	descriptor, ok := s.take(9)
	if !ok {
		return false
	}
	want := int64(le.Uint16(descriptor[4:])) * int64(le.Uint16(descriptor[6:]))
	skipColourTable(s, descriptor[8])
	width, err := s.ReadByte()
	if err != nil {
		return false
	}
	data := &subBlocks{s: s}
	g.count++
	g.codes.Reset(data)
	g.decoder.Reset(&g.codes, lzw.LSB, int(width))
	pixels, err := s.expand(io.Discard, io.LimitReader(&g.decoder, want+1), s.limit())
	// Some encoders leave out the end code.
	return (err == nil || errors.Is(err, io.ErrUnexpectedEOF)) && pixels == want && data.drain()
}

// subBlocks reads data that is stored in counted pieces, up to the empty one.
type subBlocks struct {
	s     *source
	left  int
	ended bool
}

func (b *subBlocks) Read(p []byte) (int, error) {
	if b.left == 0 && !b.ended {
		count, err := b.s.ReadByte()
		if err != nil {
			return 0, err
		}
		b.left, b.ended = int(count), count == 0
	}
	if b.ended {
		return 0, io.EOF
	}
	n, err := b.s.Read(p[:min(len(p), b.left)])
	b.left -= n
	return n, err
}

// drain passes the remaining pieces. Any text reads as pieces, so it gives up where no real extension would go on.
func (b *subBlocks) drain() bool {
	_, _ = io.CopyN(io.Discard, b, 16<<20)
	return b.ended
}
