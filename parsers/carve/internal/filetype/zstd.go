package filetype

import (
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Zstandard: RFC 8878. Block headers lead to the end of a frame, but check little, so a frame is
// also decompressed if that is cheap.

const (
	zstdMagic = "\x28\xb5\x2f\xfd"
	// pzstdMagic is the skippable frame that pzstd puts before each true one.
	pzstdMagic    = "\x50\x2a\x4d\x18\x04\x00\x00\x00"
	zstdMaxBlock  = 128 << 10
	zstdMaxWindow = 16 << 20
)

var zstdDecoders = sync.Pool{New: func() any {
	// With these options it cannot fail, and starts no goroutine.
	d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(zstdMaxWindow))
	return d
}}

func measureZstd(s *source) (Found, bool) {
	frames, decoded := 0, 0
	for s.pos() == 0 || !onBlockBoundary(s.pos()) {
		if passSkippableFrame(s) {
			if !s.at(zstdMagic) {
				continue
			}
		} else if !s.at(zstdMagic) {
			break
		}
		whole, ok := zstdFrame(s)
		if !ok {
			return Found{}, false
		}
		if frames++; whole {
			decoded++
		}
	}
	if decoded < frames {
		return foundStated(s.pos(), "zst", "every block's header"), true
	}
	return foundWhole(s.pos(), "zst", "it decompresses, and to its checksum if it has one"), frames > 0
}

// passSkippableFrame passes the kind of frame in which zstd and LZ4 let a program keep data of its own.
func passSkippableFrame(s *source) bool {
	head := s.peek(8)
	return len(head) == 8 && le.Uint32(head)&^0xF == 0x184D2A50 && s.pass(8+le32(head[4:]))
}

// zstdFrame passes a frame, and reports whether it was decompressed too.
func zstdFrame(s *source) (decoded, ok bool) {
	start := s.pos()
	var head zstd.Header
	if head.Decode(s.peek(zstd.HeaderMaxSize)) != nil {
		return false, false
	}
	if s.skip(head.HeaderSize); !zstdBlocks(s) || head.HasCheckSum && !s.pass(4) {
		return false, false
	}
	end, window := s.pos(), head.WindowSize
	if head.SingleSegment {
		window = head.FrameContentSize
	}
	if end > thorough || window > zstdMaxWindow || head.DictionaryID != 0 {
		return false, true
	}
	decoder := zstdDecoders.Get().(*zstd.Decoder)
	defer zstdDecoders.Put(decoder)
	defer decoder.Reset(nil) //nolint:errcheck // it only lets go of the source
	s.seek(start)
	if decoder.Reset(io.LimitReader(s.Reader, end-start)) != nil {
		return false, false
	}
	n, err := io.CopyBuffer(io.Discard, io.LimitReader(decoder, freeOutput-s.expanded), s.scratch[:])
	s.expanded += n
	s.seek(end)
	return s.expanded < freeOutput, err == nil
}

func zstdBlocks(s *source) bool {
	const repeated, reserved = 1, 3
	for empty := 0; empty < 4; { // blank disk reads as empty blocks
		head := unsigned(le, s.field(3))
		kind, size := head>>1&3, head>>3
		if kind == reserved || size > zstdMaxBlock {
			return false
		}
		if empty++; size > 0 {
			empty = 0
			s.reached()
		}
		if kind == repeated {
			size = 1
		}
		if ok := s.pass(size); !ok || head&1 != 0 {
			return ok
		}
	}
	return false
}
