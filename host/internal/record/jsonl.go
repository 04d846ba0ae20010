package record

import "extlab/internal/text"

type jsonl struct {
	keys  [][]byte // each with its comma and colon
	clock *clock
}

func newJSONL(o Options) *jsonl {
	j := &jsonl{clock: newClock(o.Zone)}
	for i, name := range o.Columns {
		j.keys = append(j.keys, append(appendJSONText(appendComma(nil, i), name), ':'))
	}
	return j
}

func (j *jsonl) appendRow(out []byte, row []Value) []byte {
	out = append(out, '{')
	for i, key := range j.keys {
		out = appendJSON(append(out, key...), &row[i], j.clock)
	}
	return append(out, '}', '\n')
}

func appendJSON(out []byte, v *Value, c *clock) []byte {
	switch v.kind {
	case nullKind:
		return append(out, "null"...)
	case textKind:
		return appendJSONText(out, v.text)
	case timeKind:
		return append(c.appendRFC3339(append(out, '"'), v), '"')
	case listKind:
		out = append(out, '[')
		for i := range v.items() {
			out = appendJSON(appendComma(out, i), &v.nested.values[i], c)
		}
		return append(out, ']')
	case objectKind:
		out = append(out, '{')
		for i, key := range v.nested.keys {
			out = append(appendJSONText(appendComma(out, i), key), ':')
			out = appendJSON(out, &v.nested.values[i], c)
		}
		return append(out, '}')
	}
	return appendScalar(out, v)
}

// appendComma separates the item at index from the one before it.
func appendComma(out []byte, index int) []byte {
	if index == 0 {
		return out
	}
	return append(out, ',')
}

func appendJSONText(out []byte, s string) []byte {
	out = append(out, '"')
	if plain(s) {
		return append(append(out, s...), '"')
	}
	for _, r := range text.Spell(s) {
		out = text.AppendJSONRune(out, r)
	}
	return append(out, '"')
}
