package bindings

import (
	"math"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

var timeClass = newClass[time.Time]("time", `fs:inode("/").mtime`,
	"A moment, to the nanosecond. Times compare with `<` and `==`, with each other or with a time in quotes; "+
		"one minus another gives seconds, and a number of seconds can be added or taken away.")

// Time returns a time as a Lua object, or nil for the zero time.
func (e *Env) Time(t time.Time) lua.LValue {
	if t.IsZero() {
		return lua.LNil
	}
	// Rows in a series mostly share their commit's time, and a time cannot be changed.
	if last, ok := TimeOf(e.lastTime); !ok || last != t {
		e.lastTime = &lua.LUserData{Value: t, Metatable: e.metatable(timeClass.Class)}
	}
	return e.lastTime
}

// TimeOf returns the time that a Lua value is, if it is one.
func TimeOf(value lua.LValue) (t time.Time, ok bool) {
	if object, isObject := value.(*lua.LUserData); isObject {
		t, ok = object.Value.(time.Time)
	}
	return t, ok
}

func (c call) spellTime(t time.Time) string {
	if t.Nanosecond() == 0 {
		return t.In(c.options.Zone).Format(time.RFC3339)
	}
	return t.In(c.options.Zone).Format("2006-01-02T15:04:05.000000000Z07:00")
}

// shortTime spells a time for a person.
func (c call) shortTime(t time.Time) string {
	return t.In(c.options.Zone).Format("2006-01-02 15:04:05 MST")
}

func defineTime() {
	k := timeClass
	k.shows(call.spellTime)
	k.field("seconds", "integer", "Whole seconds since 1970-01-01 UTC.", func(_ call, t time.Time) lua.LValue { return number(t.Unix()) })
	k.field("nanoseconds", "integer", "The fraction of the second.", func(_ call, t time.Time) lua.LValue { return number(t.Nanosecond()) })
	k.field("short", "string", "The time to the second, with its zone, for a person to read.",
		func(c call, t time.Time) lua.LValue { return lua.LString(c.shortTime(t)) })

	compare := func(holds func(order int) bool) func(call) int {
		return func(c call) int {
			c.Push(lua.LBool(holds(k.argument(c, 1).Compare(k.argument(c, 2)))))
			return 1
		}
	}
	k.meta["__eq"] = compare(func(order int) bool { return order == 0 })
	k.meta["__lt"] = compare(func(order int) bool { return order < 0 })
	k.meta["__le"] = compare(func(order int) bool { return order <= 0 })
	k.meta["__compare"] = func(c call) int {
		c.Push(number(c.compareTime(k.argument(c, 1), c.text(2), lua.LVAsBool(c.arg(3)))))
		return 1
	}
	k.meta["__add"] = func(c call) int { return c.shiftTime(1) }
	k.meta["__sub"] = func(c call) int {
		earlier, ok := TimeOf(c.Get(2))
		if !ok {
			return c.shiftTime(-1)
		}
		later := k.argument(c, 1)
		c.Push(lua.LNumber(later.Unix()-earlier.Unix()) + lua.LNumber(later.Nanosecond()-earlier.Nanosecond())/1e9)
		return 1
	}
	k.meta["__concat"] = func(c call) int {
		c.Push(lua.LString(c.concatenable(1) + c.concatenable(2)))
		return 1
	}

	m := newModule("time", "Makes, rounds and spells times, which compare with those of files and commits.")
	m.function("parse(when) time",
		"Reads RFC 3339, `2026-12-20 14:00`, `Dec 20 2026`, what `date` prints, epoch seconds or `2h ago`. "+
			"A time without an offset is in the zone of `--tz`.",
		`require("time").parse("2026-12-20 14:00")`, func(c call) lua.LValue { return c.Time(c.time(1)) })
	m.function("now() time", "The present moment.", `require("time").now()`, func(c call) lua.LValue { return c.Time(time.Now()) })
	addCalendar(m)
}

func (c call) period(spelled string) (start time.Time, length time.Duration) {
	start, length, err := text.ParsePeriod(spelled, time.Now(), c.options.Zone)
	c.check(err)
	return start, length
}

// timeThrough is time for the end of a range. Tables show whole seconds, so a time typed so includes all of its second.
func (c call) timeThrough(n int) time.Time {
	if spelled, isString := c.arg(n).(lua.LString); isString {
		if start, length := c.period(string(spelled)); length == time.Second {
			return start.Add(length - 1)
		}
	}
	return c.time(n)
}

// compareTime orders a time and one that is spelled. They are equal within the second that is spelled, and in a test
// of equality also within the minute or the day. In an order those mean their start: > "2026-12-20" has that day.
func (c call) compareTime(t time.Time, spelled string, equality bool) int {
	start, length := c.period(spelled)
	if (equality || length == time.Second) && !t.Before(start) && t.Before(start.Add(length)) {
		return 0
	}
	return t.Compare(start)
}

// maxShift is some thousands of years, in seconds.
const maxShift = 1 << 38

func (c call) shiftTime(sign float64) int {
	if c.Get(2).Type() != lua.LTNumber && c.Get(2).Type() != lua.LTString {
		c.RaiseError("a time is moved by a number of seconds that comes after it, as in t + 60")
	}
	whole, fraction := math.Modf(sign * float64(c.CheckNumber(2)))
	if !(math.Abs(whole) <= maxShift) {
		c.RaiseError("a time cannot be moved by %s seconds", c.Get(2))
	}
	t := timeClass.argument(c, 1)
	c.Push(c.Time(time.Unix(t.Unix()+int64(whole), int64(t.Nanosecond())+int64(math.Round(fraction*1e9))).UTC()))
	return 1
}

func (c call) concatenable(n int) string {
	if t, ok := TimeOf(c.Get(n)); ok {
		return c.spellTime(t)
	}
	return c.CheckString(n)
}
