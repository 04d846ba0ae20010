package vm

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// A directive is one conversion of C's printf.
type directive struct {
	flags            string
	width, precision int // -1 where none was given
	verb             byte
}

// format is string.format.
func (v *VM) format(L *lua.LState) int {
	rest := checkString(L, 1)
	out := buffer{v: v, L: L}
	for arg := 1; ; {
		before, after, found := strings.Cut(rest, "%")
		if out.add(before); !found {
			return give(L, out.value())
		}
		if rest, found = strings.CutPrefix(after, "%"); found {
			out.add("%")
			continue
		}
		var d directive
		d, rest = parseDirective(L, after)
		if arg++; arg > L.GetTop() {
			L.ArgError(arg, "no value")
		}
		if d.verb == 'q' {
			quote(&out, checkString(L, arg))
		} else {
			out.add(d.apply(L, arg))
		}
	}
}

func parseDirective(L *lua.LState, s string) (d directive, rest string) {
	rest = strings.TrimLeft(s, "-+ #0")
	d = directive{flags: s[:len(s)-len(rest)], precision: -1}
	d.width, rest = twoDigits(L, rest)
	if after, ok := strings.CutPrefix(rest, "."); ok {
		d.precision, rest = twoDigits(L, after)
		d.precision = max(d.precision, 0)
	}
	if rest == "" || !strings.Contains("cdiouxXeEfgGqs", rest[:1]) {
		L.RaiseError("invalid option '%%%s' to 'format'", rest[:min(1, len(rest))])
	}
	d.verb = rest[0]
	return d, rest[1:]
}

func twoDigits(L *lua.LState, s string) (n int, rest string) {
	rest = strings.TrimLeft(s, "0123456789")
	switch digits := s[:len(s)-len(rest)]; {
	case digits == "":
		return -1, rest
	case len(digits) > 2:
		L.RaiseError("invalid format (width or precision too long)")
	default:
		n, _ = strconv.Atoi(digits)
	}
	return n, rest
}

func (d directive) has(flag byte) bool { return strings.IndexByte(d.flags, flag) >= 0 }

func (d directive) apply(L *lua.LState, arg int) string {
	switch d.verb {
	case 'c':
		return d.pad("", string([]byte{byte(checkInt(L, arg))}), false)
	case 's':
		s := ToString(L, L.Get(arg))
		if d.precision >= 0 {
			s = s[:min(len(s), d.precision)]
		}
		return d.pad("", s, false)
	case 'e', 'E', 'f', 'g', 'G':
		return d.float(checkNumber(L, arg))
	}
	n := math.Trunc(checkNumber(L, arg))
	if !(n >= math.MinInt64 && n < 1<<64) {
		L.ArgError(arg, "number does not fit in 64 bits")
	}
	return d.integer(n)
}

// pad counts bytes, where Go's fmt counts characters.
func (d directive) pad(prefix, body string, zeros bool) string {
	gap := d.width - len(prefix) - len(body)
	switch {
	case gap <= 0:
		return prefix + body
	case d.has('-'):
		return prefix + body + strings.Repeat(" ", gap)
	case zeros && d.has('0'):
		return prefix + strings.Repeat("0", gap) + body
	}
	return strings.Repeat(" ", gap) + prefix + body
}

func (d directive) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case d.has('+'):
		return "+"
	case d.has(' '):
		return " "
	}
	return ""
}

func (d directive) integer(n float64) string {
	prefix, bits, base := "", uint64(math.Abs(n)), 10
	if d.verb == 'd' || d.verb == 'i' {
		prefix = d.sign(n < 0)
	} else if n < 0 {
		bits = -bits // two's complement
	}
	switch d.verb {
	case 'o':
		base = 8
	case 'x', 'X':
		if base = 16; d.has('#') && bits != 0 {
			prefix = "0" + string(d.verb)
		}
	}
	digits := strconv.FormatUint(bits, base)
	if bits == 0 && d.precision == 0 {
		digits = ""
	}
	digits = strings.Repeat("0", max(0, d.precision-len(digits))) + digits
	if d.verb == 'o' && d.has('#') && !strings.HasPrefix(digits, "0") {
		digits = "0" + digits
	}
	if d.verb == 'X' {
		digits = strings.ToUpper(digits)
	}
	return d.pad(prefix, digits, d.precision < 0)
}

func (d directive) float(n float64) string {
	if math.IsInf(n, 0) || math.IsNaN(n) {
		word := formatNumber(math.Abs(n))
		if d.verb == 'E' || d.verb == 'G' {
			word = strings.ToUpper(word)
		}
		return d.pad(d.sign(n < 0), word, false)
	}
	if d.precision < 0 {
		d.precision = 6
	}
	if d.verb == 'g' || d.verb == 'G' {
		d.precision = max(d.precision, 1)
	}
	layout := "%.*"
	if d.has('#') {
		layout = "%#.*"
	}
	return d.pad(d.sign(math.Signbit(n)), fmt.Sprintf(layout+string(d.verb), d.precision, math.Abs(n)), true)
}

var quoted = map[byte]string{'"': `\"`, '\\': `\\`, '\n': "\\\n", '\r': `\r`, 0: `\000`}

func quote(out *buffer, s string) {
	out.add(`"`)
	for {
		i := strings.IndexAny(s, "\"\\\n\r\x00")
		if i < 0 {
			break
		}
		out.add(s[:i])
		out.add(quoted[s[i]])
		s = s[i+1:]
	}
	out.add(s)
	out.add(`"`)
}
