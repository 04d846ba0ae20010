package outdir

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// rules say which names the destination can hold, and which it cannot tell apart.
type rules struct {
	maxName, maxPath int // in bytes
	windows          bool
	ignoresCase      bool
	normalises       bool
}

var (
	deviceName = regexp.MustCompile(`(?i)^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\.|$)`)
	// Windows gives long names a second name like REPORT~2.PDF, which may already be in use.
	shortAlias = regexp.MustCompile(`^[^.]{0,6}~[0-9]{1,7}(?:\.[^.]{1,3})?$`)
)

// name turns one raw component into a name that the destination can hold, with suffix before its extension.
func (r rules) name(raw, suffix string) string {
	name := r.encode(raw)
	if suffix != "" || len(name) > r.maxName {
		stem, extension := splitExtension(name)
		if len(name)+len(suffix) > r.maxName {
			suffix = shortHash(raw) + suffix
			stem = strings.ToValidUTF8(stem[:r.maxName-len(suffix)-len(extension)], "")
		}
		name = stem + suffix + extension
	}
	if r.windows && strings.Contains(name, "~") && shortAlias.MatchString(name) {
		name = strings.ReplaceAll(name, "~", "%7E")
	}
	return name
}

func splitExtension(name string) (stem, extension string) {
	const longest = 16
	dot := strings.LastIndexByte(name, '.')
	if dot <= 0 || dot == len(name)-1 || len(name)-dot > longest {
		return name, ""
	}
	return name[:dot], name[dot:]
}

func shortHash(s string) string {
	sum := sha256.Sum256([]byte(s))
	return fmt.Sprintf("~%x", sum[:6])
}

func (r rules) encode(raw string) string {
	switch raw {
	case "":
		return "%2F" // the slash too many
	case ".", "..":
		return strings.Repeat("%2E", len(raw))
	}
	device := r.windows && deviceName.MatchString(raw)
	var out []byte
	copied := 0
	for i := 0; i < len(raw); {
		c, size := utf8.DecodeRuneInString(raw[i:])
		if c == utf8.RuneError && size == 1 || i == 0 && device || r.forbids(c, i+size == len(raw)) {
			out = append(out, raw[copied:i]...)
			for _, b := range []byte(raw[i : i+size]) {
				out = fmt.Appendf(out, "%%%02X", b)
			}
			copied = i + size
		}
		i += size
	}
	if out == nil {
		return raw
	}
	return string(append(out, raw[copied:]...))
}

func (r rules) forbids(c rune, last bool) bool {
	if c >= utf8.RuneSelf {
		// APFS refuses code points that Unicode has not assigned.
		return unicode.In(c, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r.normalises && unicode.Is(unicode.Cn, c)
	}
	return c < ' ' || c == 0x7f || c == '\\' || c == '/' ||
		r.windows && (strings.ContainsRune(`<>:"|?*`, c) || last && (c == '.' || c == ' '))
}

// key is the same for any two names that the destination might confuse. Erring that way costs only a number.
func (r rules) key(name string) string {
	if r.normalises {
		name = norm.NFD.String(strings.Map(dropIgnorable, name))
	}
	if r.ignoresCase {
		// NTFS and exFAT compare upper case; APFS and ext4 fold, which also equates ß with ss.
		name = cases.Fold().String(strings.ToUpper(name))
	}
	return name
}

// dropIgnorable drops the joiners and marks that HFS+ skips when it compares names.
func dropIgnorable(c rune) rune {
	if unicode.Is(unicode.Cf, c) {
		return -1
	}
	return c
}
