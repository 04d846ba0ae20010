package pack

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// exact is the greatest whole number that a float64 tells from its neighbours.
const exact = 1<<53 - 1

// Value is a Number or a Text, by the kind of its Item.
type Value struct {
	Number float64
	Text   string
}

func (i Item) readBits(data string) (bits uint64) {
	for n := range i.Size {
		if !i.BigEndian {
			n = i.Size - 1 - n
		}
		bits = bits<<8 | uint64(data[n])
	}
	return bits
}

func (i Item) appendBits(out []byte, bits uint64) []byte {
	for n := range i.Size {
		if i.BigEndian {
			n = i.Size - 1 - n
		}
		out = append(out, byte(bits>>(8*n)))
	}
	return out
}

// Read returns the value at the start of data, and how many bytes it took.
func (i Item) Read(data string) (value Value, size int, err error) {
	if len(data) < i.Size {
		return value, 0, fmt.Errorf("it takes %d bytes, and %d are left", i.Size, len(data))
	}
	switch i.Kind {
	case Fixed, Padding:
		return Value{Text: data[:i.Size]}, i.Size, nil
	case Terminated:
		before, _, found := strings.Cut(data, "\x00")
		if !found {
			err = errors.New("no zero byte ends the string")
		}
		return Value{Text: before}, len(before) + 1, err
	case Counted:
		length, rest := i.readBits(data), data[i.Size:]
		if length > uint64(len(rest)) {
			return value, 0, fmt.Errorf("the string claims %d bytes, and %d are left", length, len(rest))
		}
		return Value{Text: rest[:length]}, i.Size + int(length), nil
	}
	value.Number, err = i.number(i.readBits(data))
	return value, i.Size, err
}

func (i Item) number(bits uint64) (float64, error) {
	var f float64
	switch unused := 64 - 8*i.Size; {
	case i.Kind == Float && i.Size == 4:
		return float64(math.Float32frombits(uint32(bits))), nil
	case i.Kind == Float:
		return math.Float64frombits(bits), nil
	case i.Kind == Signed:
		f = float64(int64(bits<<unused) >> unused)
	default:
		f = float64(bits)
	}
	if math.Abs(f) > exact {
		return 0, fmt.Errorf("%#x needs more than the 53 bits of a Lua number; read it in halves, or as c%d", bits, i.Size)
	}
	return f, nil
}

// Append writes a value after out.
func (i Item) Append(out []byte, value Value) ([]byte, error) {
	switch text := value.Text; i.Kind {
	case Fixed, Padding:
		if len(text) > i.Size {
			return nil, fmt.Errorf("a string of %d bytes does not fit in %d", len(text), i.Size)
		}
		return append(append(out, text...), make([]byte, i.Size-len(text))...), nil
	case Terminated:
		if strings.Contains(text, "\x00") {
			return nil, errors.New("the string holds a zero byte, which would end it")
		}
		return append(append(out, text...), 0), nil
	case Counted:
		out, err := i.appendWhole(out, float64(len(text)))
		return append(out, text...), err
	case Float:
		if i.Size == 4 {
			return i.appendBits(out, uint64(math.Float32bits(float32(value.Number)))), nil
		}
		return i.appendBits(out, math.Float64bits(value.Number)), nil
	}
	return i.appendWhole(out, value.Number)
}

func (i Item) appendWhole(out []byte, f float64) ([]byte, error) {
	least, most := 0.0, math.Ldexp(1, 8*i.Size)-1
	if i.Kind == Signed {
		least = -math.Ldexp(1, 8*i.Size-1)
		most = -least - 1
	}
	if least, most = max(least, -exact), min(most, exact); f != math.Trunc(f) || f < least || f > most {
		return nil, fmt.Errorf("it must be a whole number from %.0f to %.0f", least, most)
	}
	return i.appendBits(out, uint64(int64(f))), nil
}
