package record

import (
	"math"
	"time"
)

// A clock formats times in one zone. It remembers the last offset and some dates, since rows' times lie close together.
type clock struct {
	zone     *time.Location
	from, to int64 // the epoch seconds over which offset holds
	offset   int64
	suffix   []byte
	dates    [64]date
}

type date struct {
	day  int64 // since the epoch
	text []byte
}

const secondsPerDay = 24 * 60 * 60

func newClock(zone *time.Location) *clock {
	if zone == nil {
		zone = time.UTC
	}
	return &clock{zone: zone}
}

// appendWall appends the date and the time of day, to the second.
func (c *clock) appendWall(out []byte, seconds int64, separator byte) []byte {
	if seconds < c.from || seconds >= c.to {
		c.findOffset(seconds)
	}
	wall := seconds + c.offset
	day := wall / secondsPerDay
	if wall < day*secondsPerDay {
		day--
	}
	d := &c.dates[uint64(day)%uint64(len(c.dates))]
	if d.text == nil || d.day != day {
		full := time.Unix(wall, 0).UTC().AppendFormat(d.text[:0], time.RFC3339) // Go has a fast path for this layout.
		d.day, d.text = day, full[:len(full)-len("T00:00:00Z")]
	}
	s := uint32(wall - day*secondsPerDay)
	hour, minute, second := byte(s/3600), byte(s/60%60), byte(s%60)
	return append(append(out, d.text...), separator,
		'0'+hour/10, '0'+hour%10, ':', '0'+minute/10, '0'+minute%10, ':', '0'+second/10, '0'+second%10)
}

func (c *clock) findOffset(seconds int64) {
	t := time.Unix(seconds, 0).In(c.zone)
	start, end := t.ZoneBounds()
	c.from, c.to = math.MinInt64, math.MaxInt64
	if !start.IsZero() {
		c.from = start.Unix()
	}
	if !end.IsZero() {
		c.to = end.Unix()
	}
	// RFC 3339 has no room for the odd seconds of old local mean times, so they go to the time of day.
	_, offset := t.Zone()
	c.offset = int64(offset - offset%60)
	c.suffix = t.AppendFormat(c.suffix[:0], "Z07:00")
}

func (c *clock) appendRFC3339(out []byte, v *Value) []byte {
	out = c.appendWall(out, v.number, 'T')
	if v.nanos != 0 {
		n := uint32(v.nanos)
		out = appendThreeDigits(appendThreeDigits(appendThreeDigits(append(out, '.'), n/1e6), n/1e3%1e3), n%1e3)
	}
	return append(out, c.suffix...)
}

func appendThreeDigits(out []byte, n uint32) []byte {
	return append(out, byte('0'+n/100), byte('0'+n/10%10), byte('0'+n%10))
}
