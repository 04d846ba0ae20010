package filetype

import (
	"bytes"
	"debug/macho"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"
)

// Debian has no free writer of RAR or Mach-O, so these files are built as their specifications say.

func rar4(content []byte) []byte {
	header := func(body ...byte) []byte {
		return append(le.AppendUint16(nil, uint16(crc32.ChecksumIEEE(body))), body...)
	}
	size := le.AppendUint32(nil, uint32(len(content)))
	member := slices.Concat([]byte("\x74\x00\x80\x21\x00"), size, size, []byte{3},
		le.AppendUint32(nil, crc32.ChecksumIEEE(content)), []byte("\x00\x00\x21\x50\x14\x30\x01\x00\xa4\x81\x00\x00n"))
	return slices.Concat([]byte(rar4Magic), header(0x73, 0, 0, 13, 0, 0, 0, 0, 0, 0, 0), header(member...), content,
		header(0x7B, 0, 0x40, 7, 0))
}

func rar5(content []byte) []byte {
	header := func(body ...byte) []byte {
		body = append([]byte{byte(len(body))}, body...)
		return append(le.AppendUint32(nil, crc32.ChecksumIEEE(body)), body...)
	}
	size := binary.AppendUvarint(nil, uint64(len(content)))
	member := slices.Concat([]byte{2, 2}, size, []byte{4}, size, []byte{0xA4, 0x83, 2},
		le.AppendUint32(nil, crc32.ChecksumIEEE(content)), []byte("\x00\x01\x01n"))
	return slices.Concat([]byte(rar5Magic), header(1, 0, 0), header(member...), content, header(5, 4, 0))
}

func TestRAR(t *testing.T) {
	for _, file := range [][]byte{rar4(noise(5000)), rar5(noise(5000))} {
		wantExact(t, file, "rar", onDisk(file), file)
		wantNothing(t, "cut short", file[:len(file)-1])
		wantNothing(t, "spliced", file[:block], indirectBlock(), file[block:])
	}
}

func machO(tb testing.TB) []byte {
	var out bytes.Buffer
	for _, part := range []any{
		macho.FileHeader{Magic: macho.Magic64, Cpu: macho.CpuArm64, Type: macho.TypeExec, Ncmd: 1, Cmdsz: 72}, uint32(0),
		macho.Segment64{Cmd: macho.LoadCmdSegment64, Len: 72, Offset: 104, Filesz: 5000}, noise(5000),
	} {
		if err := binary.Write(&out, le, part); err != nil {
			tb.Fatal(err)
		}
	}
	return out.Bytes()
}

func TestMachO(t *testing.T) {
	thin := machO(t)
	entry := be.AppendUint32(be.AppendUint32([]byte("\x01\x00\x00\x0c\x00\x00\x00\x00"), block), uint32(len(thin)))
	fat := slices.Concat(onDisk(slices.Concat([]byte(fatMagic+"\x01"), entry)), thin)
	_, err := macho.NewFatFile(bytes.NewReader(fat))
	must(t, err)
	wantExact(t, thin, "macho", onDisk(thin), thin)
	wantExact(t, fat, "macho", onDisk(fat), fat)
	wantNothing(t, "spliced", fat[:block], noise(block), fat[block:])
}
