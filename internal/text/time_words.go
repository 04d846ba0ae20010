package text

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	// clockForm also takes the colon that a web server's log puts between the year and the hour.
	clockForm    = regexp.MustCompile(`(?:^|[ ,:])(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)? *([ap]m\b)? *(z\b|[+-]\d[\d:]*)?`)
	yearLastForm = regexp.MustCompile(`^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\b`)
	datePart     = regexp.MustCompile(`(\d+)(?:st|nd|rd|th)?|([a-z]+)|[^ ,./()\[\]-]`)
)

// calendarWords is a date and a time in any of the orders in which people and programs write them.
type calendarWords struct {
	year, month, day     int
	weekday              int // from 1 for Sunday; 0 if it is not given
	clock, seconds, zone string
}

// parseWords reads what `date` prints, "Dec 20 2026", "20.12.2026 14:00" and their like. It returns the parts that
// dateForm would have matched, or none if s is no such date.
func parseWords(s string) (match []string, problem string) {
	var w calendarWords
	if numeric := yearLastForm.FindStringSubmatch(s); numeric != nil {
		if !w.takeNumeric(numeric) {
			return nil, "is ambiguous, as some put the day first and others the month: write it as YYYY-MM-DD"
		}
		s = s[len(numeric[0]):]
	}
	if at := clockForm.FindStringIndex(s); at != nil {
		w.takeClock(clockForm.FindStringSubmatch(s))
		s = s[:at[0]] + " " + s[at[1]:]
	}
	// git and JavaScript put an offset last.
	if at := strings.LastIndexByte(s, ' ') + 1; w.clock != "" && offsetForm.MatchString(s[at:]) {
		s, w.zone = s[:at], s[at:]
	}
	for _, part := range datePart.FindAllStringSubmatch(s, -1) {
		if !w.takeNumber(part[1]) && !w.takeWord(part[2]) {
			return nil, ""
		}
	}
	date := time.Date(w.year, time.Month(w.month), w.day, 0, 0, 0, 0, time.UTC)
	switch {
	case w.month == 0 || w.day == 0:
		return nil, ""
	case w.year == 0:
		return nil, "has no year: add it, in four digits"
	case w.weekday != 0 && date.Day() == w.day && int(date.Weekday())+1 != w.weekday:
		return nil, fmt.Sprintf("names the wrong day: %s is a %s", date.Format(time.DateOnly), date.Weekday())
	}
	return []string{s, strconv.Itoa(w.year), strconv.Itoa(w.month), strconv.Itoa(w.day), w.clock, w.seconds, w.zone}, ""
}

// takeNumeric reads a date with its year last, if only one order of day and month is possible.
func (w *calendarWords) takeNumeric(match []string) bool {
	w.day, _ = strconv.Atoi(match[1])
	w.month, _ = strconv.Atoi(match[2])
	w.year, _ = strconv.Atoi(match[3])
	if w.month > 12 {
		w.day, w.month = w.month, w.day
	}
	return len(match[3]) == 4 && (w.day > 12 || w.day == w.month)
}

func (w *calendarWords) takeClock(match []string) {
	hour, _ := strconv.Atoi(match[1])
	if match[4] == "am" && hour == 12 {
		hour = 0
	} else if match[4] == "pm" && hour < 12 {
		hour += 12
	}
	w.clock, w.seconds, w.zone = fmt.Sprintf("%d:%s", hour, match[2]), match[3], match[5]
}

func (w *calendarWords) takeNumber(digits string) bool {
	n, err := strconv.Atoi(digits)
	switch {
	case err == nil && len(digits) == 4 && w.year == 0:
		w.year = n
	case err == nil && len(digits) <= 2 && w.day == 0:
		w.day = n
	default:
		return false
	}
	return true
}

func (w *calendarWords) takeWord(word string) bool {
	abbreviates := func(name fmt.Stringer) bool {
		return len(word) >= 3 && strings.HasPrefix(strings.ToLower(name.String()), word)
	}
	for month := time.January; month <= time.December && w.month == 0; month++ {
		if abbreviates(month) {
			w.month = int(month)
			return true
		}
	}
	for day := time.Sunday; day <= time.Saturday && w.weekday == 0; day++ {
		if abbreviates(day) {
			w.weekday = int(day) + 1
			return true
		}
	}
	if word == "at" {
		return true
	}
	isZone := w.clock != "" && w.zone == "" && len(word) >= 3
	if isZone {
		w.zone = word
	}
	return isZone
}

// zoneNames are the abbreviations that stand for one offset, in hours, all over the world. Others, such as CST and IST,
// do not, and are known only for the zone of --tz and for this machine's.
var zoneNames = map[string]int{
	"wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9, "aest": 10, "aedt": 11,
	"nzst": 12, "nzdt": 13, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pdt": -7,
}

// zoneCalled returns the offset that a name or a number after a time stands for, near the given moment.
func zoneCalled(name string, near time.Time, shown *time.Location) (*time.Location, string) {
	if name == "z" || name == "utc" || name == "gmt" || strings.ContainsAny(name, "+-") {
		zone, err := ParseZone(name)
		if err != nil {
			return nil, "has an offset that no time zone has: write it like +02:00"
		}
		return zone, ""
	}
	for _, zone := range []*time.Location{shown, time.Local} {
		for _, days := range []int{0, -1, 1} {
			if known, offset := near.AddDate(0, 0, days).In(zone).Zone(); strings.EqualFold(known, name) {
				return time.FixedZone(known, offset), ""
			}
		}
	}
	if hours, known := zoneNames[name]; known {
		return time.FixedZone(name, hours*3600), ""
	}
	return nil, fmt.Sprintf("is in the zone %s, which could be more than one: give --tz, or an offset such as +02:00",
		strings.ToUpper(name))
}
