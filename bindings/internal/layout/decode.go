package layout

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"time"

	"extlab/internal/text"
	"extlab/internal/zero"
)

// meanings gives decoders to fields, by their names in Linux.
type meanings map[string]decoder

// styles has the decoders that the tag of a field can name, besides "wide" and "time".
var styles = map[string]decoder{
	"hex": hexadecimal, "uuid": uuid, "text": cString, "signed": signed, "log": logSize, "extra": extraTime,
}

// describe returns the members of a structure of package ondisk.
func describe[T any](special meanings) (members []member) {
	structure := reflect.TypeFor[T]()
	for field := range structure.Fields() {
		name, rest, _ := strings.Cut(field.Tag.Get("label"), "|")
		about, style, _ := strings.Cut(rest, "|")
		decode := styles[style]
		if high, ok := structure.FieldByName(strings.TrimSuffix(field.Name, "Lo") + "Hi"); ok && decode == nil {
			decode = withHigh(style, int(high.Offset), int(high.Type.Size()))
		}
		if special[name] != nil {
			decode = special[name]
		}
		members = append(members, member{name, int(field.Type.Size()), about, decode})
	}
	return members
}

// says is the decoder of a field whose meaning is already known.
func says(meaning string) decoder { return func(*Sheet, Field) string { return meaning } }

func hexadecimal(_ *Sheet, f Field) string { return fmt.Sprintf("0x%0*x", 2*len(f.Bytes), f.Value) }

func quote(raw []byte) string { return `"` + text.Terminal(string(raw)) + `"` }

// cString reads text up to a zero byte.
func cString(_ *Sheet, f Field) string {
	before, _, _ := bytes.Cut(f.Bytes, []byte{0})
	return quote(before)
}

func uuid(_ *Sheet, f Field) string {
	if b := f.Bytes; !zero.All(b) {
		return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	}
	return "none"
}

func magic(want uint64) decoder {
	return func(s *Sheet, f Field) string {
		if f.Value != want {
			return fmt.Sprintf("%s, but it should be %#x", hexadecimal(s, f), want)
		}
		return hexadecimal(s, f)
	}
}

// oneOf names a value by its place among names.
func oneOf(names ...string) decoder {
	return func(_ *Sheet, f Field) string {
		if f.Value < uint64(len(names)) && names[f.Value] != "" {
			return names[f.Value]
		}
		return "unknown"
	}
}

func listed(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, ", ")
}

// flags names the bits that are set, from bit 0 up.
func flags(names ...string) decoder {
	return func(_ *Sheet, f Field) string {
		var set []string
		for bit := range 8 * len(f.Bytes) {
			switch {
			case f.Value>>bit&1 == 0:
			case bit < len(names) && names[bit] != "":
				set = append(set, names[bit])
			default:
				set = append(set, fmt.Sprint("bit ", bit))
			}
		}
		return listed(set)
	}
}

// withHigh decodes a number or a time whose upper part lies at an offset in the same structure.
func withHigh(style string, offset, size int) decoder {
	return func(s *Sheet, f Field) string {
		switch whole := s.uint(f.start+offset, size)<<(8*len(f.Bytes)) | f.Value; {
		case style == "time":
			return s.epoch(whole)
		case style == "wide" && whole != f.Value:
			return fmt.Sprintf("%d with its upper part", whole)
		}
		return ""
	}
}

func signed(_ *Sheet, f Field) string {
	unused := 64 - 8*len(f.Bytes)
	if value := int64(f.Value<<unused) >> unused; value < 0 {
		return fmt.Sprint(value)
	}
	return ""
}

func (s *Sheet) spell(t time.Time) string {
	if t.IsZero() {
		return "none"
	}
	return t.In(s.zone).Format("2006-01-02 15:04:05.999999999 MST")
}

// epoch spells seconds since 1970, where 0 stands for no time.
func (s *Sheet) epoch(seconds uint64) string {
	if seconds == 0 {
		return "none"
	} else if seconds >= 1<<40 {
		return "out of range"
	}
	return s.spell(time.Unix(int64(seconds), 0))
}
