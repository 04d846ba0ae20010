package answer

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"extlab/internal/text"
)

var (
	numberForm = regexp.MustCompile(`(?:^|[^\d.-])(-?)(0x[0-9a-f]+|\d[0-9a-f]*h\b|\d{1,3}(?:[ ,.'_]\d{3})+\b|\d+)` +
		`(?:[.,](\d+))?(?: ?([kmg](?:i?b)?)\b)?`)
	// What may follow the answer: "12 (0x0c)", "12 of 20 blocks".
	afterthought = regexp.MustCompile(` (?:\(.*\)|(?:out )?of .*)$`)
	// These make a guess of it, or its opposite.
	hedge       = regexp.MustCompile(`\b(?:not|or|than|about|between)\b`)
	properName  = regexp.MustCompile(`\b(?:ext[234]|jbd2)\b`)
	numberWords = strings.Fields("zero one two three four five six seven eight nine ten eleven twelve")
)

// isNumber reports whether typed holds this number and no other, with any words around it.
func isNumber(typed string, want int64) bool {
	if hedge.MatchString(typed) {
		return false
	}
	typed = properName.ReplaceAllString(afterthought.ReplaceAllString(typed, ""), "")
	typed = typed[strings.LastIndexByte(typed, '=')+1:] // the result of a sum
	found := numberForm.FindAllStringSubmatch(typed, -1)
	if found == nil {
		return isNumberWord(typed, want)
	}
	return !slices.ContainsFunc(found, func(match []string) bool {
		got, ok := valueOf(match[2], match[3], match[4])
		if match[1] == "-" {
			got = -got
		}
		return !ok || got != want
	})
}

func isNumberWord(typed string, want int64) bool {
	typed = strings.NewReplacer("none", "zero", "once", "one", "twice", "two").Replace(typed)
	var found []int64
	for word := range strings.FieldsSeq(typed) {
		if at := slices.Index(numberWords, word); at >= 0 {
			found = append(found, int64(at))
		}
	}
	return len(found) == 1 && found[0] == want
}

// valueOf reads the parts of numberForm. Only a size with a unit, such as 1.5 KiB, can have a fraction.
func valueOf(whole, fraction, unit string) (value int64, ok bool) {
	if digits, isHex := strings.CutSuffix(whole, "h"); isHex {
		whole = "0x" + digits
	}
	whole = strings.NewReplacer(" ", "", ",", "", ".", "", "'", "", "_", "").Replace(whole)
	if strings.Trim(fraction, "0") != "" {
		whole += "." + fraction
	}
	if unit == "" && !strings.HasPrefix(whole, "0x") {
		value, err := strconv.ParseInt(whole, 10, 64)
		return value, err == nil
	}
	value, err := text.ParseSize(whole + unit)
	return value, err == nil
}
