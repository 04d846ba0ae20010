package vm

import (
	"bytes"
	"fmt"
	"strconv"
)

// A speller rewrites what gopher-lua's lexer would misread. It adds and removes no line.
type speller struct {
	in, out []byte
	foreign *syntaxError // the first operator that Lua 5.1 lacks
}

// respell turns \xNN escapes into decimal ones and refuses escapes that would be read wrongly.
func respell(name string, source []byte) (*speller, error) {
	s := &speller{in: source, out: make([]byte, 0, len(source))}
	for len(s.in) > 0 {
		switch c := s.in[0]; {
		case c == '"' || c == '\'':
			if problem := s.quoted(); problem != "" {
				return nil, &syntaxError{name: name, line: s.line(), message: problem}
			}
		case bytes.HasPrefix(s.in, []byte("--")):
			s.keep(2)
			if !s.long() {
				s.in = s.in[lineLength(s.in):] // the lexer takes "--[=" for a long comment
			}
		case c == '\f' || c == '\v':
			s.in, s.out = s.in[1:], append(s.out, ' ')
		case !s.long():
			if advice := foreignOperator(s.in); advice != "" && s.foreign == nil {
				s.foreign = &syntaxError{name: name, line: s.line(), message: advice}
			}
			s.keep(1)
		}
	}
	return s, nil
}

func (s *speller) line() int { return 1 + bytes.Count(s.out, []byte("\n")) }

func (s *speller) keep(n int) {
	n = min(n, len(s.in))
	s.in, s.out = s.in[n:], append(s.out, s.in[:n]...)
}

// long copies a [==[long bracket]==], if one starts here.
func (s *speller) long() bool {
	if len(s.in) < 2 || s.in[0] != '[' {
		return false
	}
	rest := bytes.TrimLeft(s.in[1:], "=")
	if len(rest) == 0 || rest[0] != '[' {
		return false
	}
	closer := fmt.Appendf(nil, "]%s]", s.in[1:len(s.in)-len(rest)])
	if i := bytes.Index(s.in, closer); i >= 0 {
		s.keep(i + len(closer))
	} else {
		s.keep(len(s.in))
	}
	return true
}

func (s *speller) quoted() (problem string) {
	quote := s.in[0]
	s.keep(1)
	for len(s.in) > 0 && s.in[0] != '\n' {
		switch {
		case s.in[0] == quote:
			s.keep(1)
			return ""
		case s.in[0] == '\\' && len(s.in) > 1:
			if problem := s.escape(); problem != "" {
				return problem
			}
		default:
			s.keep(1)
		}
	}
	return "unfinished string"
}

func (s *speller) escape() (problem string) {
	digits := s.in[1:min(4, len(s.in))]
	if digits[0] == 'x' {
		n, err := strconv.ParseUint(string(digits[1:]), 16, 8)
		if err != nil || len(digits) < 3 {
			return `\x needs two hexadecimal digits`
		}
		s.in, s.out = s.in[4:], fmt.Appendf(s.out, `\%03d`, n)
		return ""
	}
	if bytes.HasPrefix(digits, []byte("u{")) {
		return `Lua 5.1 has no \u escape; write the character itself, or its bytes as \xNN`
	}
	if n, err := strconv.ParseUint(string(digits), 10, 16); err == nil && n > 255 {
		return "escape sequence too large"
	}
	s.keep(2)
	return ""
}
