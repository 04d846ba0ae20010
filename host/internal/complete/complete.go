// Package complete works out what is being typed at the end of some unfinished Lua, without running any of it.
package complete

import (
	"regexp"
	"slices"
	"strings"
)

// Kind is what a Step does.
type Kind int

// The kinds of Step.
const (
	Name    Kind = iota // starts a chain with a variable
	Literal             // starts a chain with a string
	Unknown             // starts a chain with some other expression
	Field               // .Text
	Method              // :Text
	Call                // (...); Text is the argument if that is one string
	Index               // [...]; Text is the key if that is one string or number
)

// Step is one link of an expression such as fs:inode(2).mtime.
type Step struct {
	Kind Kind
	Text string
}

// Site is the place of the cursor.
type Site struct {
	// Kind is Name, Field, Method, Literal (within a string), or Unknown where nothing can be completed.
	Kind Kind
	// Stem is the part of the name, or of the string's source, that is typed.
	Stem string
	// Of is what the field or method belongs to, or the function that the string is given to.
	Of []Step
	// Quote opened the string.
	Quote byte
}

// Keywords are Lua's reserved words.
var Keywords = strings.Fields("and break do else elseif end false for function if in local nil not or repeat return then true until while")

var (
	token       = regexp.MustCompile(`^(?:[A-Za-z_]\w*|\d[\w.]*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\.\.+|[=~<>]=|(?s:.))`)
	longBracket = regexp.MustCompile(`^(?:--)?\[(=*)\[`)
	identifier  = regexp.MustCompile(`^[A-Za-z_]\w*$`)
)

// IsName reports whether Lua can write a word after a dot.
func IsName(word string) bool {
	return identifier.MatchString(word) && !slices.Contains(Keywords, word)
}

// level is the inside of one pair of brackets.
type level struct {
	chain  []Step
	opener string
	tokens []string
	// binding is the variable that chain is for; loop says that it takes chain's items.
	binding string
	loop    bool
}

type reader struct {
	levels []*level
	// bound holds the variables that the code itself sets.
	bound map[string][]Step
}

// Find returns the Site at the end of code.
func Find(code string) Site {
	r := &reader{levels: []*level{{}}, bound: map[string][]Step{}}
	for code != "" {
		if length, closed := skipped(code); length > 0 {
			if code = code[length:]; !closed {
				return Site{Kind: Unknown}
			}
			continue
		}
		word := token.FindString(code)
		switch code = code[len(word):]; {
		case word == `"` || word == `'`:
			return Site{Kind: Literal, Stem: code, Of: r.callee(), Quote: word[0]}
		case code == "" && identifier.MatchString(word):
			return r.site(word)
		case code == "" && word != "." && word != ":" && strings.ContainsAny(word[len(word)-1:], `)]}"'0123456789`):
			return Site{Kind: Unknown}
		}
		r.take(word)
	}
	return r.site("")
}

// skipped returns the length of the space, comment or long string that starts code.
func skipped(code string) (length int, closed bool) {
	closer := "\n"
	if match := longBracket.FindStringSubmatch(code); match != nil {
		closer = "]" + match[1] + "]"
	} else if !strings.HasPrefix(code, "--") {
		return len(code) - len(strings.TrimLeft(code, " \t\r\n")), true
	}
	if end := strings.Index(code, closer); end >= 0 {
		return end + len(closer), true
	}
	return len(code), false
}

func (r *reader) top() *level { return r.levels[len(r.levels)-1] }

// back returns the n'th token from the end.
func (l *level) back(n int) string {
	if n > len(l.tokens) {
		return ""
	}
	return l.tokens[len(l.tokens)-n]
}

func (r *reader) site(stem string) Site {
	switch l := r.top(); l.back(1) {
	case ".":
		return Site{Kind: Field, Stem: stem, Of: l.chain}
	case ":":
		return Site{Kind: Method, Stem: stem, Of: l.chain}
	}
	return Site{Kind: Name, Stem: stem}
}

func (r *reader) callee() []Step {
	if l := r.top(); len(l.chain) > 0 || len(r.levels) == 1 {
		return l.chain
	}
	return r.levels[len(r.levels)-2].chain
}

func (r *reader) take(word string) {
	l := r.top()
	switch isString := word[0] == '"' || word[0] == '\''; {
	case word == "(" || word == "[" || word == "{":
		r.levels = append(r.levels, &level{opener: word})
		return
	case word == ")" || word == "]" || word == "}":
		if len(r.levels) > 1 {
			r.levels = r.levels[:len(r.levels)-1]
			r.top().close(l)
		}
		l = r.top()
	case word == "." || word == ":":
	case isString && len(l.chain) > 0:
		l.add(Call, unquote(word))
	case isString:
		l.add(Literal, "")
	case IsName(word) && l.back(1) == ".":
		l.add(Field, word)
	case IsName(word) && l.back(1) == ":":
		l.add(Method, word)
	default:
		r.startOver(l, word)
	}
	l.tokens = append(l.tokens, word)
}

func unquote(word string) string { return strings.Trim(word, `"'`) }

func (l *level) add(kind Kind, text string) {
	if len(l.chain) == 0 && kind != Literal {
		l.chain = []Step{{Kind: Unknown}}
	}
	l.chain = append(slices.Clip(l.chain), Step{kind, text})
}

// close continues the chain with the brackets that have just ended.
func (l *level) close(inner *level) {
	only := ""
	if len(inner.tokens) == 1 && !IsName(inner.tokens[0]) {
		only = unquote(inner.tokens[0])
	}
	switch {
	case inner.opener == "[":
		l.add(Index, only)
	case len(l.chain) == 0 && inner.opener == "(":
		l.chain = inner.chain
	default:
		l.add(Call, only)
	}
}

// startOver ends the chain at a word that cannot continue it.
func (r *reader) startOver(l *level, word string) {
	if l.binding != "" && len(l.chain) > 0 {
		if l.loop {
			l.add(Call, "")
		}
		r.bound[l.binding], l.binding = l.chain, ""
	}
	l.chain = nil
	switch {
	case word == "=" && l.opener != "{" && IsName(l.back(1)) && l.back(2) != "." && l.back(2) != ",":
		l.binding, l.loop = l.back(1), false
	case word == "in" && l.back(2) == "for":
		l.binding, l.loop = l.back(1), true
	case !IsName(word):
		l.binding = ""
	case r.bound[word] != nil:
		l.chain = r.bound[word]
	default:
		l.chain = []Step{{Name, word}}
	}
}
