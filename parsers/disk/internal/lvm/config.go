package lvm

import (
	"errors"
	"strconv"
	"strings"
)

const maxDepth = 8

// section is a braced part of LVM's metadata text. A single value is a list of one.
type section struct {
	name     string
	values   map[string][]string
	children []*section
}

func (s *section) text(key string) string {
	if v := s.values[key]; len(v) == 1 {
		return v[0]
	}
	return ""
}

// number gives -1 for what is absent, negative or no number.
func (s *section) number(key string) int64 { return number(s.text(key)) }

func number(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 0 {
		return -1
	}
	return n
}

// within lists the sections inside the child with that name.
func (s *section) within(name string) []*section {
	for _, child := range s.children {
		if child.name == name {
			return child.children
		}
	}
	return nil
}

var errSyntax = errors.New("its text does not parse")

type parser struct{ rest string }

func parse(text string) (*section, error) {
	text, _, _ = strings.Cut(text, "\x00")
	return (&parser{text}).section("", 0)
}

// token gives "" at the end. A string keeps its opening quote, to tell it from punctuation.
func (p *parser) token() string {
	for p.rest = strings.TrimLeft(p.rest, " \t\r\n,"); strings.HasPrefix(p.rest, "#"); p.rest = strings.TrimLeft(p.rest, " \t\r\n,") {
		_, p.rest, _ = strings.Cut(p.rest, "\n")
	}
	end := strings.IndexAny(p.rest, " \t\r\n,#{}[]=\"")
	skip := 0
	switch {
	case end < 0:
		end = len(p.rest)
	case p.rest[0] == '"':
		for end = 1; end < len(p.rest) && p.rest[end] != '"'; end++ {
			if p.rest[end] == '\\' {
				end++
			}
		}
		end, skip = min(end, len(p.rest)), 1
	case end == 0:
		end = 1
	}
	token := p.rest[:end]
	p.rest = p.rest[min(end+skip, len(p.rest)):]
	return token
}

func (p *parser) section(name string, depth int) (*section, error) {
	s := &section{name: name}
	for {
		key := p.token()
		if key == "" && depth == 0 || key == "}" && depth > 0 {
			return s, nil
		}
		switch next := p.token(); {
		case next == "{" && depth < maxDepth:
			child, err := p.section(key, depth+1)
			if err != nil {
				return nil, err
			}
			s.children = append(s.children, child)
		case next == "=":
			if s.values == nil {
				s.values = map[string][]string{}
			}
			s.values[key] = p.list()
		default:
			return nil, errSyntax
		}
	}
}

func (p *parser) list() (items []string) {
	token := p.token()
	if token != "[" {
		return []string{strings.TrimPrefix(token, `"`)}
	}
	for token = p.token(); token != "]" && token != ""; token = p.token() {
		items = append(items, strings.TrimPrefix(token, `"`))
	}
	return items
}
