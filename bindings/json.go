package bindings

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// maxJSONDepth stops a table that holds itself, and text that is all brackets.
const maxJSONDepth = 200

func defineJSONModule() {
	m := newModule("json", "Writes and reads JSON.")
	m.function("encode(value) string",
		"One line of JSON, spelled as in records: times in RFC 3339, objects by their fields, iterators and empty tables as lists. "+
			"In a string a backslash is doubled and a byte that is not UTF-8 becomes `\\xNN`, which `text.unescape` undoes.",
		`require("json").encode({ root = fs:inode("/").mtime })`, func(c call) lua.LValue { return lua.LString(c.appendJSON(nil, c.arg(1), 0)) })
	m.function("decode(text) value", "Reads JSON. `null` becomes nil. A whole number too large for Lua to hold exactly stays a string.",
		`require("json").decode('{"sizes": [1, 2]}').sizes[2]`, (call).decodeJSON)
}

func (c call) appendJSON(out []byte, value lua.LValue, depth int) []byte {
	c.poll()
	if depth > maxJSONDepth {
		c.RaiseError("the value is nested over %d deep; does a table hold itself?", maxJSONDepth)
	}
	switch v := value.(type) {
	case *lua.LNilType:
		return append(out, "null"...)
	case lua.LBool:
		return strconv.AppendBool(out, bool(v))
	case lua.LNumber:
		return appendJSONNumber(out, float64(v))
	case lua.LString:
		return c.appendJSONString(out, string(v))
	case *lua.LTable:
		return c.appendJSONTable(out, v, depth)
	}
	if t, ok := TimeOf(value); ok {
		return c.appendJSONString(out, c.spellTime(t))
	}
	k := c.ClassOf(value)
	switch {
	case k == iteratorClass.Class:
		return c.appendJSONList(out, value, depth)
	case k == nil || len(k.Columns) == 0:
		c.RaiseError("JSON cannot hold a value of type %s", c.kindOf(value))
	}
	names := k.Columns
	if depth == 0 {
		names = k.Fields()
	}
	out = append(out, '{')
	for _, name := range names {
		out = c.appendJSONMember(out, name, c.GetField(value, name), depth)
	}
	return closeJSON(out, '}')
}

func appendJSONNumber(out []byte, f float64) []byte {
	if f == math.Trunc(f) && math.Abs(f) < 1<<63 {
		return strconv.AppendInt(out, int64(f), 10)
	}
	spelled, err := json.Marshal(f)
	if err != nil { // NaN or infinity
		return append(out, "null"...)
	}
	return append(out, spelled...)
}

func (c call) appendJSONString(out []byte, s string) []byte {
	c.checkLength(len(out) + len(s))
	out = append(out, '"')
	for _, r := range text.Spell(s) {
		if text.Invisible(r) { // these are slow to spell
			c.poll()
		}
		out = text.AppendJSONRune(out, r)
	}
	return append(out, '"')
}

func (c call) appendJSONTable(out []byte, table *lua.LTable, depth int) []byte {
	keys, items := 0, 0
	table.ForEach(func(_, _ lua.LValue) { keys++ })
	for table.RawGet(number(items+1)) != lua.LNil {
		items++
	}
	if keys == items {
		return c.appendJSONList(out, table, depth)
	}
	out = append(out, '{')
	for key, value := table.Next(lua.LNil); key != lua.LNil; key, value = table.Next(key) {
		if kind := key.Type(); kind != lua.LTString && kind != lua.LTNumber && kind != lua.LTBool {
			c.RaiseError("a key in JSON cannot be of type %s; use tostring", c.kindOf(key))
		}
		out = c.appendJSONMember(out, key.String(), value, depth)
	}
	return closeJSON(out, '}')
}

func (c call) appendJSONList(out []byte, source lua.LValue, depth int) []byte {
	out = append(out, '[')
	next := c.items(source)
	for item := next(c); item != lua.LNil; item = next(c) {
		out = append(c.appendJSON(out, item, depth+1), ',')
	}
	return closeJSON(out, ']')
}

func (c call) appendJSONMember(out []byte, name string, value lua.LValue, depth int) []byte {
	out = append(c.appendJSONString(out, name), ':')
	return append(c.appendJSON(out, value, depth+1), ',')
}

// closeJSON puts a bracket in place of the comma after the last item.
func closeJSON(out []byte, bracket byte) []byte {
	if out[len(out)-1] == ',' {
		out = out[:len(out)-1]
	}
	return append(out, bracket)
}

func (c call) decodeJSON() lua.LValue {
	decoder := json.NewDecoder(strings.NewReader(c.text(1)))
	decoder.UseNumber()
	value := c.readJSON(decoder, 0)
	end := decoder.InputOffset()
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		c.RaiseError("the JSON value ends at byte %d, but more follows; decode JSON Lines one by one", end)
	}
	return value
}

func (c call) jsonToken(decoder *json.Decoder) json.Token {
	c.poll()
	token, err := decoder.Token()
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		c.RaiseError("not JSON at byte %d: %s", decoder.InputOffset(), err)
	}
	return token
}

func (c call) readJSON(decoder *json.Decoder, depth int) lua.LValue {
	switch token := c.jsonToken(decoder).(type) {
	case bool:
		return lua.LBool(token)
	case string:
		return lua.LString(token)
	case json.Number:
		f, err := token.Float64()
		if err != nil || math.Abs(f) > maxExact && !strings.ContainsAny(string(token), ".eE") {
			return lua.LString(token)
		}
		return lua.LNumber(f)
	case json.Delim:
		if depth >= maxJSONDepth {
			c.RaiseError("the JSON is nested over %d deep", maxJSONDepth)
		}
		table := c.CreateTable(0, 0)
		for index := 1; decoder.More(); index++ {
			key := number(index)
			if token == '{' {
				key = c.readJSON(decoder, depth+1)
			}
			table.RawSet(key, c.readJSON(decoder, depth+1))
		}
		c.jsonToken(decoder)
		return table
	}
	return lua.LNil
}
