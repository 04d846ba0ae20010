// Package pack reads and writes binary values by the formats of Lua 5.3's string.pack.
package pack

import (
	"fmt"
	"strings"
)

// Kind is what an Item holds.
type Kind int

// The kinds of Item.
const (
	Signed Kind = iota
	Unsigned
	Float
	Fixed      // a string of Size bytes
	Terminated // a string that ends at a zero byte
	Counted    // a string after its length, which takes Size bytes
	Padding
)

// maxSize bounds a fixed string or a run of padding.
const maxSize = 1 << 24

// Item is one option of a format.
type Item struct {
	// Name is what stood before a colon, as in "magic:I2", or "".
	Name      string
	Kind      Kind
	Size      int
	BigEndian bool
}

// IsNumber reports whether the item's value is a number rather than a string.
func (i Item) IsNumber() bool { return i.Kind <= Float }

type option struct {
	kind Kind
	size int
	most int // the greatest size that may follow the letter; 0 if none may
}

var options = map[byte]option{
	'b': {Signed, 1, 0}, 'h': {Signed, 2, 0}, 'i': {Signed, 4, 8}, 'l': {Signed, 8, 0}, 'j': {Signed, 8, 0},
	'B': {Unsigned, 1, 0}, 'H': {Unsigned, 2, 0}, 'I': {Unsigned, 4, 8}, 'L': {Unsigned, 8, 0}, 'J': {Unsigned, 8, 0}, 'T': {Unsigned, 8, 0},
	'f': {Float, 4, 0}, 'd': {Float, 8, 0}, 'n': {Float, 8, 0},
	'c': {Fixed, -1, maxSize}, 'z': {Terminated, 0, 0}, 's': {Counted, 8, 8}, 'x': {Padding, 1, maxSize},
}

// maxFormat keeps the number of values within what a Lua call can return.
const maxFormat = 1 << 14

// Parse reads a format. It is little-endian until it says otherwise, and nothing is aligned.
func Parse(format string) (items []Item, err error) {
	if len(format) > maxFormat {
		return nil, fmt.Errorf("a format may have %d characters; take the values in parts", maxFormat)
	}
	big := false
	for _, word := range strings.Fields(strings.ReplaceAll(format, ",", " ")) {
		name, rest, named := strings.Cut(word, ":")
		if !named {
			name, rest = "", word
		} else if bare := strings.TrimLeft(name, "<>"); bare != name { // as in "<magic:I2"
			name, rest = bare, strings.TrimSuffix(name, bare)+rest
		}
		for rest != "" {
			if letter := rest[0]; letter == '<' || letter == '>' || letter == '=' {
				big, rest = letter == '>', rest[1:]
				continue
			}
			item := Item{Name: name, BigEndian: big}
			if rest, err = item.parse(rest); err != nil {
				return nil, err
			}
			items, name = append(items, item), ""
		}
		if name != "" {
			return nil, fmt.Errorf("%q has no type; write it like %s:I4", word, name)
		}
	}
	return items, nil
}

func (i *Item) parse(format string) (rest string, err error) {
	letter, rest := format[0], format[1:]
	o, known := options[letter]
	if !known {
		return "", fmt.Errorf("%q is no option of a format; there are < > b B h H iN IN l L f d cN z sN and xN", letter)
	}
	i.Kind, i.Size = o.kind, o.size
	digits := len(rest) - len(strings.TrimLeft(rest, "0123456789"))
	if digits > 0 && o.most > 0 {
		least := 1
		if o.most == maxSize {
			least = 0
		}
		if _, err := fmt.Sscanf(rest[:digits], "%d", &i.Size); err != nil || i.Size < least || i.Size > o.most {
			return "", fmt.Errorf("the size in %q must be from %d to %d", format[:1+digits], least, o.most)
		}
		rest = rest[digits:]
	}
	if i.Size < 0 {
		return "", fmt.Errorf("%q needs a size, as in c16", letter)
	}
	return rest, nil
}
