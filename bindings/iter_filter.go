package bindings

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// mostValues is how many different values a field can have and still be taken for a choice of words.
const mostValues = 24

// condition is one field of a filter's table, with what the items have had there so far.
type condition struct {
	name, wanted lua.LValue
	held         bool       // some item had the wanted value
	sample       lua.LValue // the first value that was not nil
	alike        bool       // some value had the wanted one's type
	words        []string   // the first different strings
	class        *Class     // of the items; nil for tables
}

func (c call) filterItems(next iterator) lua.LValue {
	fields, isTable := c.arg(1).(*lua.LTable)
	if !isTable {
		test := c.selector()
		return c.keep(next, func(c call, item lua.LValue) bool { return lua.LVAsBool(test(c, item)) })
	}
	var conditions []*condition
	for name, value := fields.Next(lua.LNil); name != lua.LNil; name, value = fields.Next(name) {
		conditions = append(conditions, &condition{name: name, wanted: value})
	}
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		for item := next(c); item != lua.LNil; item = next(c) {
			if !slices.ContainsFunc(conditions, func(x *condition) bool { return !x.test(c, item) }) {
				return item
			}
		}
		for _, x := range conditions {
			if why := x.hopeless(c); why != "" {
				c.options.Warn(fmt.Sprintf("the filter %s = %s matches nothing: %s", x.name, spellValue(x.wanted), why))
			}
		}
		return lua.LNil
	})
}

func spellValue(value lua.LValue) string {
	if s, isString := value.(lua.LString); isString {
		return `"` + text.Terminal(string(s)) + `"`
	} else if value.Type() == lua.LTNumber || value.Type() == lua.LTBool {
		return value.String()
	}
	return "..."
}

func (x *condition) test(c call, item lua.LValue) bool {
	value := c.GetTable(item, x.name)
	holds := c.Equal(value, x.wanted)
	if t, isTime := TimeOf(value); isTime && x.wanted.Type() == lua.LTString {
		holds, x.alike = c.compareTime(t, x.wanted.String(), true) == 0, true
	}
	if x.held = x.held || holds; x.held || value == lua.LNil {
		return holds
	}
	if x.alike = x.alike || value.Type() == x.wanted.Type(); x.sample == nil {
		x.sample, x.class = value, c.ClassOf(item)
	}
	if s, isString := value.(lua.LString); isString && len(x.words) <= mostValues && !slices.Contains(x.words, string(s)) {
		x.words = append(x.words, string(s))
	}
	return false
}

var (
	plainWord = regexp.MustCompile(`^[A-Za-z_ ]+$`)
	modeForm  = regexp.MustCompile(`^[0-7]{4}$`)
	// A field's help lists its words in backquotes, at its start.
	wordList = regexp.MustCompile("^(?:[^`]*: )?((?:`[a-z_]+`(?: \\(.*?\\))?(?:, | or )?){2,})(?:[.;]|$)")
	listed   = regexp.MustCompile("`([a-z_]+)`")
)

// hopeless says why no item could have met the condition, or is "" if one did or could have.
func (x *condition) hopeless(c call) string {
	wanted, name := x.wanted.String(), x.name.String()
	switch {
	case x.held || x.sample == nil:
		return ""
	case name == "mode" && modeForm.MatchString(x.sample.String()) && (!x.alike || !modeForm.MatchString(wanted)):
		return `a mode is a string of four octal digits, such as "4755" or "0644"`
	case x.wanted.Type() == lua.LTFunction || x.wanted.Type() == lua.LTTable:
		return "a table of fields tests only for equality; give filter one function of the item instead"
	case !x.alike:
		return fmt.Sprintf("%s is a %s, not a %s", name, c.kindOf(x.sample), c.kindOf(x.wanted))
	case x.wanted.Type() != lua.LTString:
		return ""
	case name == "path" || name == "name":
		return hopelessPath(name, wanted)
	}
	if choices := x.class.choices(name); choices != nil && !slices.Contains(choices, wanted) {
		return text.Suggest(wanted, choices)
	} else if choices != nil || len(x.words) > mostValues || !plainWord.MatchString(wanted) {
		return ""
	}
	if near := text.Nearest(wanted, x.words); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return ""
}

func hopelessPath(name, wanted string) string {
	switch {
	case strings.ContainsAny(wanted, "*?"):
		return fmt.Sprintf("it is compared as it stands; for a pattern, use "+
			"filter(function(x) return glob.match(%q, x.path) end)", wanted)
	case name == "path" && !strings.HasPrefix(wanted, "/"):
		return "a path starts with /"
	}
	return ""
}

// choices returns the words that a field can have, if its help lists them.
func (k *Class) choices(field string) (words []string) {
	if k == nil {
		return nil
	}
	for _, member := range k.Members {
		if match := wordList.FindStringSubmatch(member.Doc); match != nil && member.Name == field {
			for _, word := range listed.FindAllStringSubmatch(match[1], -1) {
				words = append(words, word[1])
			}
		}
	}
	return words
}
