package filetype

import "bytes"

// MPEG audio (ISO/IEC 11172-3 and 13818-3), and AAC in ADTS frames (ISO/IEC 13818-7): a series of frames,
// each of which states its length. Encoders may put the number of frames into a first, silent one.

const (
	// minAudioFrames in a row are no chance.
	minAudioFrames  = 3
	audioHeaderSize = 6
)

// mpegBitrates are in kbit/s: for layer III and II of MPEG-1, and for both layers of MPEG-2.
var mpegBitrates = [3][15]int{
	{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
	{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
	{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
}

type audioFrame struct {
	size int // 0 if there is none
	// kind has the bits of the header that all frames of a file share.
	kind      uint32
	extension string
	// sideInfo is the offset of a layer III frame's side information, and tag is where a count of frames may follow.
	sideInfo, tag int
}

func readAudioFrame(data []byte) audioFrame {
	if len(data) < audioHeaderSize || be16(data)&0xFFE0 != 0xFFE0 {
		return audioFrame{}
	}
	word := be.Uint32(data)
	version, layer, bitrate, rate := word>>19&3, word>>17&3, word>>12&15, word>>10&3
	const adts, layer3, layer1, mpeg1 = 0, 1, 3, 3
	if size := int(be32(data[2:]) >> 5 & 0x1FFF); layer == adts && version >= 2 && word>>10&15 < 13 && size > 7 {
		return audioFrame{size: size, kind: word & 0xFFFEFDC0, extension: "aac"}
	}
	// Layer I is left out: it is extinct, and its header is the byte order mark of UTF-16.
	if version == 1 || layer == adts || layer == layer1 || bitrate == 0 || bitrate == 15 || rate == 3 {
		return audioFrame{}
	}
	hertz := [3]int{44100, 48000, 32000}[rate] >> [4]int{2, 0, 1, 0}[version]
	table, bytesPerKilobit, sideInfo := layer-1, 144_000, [2]int{32, 17}
	if version != mpeg1 {
		if table, sideInfo = 2, [2]int{17, 9}; layer == layer3 {
			bytesPerKilobit /= 2
		}
	}
	f := audioFrame{kind: word & 0xFFFE0C00, extension: "mp2"}
	f.size = bytesPerKilobit*mpegBitrates[table][bitrate]/hertz + int(word>>9&1)
	if layer == layer3 {
		f.extension, f.sideInfo, f.tag = "mp3", 6-2*int(word>>16&1), 4+sideInfo[(word>>6&3)/3]
	}
	return f
}

// borrows reports whether a frame's sound starts in earlier frames, as that of a file's first cannot.
func (f audioFrame) borrows(data []byte) bool {
	const mpeg1 = 1 << 19
	return f.sideInfo > 0 && (data[f.sideInfo] != 0 || f.kind&mpeg1 != 0 && data[f.sideInfo+1]&0x80 != 0)
}

// count returns the number of frames that follow, if this one states it, and otherwise 0.
func (f audioFrame) count(data []byte) int64 {
	const fraunhofer = 36
	switch {
	case f.tag == 0 || len(data) < f.tag+12:
	case hasAnyPrefix(data[f.tag:], "Xing", "Info") && data[f.tag+7]&1 != 0:
		return be32(data[f.tag+8:])
	case len(data) >= fraunhofer+18 && hasPrefix(data[fraunhofer:], "VBRI"):
		return be32(data[fraunhofer+14:])
	}
	return 0
}

func mp3Header(head []byte) bool {
	if head[0] == 'I' {
		return id3Size(head) > 0
	}
	first := readAudioFrame(head)
	if first.size == 0 || first.borrows(head) {
		return false
	}
	for at, frames := first.size, 1; at+audioHeaderSize <= len(head) && frames < minAudioFrames; frames++ {
		next := readAudioFrame(head[at:])
		if at += next.size; next.kind != first.kind {
			return false
		}
	}
	return true
}

func measureMP3(s *source) (Found, bool) {
	const maxPadding = 4096
	for size := id3Size(s.peek(id3Header)); size > 0; size = id3Size(s.peek(id3Header)) {
		if !s.pass(size) {
			return Found{}, false
		}
	}
	// Some taggers leave zeros that the tag does not count. They never reach to the next block, where a file may start.
	for end := s.pos() + maxPadding; s.pos() > 0 && s.pos() < end && s.accept("\x00"); {
		if s.pos()%maxPadding == 0 {
			return Found{}, false
		}
	}
	if s.at("fLaC") {
		return measureFLAC(s)
	}
	return audioFrames(s)
}

// audioStream follows the frames of one file.
type audioStream struct {
	frames, stated int64 // stated is 0 if the file does not say
	// borrowing says that the last frame borrowed, and roomy that it ended in filler which the next could have used.
	borrowing, roomy bool
}

// startsAnother reports whether a frame at a block boundary is the first of the next file.
func (a *audioStream) startsAnother(f audioFrame, data []byte) bool {
	if a.stated > 0 {
		return a.frames > a.stated
	}
	return a.frames > 0 && (f.count(data) > 0 || a.borrowing && a.roomy && !f.borrows(data))
}

func audioFrames(s *source) (Found, bool) {
	first := readAudioFrame(s.peek(audioHeaderSize))
	stream, last := audioStream{stated: first.count(s.peek(first.size))}, s.pos()
	for f := first; f.size > 0 && f.kind == first.kind; f = readAudioFrame(s.peek(audioHeaderSize)) {
		data := s.peek(f.size)
		if len(data) < f.size {
			return Found{}, false
		}
		if onBlockBoundary(s.pos()) && stream.startsAnother(f, data) {
			break
		}
		filler := data[f.size-4:]
		stream.borrowing, stream.roomy = f.borrows(data), bytes.Count(filler, filler[:1]) == len(filler)
		stream.frames, last, s.held = stream.frames+1, s.pos(), s.pos()
		s.skip(f.size)
	}
	end := s.pos()
	if passTrailingTags(s); s.pos() == end {
		end = tagInFrame(s, last, end)
	}
	switch size := s.pos(); {
	case stream.frames < max(stream.stated, minAudioFrames):
		return Found{}, false
	case stream.stated > 0:
		return foundStated(size, first.extension, "every frame's header, and their stated number"), true
	case size > end:
		return foundStated(size, first.extension, "every frame's header, and the tag after the last"), true
	default:
		return foundOpen(size, first.extension, "every frame's header"), !s.runsIntoBlank(last, end)
	}
}

// tagInFrame looks for an ID3v1 tag in the last frame, [start, end), where it lies if the sound was cut in
// the middle of that frame. It returns where the sound ends, and leaves the cursor where the file does.
func tagInFrame(s *source, start, end int64) int64 {
	at := bytes.LastIndex(s.peekAt(start, int(end-start)), []byte("TAG"))
	if tag := start + int64(at); at > 0 && s.zerosAt(tag+id3v1, min(max(end, tag+id3v1+8), s.limit())) {
		s.seek(tag + id3v1)
		return tag
	}
	s.seek(end)
	return end
}
