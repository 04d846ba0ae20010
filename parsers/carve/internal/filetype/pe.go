package filetype

// Programs for Windows and UEFI: Microsoft's "PE Format". The file ends with its last section, its symbols or
// its signature. Data that an installer appends is not listed anywhere.

const peMagic = "PE\x00\x00"

func peHeader(head []byte) bool {
	at := le32(head[0x3C:])
	return at < HeadSize && hasPrefix(head[at:], peMagic)
}

func measurePE(s *source) (Found, bool) {
	const sectionSize, symbolSize, library, wide, certificates = 40, 18, 0x2000, 0x20B, 4
	start := le32(s.fieldAt(0x3C, 4))
	head := s.fieldAt(start, 24)
	sections, symbols, symbolCount, optionalSize := le16(head[6:]), le32(head[12:]), le32(head[16:]), le16(head[20:])
	extension := "exe"
	if le16(head[22:])&library != 0 {
		extension = "dll"
	}
	optional := make([]byte, max(optionalSize, 256))
	copy(optional, s.field(int(optionalSize)))
	size, directories := le32(optional[60:]), optional[96:]
	if le16(optional) == wide {
		directories = optional[112:]
	}
	if subsystem := le16(optional[68:]); subsystem >= 10 && subsystem <= 13 {
		extension = "efi"
	}
	for range sections {
		if section := s.field(sectionSize); le32(section[16:]) > 0 {
			size = max(size, le32(section[20:])+le32(section[16:]))
		}
	}
	found := foundStated(size, extension, "only its headers, which place its sections")
	if strings := symbols + symbolSize*symbolCount; symbols > 0 && strings >= size {
		found.Size = strings + le32(s.fieldAt(strings, 4))
	}
	if at, length := le32(directories[8*certificates:]), le32(directories[8*certificates+4:]); length > 0 && at >= size {
		if found.Size = max(found.Size, at+length); le32(s.fieldAt(at, 4)) > length || s.field(2)[0] != 0 {
			return Found{}, false
		}
	}
	return found, sections > 0
}
