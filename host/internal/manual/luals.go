package manual

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"extlab/bindings"
)

// definitions writes the annotations of the Lua language server, LuaLS.
type definitions struct {
	strings.Builder
	manual    Manual
	iterators map[string]bool // the types of item that need a class of iterator
}

// LuaLS returns a definition file, from which an editor completes and checks recipes.
func (m Manual) LuaLS() string {
	d := &definitions{manual: m, iterators: map[string]bool{}}
	d.WriteString("---@meta\n-- The Lua API of extlab, as `extlab recipes types` prints it.\n")
	for _, t := range m {
		if t.Kind == Globals {
			d.globals(t)
		} else {
			d.class(t, d.className(t), "")
		}
	}
	for _, item := range slices.Sorted(maps.Keys(d.iterators)) {
		d.class(m.Topic(Object, "iterator"), item+"_iterator", item)
	}
	d.WriteString("\n--- Loads a built-in module, or one in or below the recipe's folder.\n")
	for _, name := range m.Names(Module) {
		fmt.Fprintf(d, "---@overload fun(name: %q): %s_module\n", name, name)
	}
	d.WriteString("---@param name string\n---@return any\nfunction require(name) end\n")
	return d.String()
}

func (d *definitions) className(t *Topic) string {
	if t.Kind == Module {
		return t.Name + "_module"
	}
	return t.Name
}

func (d *definitions) globals(t *Topic) {
	for _, m := range t.Members {
		if m.Arguments != "" {
			d.function(m.Name, m, "")
		} else {
			fmt.Fprintf(d, "\n--- %s\n---@type %s\n%s = nil\n", m.Doc, d.luaType(m.Type), m.Name)
		}
	}
}

// class writes an object or a module. item is what it gives, if it is an iterator of one type.
func (d *definitions) class(t *Topic, name, item string) {
	fmt.Fprintf(d, "\ndo\n--- %s\n---@class %s\n", t.Doc, name)
	for _, m := range t.Members {
		if m.Name == "" {
			fmt.Fprintf(d, "---@overload fun(...): %s\n", d.luaType(m.Type))
		} else if m.Arguments == "" {
			fmt.Fprintf(d, "---@field %s %s %s\n", m.Name, d.luaType(m.Type), m.Doc)
		}
	}
	switch {
	case t.Kind == Object && t.Name == "iterator":
		fmt.Fprintf(d, "---@overload fun(): %s\n", cmp.Or(item, "any"))
	case t.Kind == Object && t.Name == "time":
		d.WriteString("---@operator add(number): time\n---@operator sub(number): time\n---@operator sub(time): number\n")
	}
	// A block keeps the variable from counting against Lua's limit of 200.
	d.WriteString("local self = {}\n")
	for _, m := range t.Members {
		if m.Name == "" || m.Arguments == "" {
			continue
		}
		if t.Kind == Object {
			d.function("self:"+m.Name, m, item)
		} else {
			d.function("self."+m.Name, m, "")
		}
	}
	d.WriteString("end\n")
}

// ResultOf returns what a method of an iterator gives, if its items are of a known type.
func ResultOf(method bindings.Member, item string) string {
	switch method.Name {
	case "filter", "unique", "take", "skip", "sort", "reverse":
		return "iterator of " + item
	case "first", "last", "min", "max":
		return item
	case "list":
		return "list of " + item
	}
	return method.Type
}

func (d *definitions) function(name string, m bindings.Member, item string) {
	fmt.Fprintf(d, "\n--- %s\n", m.Doc)
	if m.Example != "" {
		fmt.Fprintf(d, "---\n--- Example: `%s`\n", m.Example)
	}
	names := d.parameters(m.Arguments)
	if item != "" {
		m.Type = ResultOf(m, item)
	}
	for _, result := range splitResults(m.Type) {
		fmt.Fprintf(d, "---@return %s\n", d.luaType(result))
	}
	// Help gives the usual result of these, which may have more.
	if m.Type == "values" || m.Name == "match" || m.Name == "find" && strings.Contains(m.Type, ",") {
		d.WriteString("---@return any ...\n")
	}
	if name == "recipe" {
		d.WriteString("---@return table<string, any>\n")
	}
	fmt.Fprintf(d, "function %s(%s) end\n", name, strings.Join(names, ", "))
}

var (
	notInName = regexp.MustCompile(`\W+`)
	result    = regexp.MustCompile(`(?:<.*?>|\(.*?\)|[^,])+`)
)

func splitResults(results string) []string { return result.FindAllString(results, -1) }

// parameters writes a line for each, and returns their names. Help names a parameter by what it takes.
func (d *definitions) parameters(arguments string) (names []string) {
	if strings.HasPrefix(arguments, "{") || strings.HasPrefix(arguments, "({") {
		d.WriteString("---@param fields table\n")
		return []string{"fields"}
	}
	for _, word := range strings.FieldsFunc(arguments, func(r rune) bool { return strings.ContainsRune("(), ", r) }) {
		name, optional := strings.CutSuffix(word, "?")
		kind := d.parameterType(name)
		if name != "..." {
			name = strings.Trim(notInName.ReplaceAllString(name, "_or_"), "_")
		}
		if slices.Contains([]string{"end", "until", "function", "self"}, name) || slices.Contains(names, name) {
			name += "_"
		}
		if names = append(names, name); optional {
			name += "?"
		}
		fmt.Fprintf(d, "---@param %s %s\n", name, kind)
	}
	return names
}

var parameterTypes = map[string]string{
	"number": "number", "sequence": "integer", "offset": "integer", "length": "integer", "count": "integer",
	"size": "integer", "limit": "integer", "start": "integer", "context": "integer", "path": "string",
	"pattern": "string", "bytes": "string", "content": "content|unpacked|host_file", "time": "time|string|number",
	"mtime": "time", "file": "file|host_file", "follow": "boolean", "descending": "boolean",
}

func (d *definitions) parameterType(name string) string {
	var kinds []string
	for alternative := range strings.SplitSeq(name, "|") {
		if parameterTypes[alternative] == "" {
			return "any"
		}
		kinds = append(kinds, parameterTypes[alternative])
	}
	return strings.Join(kinds, "|")
}

var plainType = regexp.MustCompile(`^(?:string|integer|number|boolean|function|table(?:<.*>)?|"\w+")$`)

// luaType turns a type as help words it into LuaLS's notation.
func (d *definitions) luaType(words string) string {
	words = strings.TrimSpace(words)
	if strings.Contains(words, " or ") || strings.Contains(words, "|") {
		alternatives := strings.Split(strings.ReplaceAll(words, " or ", "|"), "|")
		for i, alternative := range alternatives {
			alternatives[i] = d.luaType(alternative)
		}
		return strings.Join(alternatives, "|")
	}
	if kind, optional := strings.CutSuffix(words, "?"); optional {
		return d.luaType(kind) + "?"
	}
	switch container, item, _ := strings.Cut(strings.Replace(words, "[]", " of", 1), " of "); {
	case strings.HasSuffix(words, "[]"):
		return d.luaType(strings.TrimSuffix(words, "[]")) + "[]"
	case container == "iterator" && item != "":
		d.iterators[d.luaType(item)] = true
		return d.luaType(item) + "_iterator"
	case container == "list":
		return d.luaType(item) + "[]"
	case words == "bytes":
		return "string"
	case plainType.MatchString(words) || d.manual.Topic(Object, words) != nil:
		return words
	}
	return "any"
}
