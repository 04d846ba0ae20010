// Package record writes rows of values as a table, JSON Lines, CSV or a timeline.
package record

import (
	"math"
	"time"
)

type kind uint8

const (
	nullKind kind = iota
	boolKind
	intKind
	floatKind
	textKind
	timeKind
	listKind
	objectKind
)

// A Value is one field of a record. The zero Value is null.
type Value struct {
	kind   kind
	nanos  int32
	number int64 // also 1 for true, the bits of a float, or epoch seconds
	text   string
	nested *nested // nil when empty
}

type nested struct {
	keys   []string
	values []Value
}

// Null stands for what is unknown.
func Null() Value { return Value{} }

// Bool holds true or false.
func Bool(b bool) Value {
	if b {
		return Value{kind: boolKind, number: 1}
	}
	return Value{kind: boolKind}
}

// Int holds a whole number.
func Int(n int64) Value { return Value{kind: intKind, number: n} }

// Float holds f, or is null if f is NaN or infinite, which JSON cannot say.
func Float(f float64) Value {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return Value{}
	}
	return Value{kind: floatKind, number: int64(math.Float64bits(f))}
}

// Text holds raw bytes. Each format escapes them in its own way.
func Text(s string) Value { return Value{kind: textKind, text: s} }

// AsText returns the bytes of a text, or "" for any other value.
func (v *Value) AsText() string { return v.text }

// Time holds a moment. It is shown in the writer's zone, not its own.
func Time(t time.Time) Value {
	return Value{kind: timeKind, number: t.Unix(), nanos: int32(t.Nanosecond())}
}

// List holds values without copying them.
func List(values []Value) Value {
	if len(values) == 0 {
		return Value{kind: listKind}
	}
	return Value{kind: listKind, nested: &nested{values: values}}
}

// Object holds a value for each key, in order, without copying them.
func Object(keys []string, values []Value) Value {
	return Value{kind: objectKind, nested: &nested{keys, values[:len(keys)]}}
}

func (v *Value) items() []Value {
	if v.nested == nil {
		return nil
	}
	return v.nested.values
}
