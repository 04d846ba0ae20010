package filetype

// Programs for macOS: Apple's <mach-o/loader.h> and <mach-o/fat.h>. The file ends with its last segment, or
// with its symbols' names.

const (
	macho64 = "\xcf\xfa\xed\xfe"
	macho32 = "\xce\xfa\xed\xfe"
	// fatMagic is a Java class's too, but the number of programs that follows is lower than any version of Java.
	fatMagic = "\xca\xfe\xba\xbe\x00\x00\x00"
)

func machoHeader(head []byte) bool {
	if hasPrefix(head, fatMagic) {
		return head[7] > 0 && head[7] < 16
	}
	return le32(head[12:]) > 0 && le32(head[12:]) < 16 // the kind of file
}

func measureMachO(s *source) (Found, bool) {
	const checked, segment32, segment64, symbols = "only its headers, which place its segments", 1, 0x19, 2
	if s.at(fatMagic) {
		size, ok := fatSize(s)
		return foundStated(size, "macho", checked), ok
	}
	wide, head := s.at(macho64), s.field(28)
	commands, size := le32(head[16:]), int64(0)
	if wide {
		s.skip(4)
	}
	for range commands {
		var command [56]byte
		copy(command[:], s.peek(len(command)))
		switch le32(command[:]) {
		case segment32:
			size = max(size, le32(command[32:])+le32(command[36:]))
		case segment64:
			size = max(size, le64(command[40:])+le64(command[48:]))
		case symbols:
			size = max(size, le32(command[16:])+le32(command[20:]))
		}
		if length := le32(command[4:]); length < 8 || length%4 != 0 || !s.pass(length) {
			return Found{}, false
		}
	}
	return foundStated(size, "macho", checked), true
}

func fatSize(s *source) (size int64, ok bool) {
	for i := range be32(s.field(8)[4:]) {
		entry := s.fieldAt(8+20*i, 20)
		start := be32(entry[8:])
		size = max(size, start+be32(entry[12:]))
		if !hasAnyPrefix(s.peekAt(start, 8), macho64, macho32, "\xfe\xed\xfa", arMagic) {
			return 0, false
		}
	}
	return size, true
}
