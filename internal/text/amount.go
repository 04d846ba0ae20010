package text

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Bytes rounds a size for reading: "549 KiB".
func Bytes(n int64) string {
	if n < 0 {
		return "-" + humanize.IBytes(uint64(-n))
	}
	return humanize.IBytes(uint64(n))
}

// Count joins a number and a regular noun, given in the singular: "1 file", "1,298 files", "2 copies".
func Count(n int64, noun string) string {
	if n != 1 {
		noun = plural(noun)
	}
	return humanize.Comma(n) + " " + noun
}

func plural(noun string) string {
	if stem, ok := strings.CutSuffix(noun, "y"); ok && strings.TrimRight(stem, "aeiou") == stem {
		return stem + "ies"
	}
	for _, ending := range []string{"s", "x", "ch", "sh"} {
		if strings.HasSuffix(noun, ending) {
			return noun + "es"
		}
	}
	return noun + "s"
}

var sizeForm = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?(?:b|bytes?|([kmgtpe])(i|ib|b)?)?$`)

var groupedDigits = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:$|[^\d,])`)

// Ungroup takes the commas out of a number that is written as extlab shows it: 1,024. It leaves 1,5 as it is.
func Ungroup(s string) string {
	digits := groupedDigits.FindString(s)
	return strings.ReplaceAll(digits, ",", "") + s[len(digits):]
}

// ParseSize reads a number of bytes: 4096, 4,096, 0x1000, 512M, 1.5GiB.
// As for dd, K and KiB mean 1024 while KB means 1000.
func ParseSize(s string) (int64, error) {
	lower := Ungroup(strings.ToLower(strings.TrimSpace(s)))
	if digits, ok := strings.CutPrefix(lower, "0x"); ok {
		if n, err := strconv.ParseUint(digits, 16, 63); err == nil {
			return int64(n), nil
		}
	}
	match := sizeForm.FindStringSubmatch(lower)
	if match == nil {
		return 0, fmt.Errorf("%q is not a size: write it like 4096, 0x1000, 512M or 2GiB", s)
	}
	size, _ := new(big.Rat).SetString(match[1])
	if prefix := match[2]; prefix != "" {
		base := big.NewRat(1024, 1)
		if match[3] == "b" {
			base = big.NewRat(1000, 1)
		}
		for range strings.Index("kmgtpe", prefix) + 1 {
			size.Mul(size, base)
		}
	} else if !size.IsInt() {
		return 0, fmt.Errorf("%q is not a whole number of bytes: add a unit, as in 1.5M", s)
	}
	whole := new(big.Int).Quo(size.Num(), size.Denom())
	if !whole.IsInt64() {
		return 0, fmt.Errorf("%q is too large: a size must be under 8 EiB", s)
	}
	return whole.Int64(), nil
}
