package bindings

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"
)

var strftimeLayouts = map[byte]string{
	'Y': "2006", 'y': "06", 'm': "01", 'd': "02", 'e': "_2", 'j': "002", 'H': "15", 'I': "03", 'M': "04", 'S': "05", 'p': "PM",
	'a': "Mon", 'A': "Monday", 'b': "Jan", 'B': "January", 'z': "-0700", 'Z': "MST", 'F': time.DateOnly, 'T': time.TimeOnly, 'R': "15:04",
}

func addCalendar(m *Module) {
	m.function("format(time, layout) string",
		"Spells a time in the zone of `--tz`, as `date` does, with `%Y %y %m %d %e %j %H %I %M %S %p %a %A %b %B %z %Z %F %T %R %s %N %%`.",
		`require("time").format(fs:inode("/").mtime, "%a %F %T")`, func(c call) lua.LValue {
			return lua.LString(c.strftime(c.time(1).In(c.options.Zone), c.text(2)))
		})
	m.function("truncate(time, unit) time",
		"The start of the `second`, `minute`, `hour`, `day`, `week` (from Monday), `month` or `year` that a time lies in, in the zone of `--tz`.",
		`require("time").truncate(fs:inode("/").mtime, "hour")`, func(c call) lua.LValue {
			return c.Time(c.startOf(c.time(1).In(c.options.Zone), c.text(2)).UTC())
		})
}

func (c call) strftime(t time.Time, layout string) string {
	var out strings.Builder
	for {
		c.poll()
		before, after, found := strings.Cut(layout, "%")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		if after == "" {
			c.RaiseError("the layout ends in %%; write %%%% for the sign itself")
		}
		out.WriteString(c.timePart(t, after[0]))
		layout = after[1:]
	}
}

func (c call) timePart(t time.Time, letter byte) string {
	switch letter {
	case '%':
		return "%"
	case 's':
		return strconv.FormatInt(t.Unix(), 10)
	case 'N':
		return fmt.Sprintf("%09d", t.Nanosecond())
	}
	layout, known := strftimeLayouts[letter]
	if !known {
		c.RaiseError("%%%c is not a part of a time; a layout is like \"%%Y-%%m-%%d %%H:%%M:%%S\"", letter)
	}
	return t.Format(layout)
}

func (c call) startOf(t time.Time, unit string) time.Time {
	year, month, day := t.Date()
	// Units below a day are counted back, since a clock's reading may come twice in autumn.
	fraction, seconds := time.Duration(t.Nanosecond()), time.Duration(t.Second())*time.Second
	switch unit {
	case "second":
		return t.Add(-fraction)
	case "minute":
		return t.Add(-fraction - seconds)
	case "hour":
		return t.Add(-fraction - seconds - time.Duration(t.Minute())*time.Minute)
	case "day":
	case "week":
		day -= (int(t.Weekday()) + 6) % 7
	case "month":
		day = 1
	case "year":
		month, day = time.January, 1
	default:
		c.RaiseError("there is no unit %q; there are second, minute, hour, day, week, month and year", unit)
	}
	start := time.Date(year, month, day, 0, 0, 0, 0, t.Location())
	if start.Hour() == 23 { // summer time skipped midnight
		_, start = start.ZoneBounds()
	}
	return start
}
