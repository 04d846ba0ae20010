package manual

import (
	"cmp"
	"regexp"
	"strings"

	"extlab/bindings"
)

var (
	memberLine = regexp.MustCompile(`^function (\w+)[.:](\w+)(\(.*?\))`)
	aliasLine  = regexp.MustCompile(`^(\w+)\.(\w+) *= *(?:function *(\(.*?\)))?`)
	wholeLine  = regexp.MustCompile(`^(?:return function *|local function (\w+))(\(.*?\))`)
	returnLine = regexp.MustCompile(`(?m)^return (?:setmetatable\()?(\w+)`)
	// A type ends at the first space that is outside its brackets, and follows no colon, comma or bar.
	typeAndRest = regexp.MustCompile(`^((?:\{.*?\}|\(.*?\)|<.*?>|[:,|] |\S)+) *(.*)`)
)

// comment is a run of --- lines.
type comment struct {
	doc, example    string
	params, results []string // each as it follows its tag
}

// FromComments reads a Lua module's help from its --- comments: the first is the module's own,
// and each other belongs to the function or value on the line after it.
func FromComments(name, source string) *Topic {
	t, table := &Topic{Kind: Module, Name: name}, ""
	if match := returnLine.FindStringSubmatch(source); match != nil {
		table = match[1]
	}
	var block []string
	for line := range strings.Lines(source) {
		if words, ok := strings.CutPrefix(line, "---"); ok {
			block = append(block, strings.TrimSpace(words))
			continue
		}
		if block == nil {
			continue
		}
		c := parseComment(block)
		if block = nil; t.Doc == "" {
			t.Doc, t.Example = c.doc, c.example
		} else if member, arguments, ok := declared(line, table); ok {
			t.Members = append(t.Members, c.member(member, arguments))
		}
	}
	return t
}

// declared returns what a line adds to the module, which is the variable table.
func declared(line, table string) (name, arguments string, ok bool) {
	for _, form := range []*regexp.Regexp{memberLine, aliasLine} {
		if match := form.FindStringSubmatch(line); match != nil {
			return match[2], match[3], match[1] == table
		}
	}
	if match := wholeLine.FindStringSubmatch(line); match != nil {
		return "", match[2], match[1] == "" || match[1] == table
	}
	return "", "", false
}

func parseComment(lines []string) (c comment) {
	open := &c.doc // what an untagged line continues
	for _, line := range lines {
		switch tag, rest, _ := strings.Cut(line, " "); {
		case tag == "@param":
			c.params = append(c.params, rest)
			open = &c.params[len(c.params)-1]
		case tag == "@return":
			c.results = append(c.results, rest)
			open = &c.results[len(c.results)-1]
		case tag == "@usage" && c.example == "":
			c.example, open = rest, &c.example
		case strings.HasPrefix(tag, "@"):
			open = new(string)
		default:
			*open = strings.TrimSpace(*open + " " + line)
		}
	}
	return c
}

func splitType(words string) (kind, rest string) {
	if match := typeAndRest.FindStringSubmatch(words); match != nil {
		return match[1], match[2]
	}
	return "", ""
}

func (c comment) member(name, arguments string) bindings.Member {
	doc := c.doc
	var names, kinds []string
	for _, param := range c.params {
		name, rest, _ := strings.Cut(param, " ")
		kind, meaning := splitType(rest)
		bare := strings.TrimSuffix(name, "?")
		if strings.HasSuffix(kind, "?") {
			name = bare + "?"
		}
		if names = append(names, name); meaning != "" {
			doc += " `" + bare + "`: " + strings.TrimSuffix(meaning, ".") + "."
		}
	}
	for _, result := range c.results {
		kind, rest := splitType(result)
		if strings.HasPrefix(kind, "fun(") {
			kind = "function"
		}
		kinds = append(kinds, kind)
		// One word is only the result's name.
		if name, meaning, _ := strings.Cut(rest, " "); meaning != "" {
			doc += " Result `" + name + "`: " + strings.TrimSuffix(meaning, ".") + "."
		}
	}
	if names != nil {
		arguments = "(" + strings.Join(names, ", ") + ")"
	} else if c.results != nil {
		arguments = cmp.Or(arguments, "()")
	}
	return bindings.Member{Name: name, Arguments: arguments, Type: strings.Join(kinds, ", "), Doc: doc, Example: c.example}
}
