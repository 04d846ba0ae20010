// Package remedy adds to the errors of Lua what the user can do about them.
package remedy

import (
	"cmp"
	"fmt"
	"regexp"

	"extlab/host/internal/library"
	"extlab/host/internal/manual"
)

var (
	// Lua words this without the variable's name, but only out has these methods.
	missingFolder = regexp.MustCompile(`attempt to index a non-table object\(nil\) with key '(?:save|folder)'$`)
	comparesNil   = regexp.MustCompile(`attempt to compare (?:nil with \w+|\w+ with nil)$`)
	// require gives true for a module that returns nothing.
	indexesTrue = regexp.MustCompile(`attempt to index a non-table object\(boolean\) with key '\w+'$`)
	missingName = regexp.MustCompile(`'(\w+)' is not defined(?:; did you mean '\w+'\?)?$`)
)

// reworded is a Lua error in better words. It still says where it happened.
type reworded struct {
	message string
	cause   error
}

func (e reworded) Error() string { return e.message }
func (e reworded) Unwrap() error { return e.cause }

// Reword rewords the errors whose cause the host knows better than Lua does. prompted says that a person is typing.
func Reword(err error, hasFolder, prompted bool) error {
	if err == nil {
		return nil
	}
	message := err.Error()
	if !hasFolder && missingFolder.MatchString(message) {
		remedy := "there is no output folder to save to; start with -o DIR"
		if prompted {
			remedy = "there is no output folder to save to; name one with .output DIR"
		}
		return reworded{missingFolder.ReplaceAllLiteralString(message, remedy), err}
	}
	if comparesNil.MatchString(message) {
		return reworded{message + "; what is unknown is nil, so test that first, as in f.size and f.size > 0", err}
	}
	if indexesTrue.MatchString(message) {
		return reworded{message + "; if that is a module, its file must end by returning its table", err}
	}
	if match := missingName.FindStringSubmatch(message); match != nil && meaningOf(match[1]) != "" {
		return reworded{missingName.ReplaceAllLiteralString(message, meaningOf(match[1])), err}
	}
	return err
}

// meaningOf says how to reach a module or a recipe that a script took for a global, or is "" for another name.
func meaningOf(name string) string {
	if manual.IsModule(name) {
		return fmt.Sprintf("'%s' is not defined; add: local %[1]s = require(%[1]q)", name)
	}
	if recipe := library.RecipeCalled(name); recipe != "" {
		return fmt.Sprintf("%s is a recipe: call it as recipes.%s{ ... }, and see help(recipes.%[2]s)", name, recipe)
	}
	return ""
}

var advice = map[string]string{
	"iterator":  "go through it with `for x in ... do`, or use :count(), :first() or :list()",
	"time":      `use its .seconds or .short, or make the other value a time with time.parse("2026-12-20 14:00")`,
	"file":      `its bytes are :content(), and help("file") lists its fields`,
	"inode":     `its bytes are :content(), and help("inode") lists its fields`,
	"content":   "its bytes are :read(), and their number is .size",
	"unpacked":  "its bytes are :read(), and their number is .size",
	"host_file": "its text is :read() or :lines()",
}

// Advice says how to use a kind of object, to a script that took it for something else.
func Advice(kind string) string {
	return cmp.Or(advice[kind], fmt.Sprintf("use one of its fields, which help(%q) lists", kind))
}
