package record

import (
	"bytes"
	"errors"
	"hash/maphash"
	"strconv"
)

// body writes The Sleuth Kit's bodyfile: MD5|name|inode|mode|UID|GID|size|atime|mtime|ctime|crtime.
type body struct {
	timeline
	fileType, mode, uid, gid, size column
	generation, sequence           column

	name []byte
	seed maphash.Seed
	uses map[uint64]int // by the hash of a name
}

func newBody(o Options) (*body, error) {
	t, err := newTimeline("body", o)
	if err != nil {
		return nil, err
	}
	if !t.path.exists() && !t.inode.exists() {
		return nil, errors.New("the body format lists files, and these records have no path or inode: use timesketch, table, jsonl or csv")
	}
	return &body{
		timeline: t,
		fileType: o.find("type"), mode: o.find("mode"), uid: o.find("uid"), gid: o.find("gid"), size: o.find("size"),
		generation: o.find("generation"), sequence: o.find("sequence"),
		seed: maphash.MakeSeed(), uses: map[uint64]int{},
	}, nil
}

func (b *body) appendRow(out []byte, row []Value) []byte {
	b.name = b.appendPath(b.name[:0], row)
	if b.events {
		b.name = b.appendEvent(b.name, row)
	}
	b.name = b.distinguish(b.name, b.isDeleted(row))
	out = appendBodyName(append(out, "0|"...), b.name)
	out = appendBodyNumber(out, b.inode.of(row))
	out = appendBodyMode(append(out, '|'), b.fileType.of(row).text, b.mode.of(row).text)
	for _, c := range [...]column{b.uid, b.gid, b.size} {
		out = appendBodyNumber(out, c.of(row))
	}
	times := b.times(row)
	if times == [4]int64{} {
		// mactime drops a line whose times are all "0", but lists this one as undated.
		return append(out, "|0|0|00|0\n"...)
	}
	for _, seconds := range times {
		out = strconv.AppendInt(append(out, '|'), seconds, 10)
	}
	return append(out, '\n')
}

func (b *body) appendEvent(name []byte, row []Value) []byte {
	event := b.event.of(row).text
	if event == "" {
		event = "event"
	}
	name = appendReadableText(append(name, " ("...), event)
	if v := b.generation.of(row); v.kind == intKind {
		name = strconv.AppendInt(append(name, ", generation "...), v.number, 10)
	}
	if v := b.sequence.of(row); v.kind == intKind {
		name = strconv.AppendInt(append(name, ", sequence "...), v.number, 10)
	}
	return append(name, ')')
}

// distinguish numbers a name that was used before, since mactime keeps one size and owner for each.
func (b *body) distinguish(name []byte, deleted bool) []byte {
	stem, mark := len(name), ""
	if deleted {
		mark = " (deleted)"
	}
	name = append(name, mark...)
	first := maphash.Bytes(b.seed, name)
	b.uses[first]++
	for b.uses[first] > 1 {
		name = strconv.AppendInt(append(name[:stem], " #"...), int64(b.uses[first]), 10)
		name = append(name, mark...)
		if numbered := maphash.Bytes(b.seed, name); b.uses[numbered] == 0 {
			b.uses[numbered] = 1
			break
		}
		b.uses[first]++
	}
	return name
}

func (b *body) times(row []Value) (times [4]int64) {
	if b.events {
		when, _ := b.moment(row)
		times[slotOf(b.event.of(row).text)] = epochSeconds(when)
		return times
	}
	for slot, c := range b.fileTimes {
		times[slot] = epochSeconds(c.of(row))
	}
	return times
}

func slotOf(event string) int {
	switch event {
	case "access":
		return atime
	case "write", "truncate":
		return mtime
	case "create":
		return crtime
	}
	return ctime
}

func epochSeconds(v Value) int64 {
	if v.kind != timeKind {
		return 0
	}
	return v.number
}

// appendBodyName hides the separator from mactime, which decodes %XX afterwards. Plaso decodes nothing, so a percent
// sign is escaped only where mactime would take it for the start of an escape.
func appendBodyName(out, name []byte) []byte {
	for {
		i := bytes.IndexAny(name, "|%")
		if i < 0 {
			return append(out, name...)
		}
		escape := "%"
		if name[i] == '|' {
			escape = "%7C"
		} else if i+2 < len(name) && isHexDigit(name[i+1]) && isHexDigit(name[i+2]) {
			escape = "%25"
		}
		out, name = append(append(out, name[:i]...), escape...), name[i+1:]
	}
}

func isHexDigit(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'f' }

// appendBodyNumber writes 0 for what is unknown: mactime drops a line with an empty field.
func appendBodyNumber(out []byte, v Value) []byte {
	if v.kind != intKind {
		return append(out, "|0"...)
	}
	return strconv.AppendInt(append(out, '|'), v.number, 10)
}

// bodyTypes gives the letters that fls prints for a name's type and its inode's.
var bodyTypes = map[string]string{
	"file": "r/r", "directory": "d/d", "symlink": "l/l", "char_device": "c/c", "block_device": "b/b", "fifo": "p/p", "socket": "s/h",
}

func appendBodyMode(out []byte, fileType, octal string) []byte {
	letters, ok := bodyTypes[fileType]
	if !ok {
		letters = "-/-"
	}
	out = append(append(out, letters...), "---------"...)
	if octal == "" {
		return out
	}
	mode, _ := strconv.ParseUint(octal, 8, 32)
	permissions := out[len(out)-9:]
	for i := range permissions {
		if mode&(0o400>>i) != 0 {
			permissions[i] = "rwx"[i%3]
		}
	}
	for i := range 3 { // setuid, setgid, sticky
		switch execute := &permissions[3*i+2]; {
		case mode&(0o4000>>i) == 0:
		case *execute == 'x':
			*execute = "sst"[i]
		default:
			*execute = "SST"[i]
		}
	}
	return out
}
