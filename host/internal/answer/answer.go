// Package answer decides whether what a student typed means the expected answer.
package answer

import (
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// shortestHash is how many digits of a hash are enough.
const shortestHash = 12

var (
	wholeHash  = regexp.MustCompile(`^[0-9a-f]{32,}$`)
	hashDigits = regexp.MustCompile(`[0-9a-f]{` + strconv.Itoa(shortestHash) + `,}`)
	// What people put before an answer: "it is", "answer:", "Reference:".
	preamble = regexp.MustCompile(`^(?:[\pL ]+(?::| is| was| =)|it's) +`)
	remark   = regexp.MustCompile(` \([^()]*\)$`)
	// Word processors replace these as one types.
	typography = strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'", "–", "-", "‐", "-", "−", "-")
)

// Matches reports whether typed means the same as expected. The form of expected says how they are compared:
// as a whole number, a time in RFC 3339, a hash, a path or else words. A typed time without an offset is in zone.
func Matches(expected, typed string, zone *time.Location) bool {
	want, got := tidy(expected), tidy(typed)
	if want == got {
		return true
	}
	if number, err := strconv.ParseInt(want, 10, 64); err == nil {
		return isNumber(got, number)
	}
	if moment, err := time.Parse(time.RFC3339Nano, expected); err == nil {
		return isTime(got, moment.In(zone))
	}
	if wholeHash.MatchString(want) {
		found := hashDigits.FindAllString(got, -1)
		return len(found) == 1 && strings.HasPrefix(want, found[0])
	}
	got = tidy(remark.ReplaceAllString(preamble.ReplaceAllString(got, ""), ""))
	switch {
	case strings.HasPrefix(want, "/"):
		return isPath(got, want)
	case want == "true":
		return got == want || got == "yes"
	case want == "false":
		return got == want || got == "no"
	}
	return spaced(got) == spaced(want)
}

var letterForm = regexp.MustCompile(`^(?:(?:option|choice|answer):? )?\(?([a-z])(?:[).:] ?(.*))?$`)

// Choice returns the index of the choice that typed names, by its letter, its words or both, or -1.
func Choice(choices []string, typed string) int {
	words, letter := tidy(typed), -1
	if match := letterForm.FindStringSubmatch(words); match != nil && int(match[1][0]-'a') < len(choices) {
		if words, letter = match[2], int(match[1][0]-'a'); words == "" {
			return letter
		}
	}
	bare := func(s string) string { return strings.TrimPrefix(spaced(tidy(s)), "the ") }
	for i, choice := range choices {
		if bare(choice) == bare(words) && (letter < 0 || letter == i) {
			return i
		}
	}
	return -1
}

// tidy drops case, extra spaces, enclosing quotes and a final full stop.
func tidy(s string) string {
	s = strings.ToLower(typography.Replace(norm.NFKC.String(s)))
	s = strings.Join(strings.Fields(s), " ")
	return strings.TrimLeft(strings.TrimRight(s, " \"'`*.!"), " \"'`*")
}

func spaced(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" -_,`", r) }), " ")
}

// isPath takes the whole path, its end down to the bare name, or the path below a mount point.
func isPath(typed, want string) bool {
	typed = path.Clean("/" + strings.ReplaceAll(typed, `\`, "/"))
	return typed != "/" && (strings.HasSuffix(want, typed) || strings.HasSuffix(typed, want))
}
