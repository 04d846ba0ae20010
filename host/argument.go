package host

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/internal/text"
	"extlab/parsers/past"
)

// argumentTypes turns what a user typed into a Lua value, for each type that an argument can have.
var argumentTypes = map[string]func(s *session, word string) (lua.LValue, error){
	"string": func(_ *session, word string) (lua.LValue, error) { return lua.LString(word), nil },
	"image":  func(_ *session, word string) (lua.LValue, error) { return lua.LString(word), nil }, // opened later
	"file":   func(_ *session, word string) (lua.LValue, error) { return lua.LString(word), nil }, // opened later
	"boolean": func(_ *session, word string) (lua.LValue, error) {
		yes, err := strconv.ParseBool(word)
		return lua.LBool(yes), explain(err, "it must be true or false")
	},
	"integer": func(_ *session, word string) (lua.LValue, error) {
		if _, _, isRange := parseRange(word); isRange {
			return nil, errors.New("it must be one whole number, not a range")
		}
		n, err := parseInteger(word)
		return lua.LNumber(n), explain(err, "it must be a whole number")
	},
	"number": func(_ *session, word string) (lua.LValue, error) {
		n, err := strconv.ParseFloat(text.Ungroup(word), 64)
		return lua.LNumber(n), explain(err, "it must be a number")
	},
	"size": func(_ *session, word string) (lua.LValue, error) {
		n, err := text.ParseSize(word)
		return lua.LNumber(n), err
	},
	"time": func(s *session, word string) (lua.LValue, error) {
		t, err := text.ParseTime(word, time.Now(), s.options.Zone)
		return s.env.Time(t), err
	},
	"glob": func(_ *session, word string) (lua.LValue, error) {
		if !bindings.CheckGlob(word) {
			return nil, errors.New(`a bracket or brace is not closed; put \ before one that is part of a name`)
		}
		return lua.LString(word), nil
	},
	"path_or_inode": func(_ *session, word string) (lua.LValue, error) {
		if inode, err := strconv.ParseUint(text.Ungroup(word), 10, 32); err == nil {
			return lua.LNumber(inode), nil
		}
		return lua.LString(word), nil
	},
}

// openedAs has the types of argument that name a file of the host, and the class of object that each arrives as.
var openedAs = map[string]struct{ class, refusal string }{
	"image": {"image", "must be an image object: only the command line can name evidence"},
	"file": {"host_file", "must be a host_file object: " +
		"only the command line, or .file at the prompt, can name a file"},
}

func (a Argument) namesFile() bool { return openedAs[a.Type].class != "" }

func argumentTypeNames() []string { return slices.Sorted(maps.Keys(argumentTypes)) }

func explain(err error, remedy string) error {
	if err != nil {
		return errors.New(remedy)
	}
	return nil
}

// Spelled returns the argument as a user writes it: a flag, or a placeholder in capitals.
func (a Argument) Spelled() string {
	if !a.Positional {
		return "--" + strings.ReplaceAll(a.Name, "_", "-")
	}
	if a.Type == "path_or_inode" {
		return "PATH|INODE"
	}
	return strings.ToUpper(a.Name)
}

// parseArguments returns the table that recipe { ... } gives back.
func (s *session) parseArguments(state *lua.LState, recipe *Recipe, given map[string][]string) (*lua.LTable, error) {
	arguments := state.NewTable()
	var names []string
	for _, a := range recipe.Arguments {
		value, err := s.parseArgument(state, a, given[a.Name])
		if err != nil {
			return nil, err
		}
		arguments.RawSetString(a.Name, value)
		names = append(names, a.Name)
	}
	arguments.Metatable = state.SetFuncs(state.NewTable(), map[string]lua.LGFunction{"__index": func(state *lua.LState) int {
		if name := state.Get(2).String(); len(names) == 0 {
			state.RaiseError("the recipe declares no argument %q, nor any other", name)
		} else if !slices.Contains(names, name) {
			state.RaiseError("the recipe declares no argument %q; %s", name, text.Suggest(name, names))
		}
		return 0
	}})
	return arguments, nil
}

func (s *session) parseArgument(state *lua.LState, a Argument, words []string) (lua.LValue, error) {
	switch {
	case len(words) > 1 && !a.Many:
		return nil, Usagef("%s is given twice", a.Spelled())
	case len(words) > 0:
	case s.options.Mounted && s.collector == nil && a.Type == "path_or_inode" && (a.Required || a.Default == "/"):
		target, err := s.locate()
		if words = []string{target.Path}; err != nil {
			return nil, err
		}
	case a.Required:
		return nil, Usagef("%s is missing", a.Spelled())
	case a.Default != "":
		words = []string{a.Default}
	case a.Type == "boolean":
		words = []string{"false"}
	}
	if a.Many && a.Choices != nil {
		words = splitChoices(words, a.Choices)
	}
	s.warnOfCommas(a, words)
	words, err := expandRanges(a, words)
	if err != nil {
		return nil, err
	}
	list, last := state.NewTable(), lua.LNil
	for _, word := range words {
		if last, err = argumentTypes[a.Type](s, word); err == nil && a.Choices != nil && !slices.Contains(a.Choices, word) {
			err = fmt.Errorf("no such choice; %s", text.Suggest(word, a.Choices))
		}
		if err != nil {
			return nil, Usagef("%s %s: %w", a.Spelled(), word, err)
		}
		list.Append(last)
	}
	if a.Many {
		return list, nil
	}
	return last, nil
}

// warnOfCommas says how 12,345 is read where it could also have been meant as a list.
func (s *session) warnOfCommas(a Argument, words []string) {
	for _, word := range words {
		if whole := text.Ungroup(word); a.Many && a.Type == "integer" && whole != word {
			s.console.Warn(fmt.Sprintf("%s %s is taken as the one number %s", a.Spelled(), word, whole))
		}
	}
}

func parseInteger(word string) (int64, error) {
	base := 10 // so that 010 is ten
	if digits, isHex := strings.CutPrefix(word, "0x"); isHex {
		word, base = digits, 16
	}
	return strconv.ParseInt(text.Ungroup(word), base, 54)
}

func parseRange(word string) (first, last int64, ok bool) {
	from, to, _ := strings.Cut(word, "-")
	first, fromErr := parseInteger(from)
	last, toErr := parseInteger(to)
	return first, last, fromErr == nil && toErr == nil
}

// maxRange is the most numbers that a range may stand for: the blocks of two groups of the usual size.
const maxRange = 1 << 16

// expandRanges takes 12-14 for 12, 13 and 14, where an argument takes many whole numbers.
func expandRanges(a Argument, words []string) (expanded []string, err error) {
	if !a.Many || a.Type != "integer" {
		return words, nil
	}
	for _, word := range words {
		switch first, last, isRange := parseRange(word); {
		case !isRange:
			expanded = append(expanded, word)
		case last < first:
			return nil, Usagef("%s %s: a range must have its lower number first", a.Spelled(), word)
		case last-first >= maxRange:
			return nil, Usagef("%s %s: a range may hold at most %d numbers", a.Spelled(), word, maxRange)
		default:
			for n := first; n <= last; n++ {
				expanded = append(expanded, strconv.FormatInt(n, 10))
			}
		}
	}
	return expanded, nil
}

// splitChoices takes "png,pdf" for two words, unless it is itself a choice.
func splitChoices(words, choices []string) (split []string) {
	for _, word := range words {
		if slices.Contains(choices, word) {
			split = append(split, word)
		} else {
			split = append(split, strings.Split(word, ",")...)
		}
	}
	return split
}

// openNamedFiles replaces the paths in arguments of type image or file by what they name.
func (s *session) openNamedFiles(ctx context.Context, recipe *Recipe, arguments *lua.LTable) error {
	for _, a := range recipe.Arguments {
		if !a.namesFile() {
			continue
		}
		err := s.openNamedFile(ctx, recipe, a, arguments, lua.LString(a.Name))
		if list, ok := arguments.RawGetString(a.Name).(*lua.LTable); ok {
			for i := 1; i <= list.Len() && err == nil; i++ {
				err = s.openNamedFile(ctx, recipe, a, list, lua.LNumber(i))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) openNamedFile(ctx context.Context, r *Recipe, a Argument, table *lua.LTable, key lua.LValue) error {
	path, given := table.RawGet(key).(lua.LString)
	if !given {
		return nil
	}
	if a.Type == "file" {
		file, err := s.OpenHostFile(ctx, string(path))
		if err != nil {
			return fmt.Errorf("%s: %w", a.Spelled(), r.pointBeside(err, string(path)))
		}
		table.RawSet(key, file)
		return nil
	}
	image, err := s.openImage(ctx, string(path))
	if err == nil {
		table.RawSet(key, s.env.Image(s.vm.L, image, bindings.Choice{Options: past.Options{NoReplay: s.options.NoReplay}}))
	}
	return r.pointBeside(err, string(path))
}

// pointBeside adds to the error for a missing file that the recipe's folder has one of that name. An example's paths
// count from there.
func (r *Recipe) pointBeside(err error, paths ...string) error {
	if err == nil || r.Origin == "" {
		return err
	}
	for _, path := range paths {
		if _, missing := os.Stat(path); !errors.Is(missing, fs.ErrNotExist) || !filepath.IsLocal(path) {
			continue
		}
		beside := filepath.Join(filepath.Dir(r.Origin), path)
		if _, missing := os.Stat(beside); missing == nil {
			return fmt.Errorf("%w; for the file beside the recipe, give %s", err, beside)
		}
	}
	return err
}

// OpenHostFile returns the object for a file that the user named.
func (s *session) OpenHostFile(ctx context.Context, path string) (lua.LValue, error) {
	data, err := s.inputs.Open(ctx, path, s.options.Output != "" || s.view.Prompted) // .output may come later
	if err != nil {
		return nil, err
	}
	return s.env.HostFile(s.vm.L, path, data), nil
}
