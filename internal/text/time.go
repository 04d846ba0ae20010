package text

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	epochForm = regexp.MustCompile(`^(@?)(-?)(\d{1,11})(?:\.(\d{1,9}))?$`)
	dateForm  = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)` +
		`(?:(?:t| +)(\d\d?:\d\d)(:\d\d(?:[.,]\d+)?)?)? *([a-z]{1,5}|[+-]\d\d(?::?\d\d)?)?$`)
	spanForm = regexp.MustCompile(`^(\d+(?:\.\d+)?|an? ) *([a-z]+)[ ,]*`)
)

// ParseTime reads RFC 3339, "2026-12-20 14:00", a date in figures or words, what `date` prints, epoch seconds,
// "2h ago", now, today or yesterday. A time without an offset is in zone (UTC if nil).
// What could mean two moments is refused.
func ParseTime(s string, now time.Time, zone *time.Location) (time.Time, error) {
	t, _, err := ParsePeriod(s, now, zone)
	return t, err
}

// ParsePeriod is ParseTime, and also returns how long the time lasts as it was written: a day, a minute or a second.
// Epoch seconds, and a time with a fraction or counted from now, last no time at all.
func ParsePeriod(s string, now time.Time, zone *time.Location) (start time.Time, length time.Duration, err error) {
	zone = cmp.Or(zone, time.UTC)
	start, length, problem := parseTime(strings.ToLower(strings.Join(strings.Fields(s), " ")), now.In(zone))
	if problem != "" {
		return time.Time{}, 0, fmt.Errorf("%q %s", s, problem)
	}
	return start.In(zone), length, nil
}

func parseTime(s string, now time.Time) (t time.Time, length time.Duration, problem string) {
	if daysBack, ok := map[string]int{"today": 0, "yesterday": 1}[s]; ok {
		s = now.AddDate(0, 0, -daysBack).Format(time.DateOnly)
	}
	if s == "now" {
		return now, 0, ""
	}
	if match := epochForm.FindStringSubmatch(s); match != nil {
		t, problem = parseEpoch(match)
		return t, 0, problem
	}
	if span, ok := strings.CutSuffix(s, "ago"); ok {
		if t, ok := goBack(now, span); ok {
			return t, 0, ""
		}
	}
	match := dateForm.FindStringSubmatch(s)
	if match == nil {
		match, problem = parseWords(s)
	}
	if match == nil {
		return t, 0, cmp.Or(problem,
			`is not a time: write it like 2026-12-20, "2026-12-20 14:00", 2026-12-20T14:00:00Z, "2h ago" or epoch seconds`)
	}
	switch t, problem = parseDate(match, now.Location()); {
	case match[4] == "":
		length = t.AddDate(0, 0, 1).Sub(t)
	case match[5] == "":
		length = time.Minute
	case len(match[5]) == len(":00"):
		length = time.Second
	}
	return t, length, problem
}

func parseEpoch(match []string) (t time.Time, problem string) {
	whole, marked, negative := match[0], match[1] != "", match[2] != ""
	for _, layout := range []string{"20060102", "2006"} {
		// The years are those that an inode can hold.
		if date, err := time.Parse(layout, whole); err == nil && !marked && date.Year() >= 1901 && date.Year() <= 2446 {
			return t, fmt.Sprintf("is ambiguous: write %s for the date, or @%s for epoch seconds", date.Format(time.DateOnly), whole)
		}
	}
	seconds, _ := strconv.ParseInt(match[3], 10, 64)
	nanoseconds, _ := strconv.ParseInt((match[4] + "000000000")[:9], 10, 64)
	if negative {
		seconds, nanoseconds = -seconds, -nanoseconds
	}
	return time.Unix(seconds, nanoseconds), ""
}

func parseDate(match []string, zone *time.Location) (t time.Time, problem string) {
	clock, seconds, offset := match[4], match[5], match[6]
	layout := "2006-1-2"
	if clock != "" {
		layout += " 15:04"
	}
	if seconds != "" {
		layout += ":05"
	}
	wall, err := time.Parse(layout, strings.TrimSpace(strings.Join(match[1:4], "-")+" "+clock+seconds))
	if err != nil {
		return t, "is not on the calendar or the clock: the order is year, month, day, hour, minute"
	}
	if offset == "am" || offset == "pm" {
		return t, "has a clock of 12 hours after a date in figures: write 14:00 for 2 PM"
	} else if offset != "" {
		if zone, problem = zoneCalled(offset, wall, zone); zone == nil {
			return t, problem
		}
	}
	moments := momentsAt(wall, zone)
	switch {
	case len(moments) == 1 || len(moments) == 2 && clock == "":
		return moments[0], ""
	case len(moments) == 2:
		return t, fmt.Sprintf("is ambiguous, as the clocks went back in %s: add %s or %s",
			zone, moments[0].Format("-07:00"), moments[1].Format("-07:00"))
	case clock == "": // The clocks skipped midnight, so the day began when they did.
		_, start := wall.Add(-24 * time.Hour).In(zone).ZoneBounds()
		return start, ""
	}
	return t, fmt.Sprintf("was skipped when the clocks went forward in %s: add an offset such as +02:00", zone)
}

// momentsAt lists, earliest first, the moments when clocks in zone showed what wall shows in UTC.
func momentsAt(wall time.Time, zone *time.Location) (moments []time.Time) {
	for _, side := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(side).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, actual := t.Zone(); actual == offset && (moments == nil || !moments[0].Equal(t)) {
			moments = append(moments, t)
		}
	}
	return moments
}

// goBack subtracts a span such as "1h30m" or "2 days" from t.
func goBack(t time.Time, span string) (time.Time, bool) {
	if span == "" {
		return t, false
	}
	for span != "" {
		match := spanForm.FindStringSubmatch(span)
		if match == nil {
			return t, false
		}
		n, err := strconv.ParseFloat(match[1], 64)
		if err != nil {
			n = 1 // "an hour"
		}
		const longest = 250 * 365 * 24 * time.Hour // within a Duration's range
		length, months := timeUnit(match[2])
		switch {
		case length > 0 && n*float64(length) < float64(longest):
			t = t.Add(-time.Duration(n * float64(length)))
		case months > 0 && n < 1000 && n == float64(int(n)):
			t = monthsBefore(t, int(n)*months)
		default:
			return t, false
		}
		span = span[len(match[0]):]
	}
	return t, true
}

// monthsBefore keeps to the month meant: a month before 31 March is the last day of February.
func monthsBefore(t time.Time, months int) time.Time {
	earlier := t.AddDate(0, -months, 0)
	if earlier.Day() != t.Day() {
		return earlier.AddDate(0, 0, -earlier.Day())
	}
	return earlier
}

func timeUnit(name string) (length time.Duration, months int) {
	switch name {
	case "s", "sec", "secs", "second", "seconds":
		return time.Second, 0
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute, 0
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour, 0
	case "d", "day", "days":
		return 24 * time.Hour, 0
	case "w", "week", "weeks":
		return 7 * 24 * time.Hour, 0
	case "mo", "month", "months":
		return 0, 1
	case "y", "year", "years":
		return 0, 12
	}
	return 0, 0
}
