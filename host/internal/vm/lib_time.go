package vm

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"
)

func (v *VM) openTime(module *lua.LTable) {
	v.L.SetFuncs(module, map[string]lua.LGFunction{
		"date":     v.date,
		"difftime": func(L *lua.LState) int { return give(L, lua.LNumber(checkInt(L, 1)-optInt(L, 2, 0))) },
		"time":     epochSeconds,
	})
}

func epochSeconds(L *lua.LState) int {
	if L.Get(1) == lua.LNil {
		return give(L, lua.LNumber(time.Now().Unix()))
	}
	t := L.CheckTable(1)
	const required = -1
	field := func(name string, otherwise int) int {
		if n, ok := toNumber(L.GetField(t, name)); ok {
			return int(n)
		}
		if otherwise == required {
			L.RaiseError("field '%s' missing in date table", name)
		}
		return otherwise
	}
	moment := time.Date(field("year", required), time.Month(field("month", required)), field("day", required),
		field("hour", 12), field("min", 0), field("sec", 0), 0, time.Local)
	return give(L, lua.LNumber(moment.Unix()))
}

func (v *VM) date(L *lua.LState) int {
	format, utc := strings.CutPrefix(optString(L, 1, "%c"), "!")
	t := time.Now()
	if L.Get(2) != lua.LNil {
		t = time.Unix(int64(checkInt(L, 2)), 0)
	}
	if utc {
		t = t.UTC()
	}
	if format == "*t" {
		return give(L, dateTable(L, t))
	}
	out := buffer{v: v, L: L}
	for {
		before, after, _ := strings.Cut(format, "%")
		if after == "" {
			out.add(format)
			return give(L, out.value())
		}
		field, ok := dateField(t, after[0])
		if !ok {
			L.ArgError(1, fmt.Sprintf("invalid conversion %q", "%"+after[:1]))
		}
		out.add(before)
		out.add(field)
		format = after[1:]
	}
}

func dateTable(L *lua.LState, t time.Time) *lua.LTable {
	fields := L.CreateTable(0, 9)
	names := []string{"year", "month", "day", "hour", "min", "sec", "wday", "yday"}
	for i, n := range []int{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), int(t.Weekday()) + 1, t.YearDay()} {
		fields.RawSetString(names[i], integer(n))
	}
	fields.RawSetString("isdst", lua.LBool(t.IsDST()))
	return fields
}

// dateLayouts holds the conversions of strftime, in the C locale, that Go has a layout for.
var dateLayouts = map[byte]string{
	'a': "Mon", 'A': "Monday", 'b': "Jan", 'B': "January", 'c': time.ANSIC, 'd': "02", 'D': "01/02/06",
	'e': "_2", 'F': time.DateOnly, 'h': "Jan", 'H': "15", 'I': "03", 'j': "002", 'm': "01", 'M': "04",
	'n': "\n", 'p': "PM", 'P': "pm", 'r': "03:04:05 PM", 'R': "15:04", 'S': "05", 't': "\t", 'T': time.TimeOnly,
	'x': "01/02/06", 'X': time.TimeOnly, 'y': "06", 'Y': "2006", 'z': "-0700", 'Z': "MST", '%': "%",
}

func dateField(t time.Time, conversion byte) (string, bool) {
	isoYear, isoWeek := t.ISOWeek()
	sinceSunday, sinceMonday := int(t.Weekday()), (int(t.Weekday())+6)%7
	switch conversion {
	case 'C':
		return fmt.Sprintf("%02d", t.Year()/100), true
	case 'g':
		return fmt.Sprintf("%02d", isoYear%100), true
	case 'G':
		return strconv.Itoa(isoYear), true
	case 's':
		return strconv.FormatInt(t.Unix(), 10), true
	case 'u':
		return strconv.Itoa(sinceMonday + 1), true
	case 'U':
		return fmt.Sprintf("%02d", (t.YearDay()+6-sinceSunday)/7), true
	case 'V':
		return fmt.Sprintf("%02d", isoWeek), true
	case 'w':
		return strconv.Itoa(sinceSunday), true
	case 'W':
		return fmt.Sprintf("%02d", (t.YearDay()+6-sinceMonday)/7), true
	}
	layout, ok := dateLayouts[conversion]
	return t.Format(layout), ok
}
