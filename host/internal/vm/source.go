package vm

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/yuin/gopher-lua/ast"
	"github.com/yuin/gopher-lua/parse"
	"golang.org/x/text/encoding/unicode"
)

// The parser cannot be interrupted, and takes a few hundred bytes for each byte of the worst source.
const maxSource = 2 << 20

// Decode returns source as UTF-8 with LF line ends and without a byte order mark or #! line.
// Every line keeps its number.
func Decode(source []byte) ([]byte, error) {
	if order, ok := utf16Order(source); ok {
		if len(source)%2 != 0 {
			return nil, errors.New("the text looks like UTF-16 but ends in half a character; save it as UTF-8")
		}
		var err error
		if source, err = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(source); err != nil {
			return nil, fmt.Errorf("reading UTF-16: %w", err)
		}
	}
	source = bytes.TrimPrefix(source, []byte("\uFEFF"))
	source = bytes.ReplaceAll(source, []byte("\r\n"), []byte("\n"))
	if bytes.HasPrefix(source, []byte("#!")) {
		source = source[lineLength(source):]
	}
	return source, nil
}

// utf16Order needs no byte order mark, because a program starts with an ASCII character.
func utf16Order(b []byte) (unicode.Endianness, bool) {
	switch {
	case len(b) < 2:
	case b[0] == 0xff && b[1] == 0xfe, b[0] != 0 && b[1] == 0:
		return unicode.LittleEndian, true
	case b[0] == 0xfe && b[1] == 0xff, b[0] == 0 && b[1] != 0:
		return unicode.BigEndian, true
	}
	return unicode.BigEndian, false
}

func lineLength(b []byte) int {
	if i := bytes.IndexAny(b, "\r\n"); i >= 0 {
		return i
	}
	return len(b)
}

type syntaxError struct {
	name       string
	line       int
	message    string
	incomplete bool
}

func (e *syntaxError) Error() string { return fmt.Sprintf("%s:%d: %s", e.name, e.line, e.message) }

// Incomplete reports whether err says only that the source ended early.
func Incomplete(err error) bool {
	var e *syntaxError
	return errors.As(err, &e) && e.incomplete
}

// Parse decodes and parses source. A syntax error reads "name:LINE: message".
func Parse(name string, source []byte) ([]ast.Stmt, error) {
	if len(source) > maxSource {
		return nil, fmt.Errorf("%s: more than %d MiB of source; split it into modules", name, maxSource>>20)
	}
	source, err := Decode(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if bytes.HasPrefix(source, []byte("\x1bLua")) {
		return nil, fmt.Errorf("%s: compiled Lua cannot be loaded; give its source", name)
	}
	spelled, err := respell(name, source)
	if err != nil {
		return nil, err
	}
	chunk, err := parse.Parse(bytes.NewReader(spelled.out), name)
	var e *parse.Error
	if !errors.As(err, &e) {
		return chunk, err
	}
	if spelled.foreign != nil && spelled.foreign.line == e.Pos.Line {
		return nil, spelled.foreign
	}
	return nil, describeSyntax(name, spelled.out, e)
}

func describeSyntax(name string, source []byte, e *parse.Error) error {
	message := strings.ToLower(e.Message)
	if e.Pos.Line == parse.EOF {
		if message == "syntax error" {
			message = "the source ends too early; an 'end', a bracket or a value is missing"
		}
		return &syntaxError{name, 1 + bytes.Count(bytes.TrimRight(source, "\n"), []byte("\n")), message, true}
	}
	token := strconv.Quote(e.Token[:min(len(e.Token), 40)])
	return &syntaxError{name: name, line: e.Pos.Line, message: message + " near '" + token[1:len(token)-1] + "'"}
}
