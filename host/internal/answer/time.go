package answer

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	clockForm = regexp.MustCompile(`(?:^|[ t_,])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([ap])\.?m\b\.?)?` +
		`(?: ?\(?(z\b|(?:utc|gmt)?(?:[+-]\d\d?(?::?\d\d)?)?))`)
	offsetForm = regexp.MustCompile(`([+-])(\d\d?):?(\d\d)?$`)
	// debugfs puts the stored value before the date.
	storedValue = regexp.MustCompile(`0x[0-9a-f:]+`)
	epochForm   = regexp.MustCompile(`^@?(\d{9,11}|0x[0-9a-f]{8})(?:[.:][0-9a-f]+)?$`)
	// A spreadsheet may save a time as the days since the end of 1899.
	serialForm = regexp.MustCompile(`^\d{5}[.,]\d+$`)
	dateWord   = regexp.MustCompile(`\d+|[a-z]+`)
)

// isTime reports whether typed names the second of want, whose zone is the one to assume.
// Since the answer is known, a date that could be read in two ways is right if either reading is.
func isTime(typed string, want time.Time) bool {
	if match := epochForm.FindStringSubmatch(typed); match != nil {
		return isNumber(match[1], want.Unix())
	}
	if serialForm.MatchString(typed) {
		const epochSerial, secondsPerDay = 25569, 86400
		days, _ := strconv.ParseFloat(strings.Replace(typed, ",", ".", 1), 64)
		_, offset := want.Zone()
		return int64(math.Round((days-epochSerial)*secondsPerDay)) == want.Unix()+int64(offset)
	}
	typed = storedValue.ReplaceAllString(typed, "")
	clock := clockForm.FindStringSubmatch(typed)
	if clock == nil { // a date alone means midnight
		clock = make([]string, 1+clockForm.NumSubexp())
	}
	if zone := clock[5]; zone != "" {
		want = want.In(time.FixedZone("", offsetOf(zone)))
	}
	hour := decimal(clock[1])
	if half := clock[4]; half != "" {
		hour = hour%12 + 12*strings.Index("ap", half)
	}
	sameClock := hour == want.Hour() && decimal(clock[2]) == want.Minute() && decimal(clock[3]) == want.Second()
	return sameClock && isDate(strings.Replace(typed, clock[0], " ", 1), want)
}

// offsetOf returns the seconds east of Greenwich that "utc", "+02:00" or "gmt-5" stand for.
func offsetOf(zone string) int {
	match := offsetForm.FindStringSubmatch(zone)
	if match == nil {
		return 0
	}
	return decimal(match[1]+"1") * (decimal(match[2])*3600 + decimal(match[3])*60)
}

func isDate(typed string, want time.Time) bool {
	year, month, day := want.Year(), int(want.Month()), want.Day()
	var numbers []int
	named := false
	for _, word := range dateWord.FindAllString(typed, -1) {
		if word[0] <= '9' {
			numbers = append(numbers, decimal(word))
		}
		named = named || len(word) >= 3 && strings.HasPrefix(strings.ToLower(want.Month().String()), word)
	}
	orders := [][]int{
		{year, month, day}, {day, month, year}, {month, day, year}, {day, month, year % 100}, {month, day, year % 100},
	}
	if named {
		orders = [][]int{{day, year}, {year, day}, {day, year % 100}}
	}
	return slices.ContainsFunc(orders, func(order []int) bool { return slices.Equal(order, numbers) })
}

// decimal reads digits, and gives 0 for none.
func decimal(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
