package layout

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"extlab/internal/text"
)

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
	if b := f.Bytes; !blank(b) {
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

// withHigh gives the whole of a number whose upper part lies further on, if that adds anything.
func withHigh(distance, size int) decoder {
	return func(s *Sheet, f Field) string {
		if high := s.uint(f.Offset+distance, size); high != 0 {
			return fmt.Sprintf("%d with its upper part", high<<(8*len(f.Bytes))|f.Value)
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
