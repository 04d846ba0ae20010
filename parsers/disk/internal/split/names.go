package split

import (
	"path"
	"regexp"
	"strings"
)

const (
	decimal = "0123456789"
	hex     = "0123456789abcdef"
	letters = "abcdefghijklmnopqrstuvwxyz"
)

var (
	firstSuffix = regexp.MustCompile(`^(.*\.)(0{1,8}[01]|a{2,6})()$`)
	// Any other counter (xaa, disk_00.raw, disk.1) may as well be part of any name.
	firstCounter = regexp.MustCompile(`^(.*?)(0{0,8}[01]|a{2,6}|A{2,6})(\.\w+)?$`)
	anySuffix    = regexp.MustCompile(`^\.(0[0-9]{1,8}|a[a-z]{1,3})$`)
)

// numbering is one way to name the pieces of a set.
type numbering struct {
	before, after string // the counter
	digits        string
	width, first  int
	// widens is set for GNU split, which makes the counter two longer before its first digit would be the
	// highest, so that the names still sort: 89 is followed by 9000, and yz by zaaa.
	widens bool
}

// numberings lists the ways to go on from the name of a first piece, and says whether the name alone shows a set.
func numberings(name string) (all []numbering, evident bool) {
	parts := firstSuffix.FindStringSubmatch(name)
	if evident = parts != nil; !evident {
		if parts = firstCounter.FindStringSubmatch(name); parts == nil {
			return nil, false
		}
	}
	alphabets := []string{decimal, hex}
	switch parts[2][0] {
	case 'a':
		alphabets = []string{letters}
	case 'A':
		alphabets = []string{strings.ToUpper(letters)}
	}
	for _, digits := range alphabets {
		for _, widens := range []bool{false, true} {
			all = append(all, numbering{parts[1], parts[3], digits, len(parts[2]), strings.Count(parts[2], "1"), widens})
		}
	}
	return all, evident
}

// name gives the name of a piece, counting from 0, or "" where the names run out.
func (n numbering) name(piece int) string {
	base, value, width, prefix := len(n.digits), n.first+piece, n.width, ""
	for n.widens && value >= (base-1)*power(base, width-1) {
		value, width, prefix = value-(base-1)*power(base, width-1), width+1, prefix+n.digits[base-1:]
	}
	if value >= power(base, width) && n.digits != decimal { // Decimal counters just grow: 999 is followed by 1000.
		return ""
	}
	counter := ""
	for ; value > 0 || len(counter) < width; value /= base {
		counter = n.digits[value%base:][:1] + counter
	}
	return n.before + prefix + counter + n.after
}

// power stops growing once it is past any count of files.
func power(base, exponent int) int {
	result := 1
	for ; exponent > 0 && result < 1<<24; exponent-- {
		result *= base
	}
	return result
}

// previous gives the name before that of a later piece, or "" if the name is not that of one.
func previous(name string) string {
	if !anySuffix.MatchString(path.Ext(name)) {
		return ""
	}
	b := []byte(name)
	for i := len(b) - 1; b[i] != '.'; i-- {
		switch b[i] {
		case '0':
			b[i] = '9'
		case 'a':
			b[i] = 'z'
		default:
			b[i]--
			return string(b)
		}
	}
	return ""
}
