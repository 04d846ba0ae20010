// Package pack is the Lua module report.pack. It packs the report's records into columns of small numbers,
// which stdlib/report/data.js unpacks.
//
// In a column, 0 is unknown and -N repeats the cell before it N times. Any other N is the number N - 1,
// or the Nth entry in a list that all columns share: of words, or of seconds.
package pack

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"extlab/internal/text"
)

// A column is cells, as varints.
type column struct {
	cells             []byte
	previous, repeats int64
}

func (c *column) add(cell int64) {
	if cell == c.previous {
		c.repeats++
		return
	}
	c.endRun()
	c.cells, c.previous = binary.AppendVarint(c.cells, cell), cell
}

func (c *column) endRun() {
	if c.repeats > 0 {
		c.cells, c.repeats = binary.AppendVarint(c.cells, -c.repeats), 0
	}
}

func (c *column) all() iter.Seq[int64] {
	c.endRun()
	return func(yield func(int64) bool) {
		for rest := c.cells; len(rest) > 0; {
			cell, length := binary.Varint(rest)
			if rest = rest[length:]; !yield(cell) {
				return
			}
		}
	}
}

// A pack is a set of tables that share their words, lists and times.
type pack struct {
	zone    *time.Location
	words   dictionary // as they were given
	lists   dictionary // in JSON
	seconds []int64
	places  map[int64]int64 // of the seconds
	tables  []*Table
}

func (p *pack) placeOfSecond(second int64) int64 {
	if p.places[second] == 0 {
		p.seconds = append(p.seconds, second)
		p.places[second] = int64(len(p.seconds))
	}
	return p.places[second]
}

// page returns the pack as JSON between two texts. It measures first, so that a large page is allocated once.
func (p *pack) page(before, after string, reserve func(size int)) string {
	size := len(before) + len(after)
	p.encode(func(piece []byte) { size += len(piece) })
	reserve(size)
	var page strings.Builder
	page.Grow(size)
	page.WriteString(before)
	p.encode(func(piece []byte) { page.Write(piece) })
	page.WriteString(after)
	return page.String()
}

// encoder gathers JSON, and passes it on in pieces.
type encoder struct {
	pending []byte
	write   func([]byte)
}

func (e *encoder) raw(json string) { e.pending = append(e.pending, json...) }

// each encodes items with commas between them.
func each[T any](e *encoder, items iter.Seq[T], encode func(T)) {
	const piece = 64 << 10
	separator := ""
	for item := range items {
		e.raw(separator)
		encode(item)
		if separator = ","; len(e.pending) > piece {
			e.write(e.pending)
			e.pending = e.pending[:0]
		}
	}
}

func (p *pack) encode(write func([]byte)) {
	e := &encoder{write: write}
	e.raw(`{"words":[`)
	each(e, p.words.all(), func(word []byte) { e.pending = appendName(e.pending, string(word)) })
	e.raw(`],"lists":[`)
	each(e, p.lists.all(), func(json []byte) { e.pending = append(e.pending, json...) })
	e.raw(`],"seconds":[`)
	each(e, slices.Values(p.seconds), func(second int64) {
		_, offset := time.Unix(second, 0).In(p.zone).Zone()
		e.pending = fmt.Appendf(e.pending, "[%d,%d]", second, offset)
	})
	e.raw(`],"tables":{`)
	each(e, slices.Values(p.tables), func(t *Table) {
		e.pending = fmt.Appendf(appendName(e.pending, t.name), `:{"count":%d,"columns":[`, t.count)
		each(e, slices.Values(t.fields), func(f *field) {
			e.column(f.key, f.kind, &f.column)
			if f.kind == timeKind {
				e.raw(",")
				e.column(f.key+"_nanoseconds", numberKind, &f.nanoseconds)
			}
		})
		e.raw("]}")
	})
	e.raw("}}")
	write(e.pending)
}

func (e *encoder) column(key string, kind kind, c *column) {
	e.pending = fmt.Appendf(appendName(append(e.pending, '['), key), `,"%s",[`, kind)
	each(e, c.all(), func(cell int64) { e.pending = strconv.AppendInt(e.pending, cell, 10) })
	e.raw("]]")
}

// appendName appends a JSON string of a name as a terminal would show it.
// Without a "<", no name can end the element that holds the data.
func appendName(json []byte, name string) []byte {
	json = append(json, '"')
	for _, r := range text.Terminal(name) {
		switch {
		case r == '<':
			json = append(json, `\u003c`...)
		case r > '"' && r < '\\' || r > '\\' && r <= '~':
			json = append(json, byte(r))
		default:
			json = text.AppendJSONRune(json, r)
		}
	}
	return append(json, '"')
}
