package host

import (
	"cmp"
	"fmt"
	"regexp"

	"extlab/host/internal/manual"
)

var (
	// Lua words this without the variable's name, but only out has these methods.
	missingFolder = regexp.MustCompile(`attempt to index a non-table object\(nil\) with key '(?:save|folder)'$`)
	missingName   = regexp.MustCompile(`'(\w+)' is not defined(?:; did you mean '\w+'\?)?$`)
)

// reworded is a Lua error in better words. It still says where it happened.
type reworded struct {
	message string
	cause   error
}

func (e reworded) Error() string { return e.message }
func (e reworded) Unwrap() error { return e.cause }

// withRemedy rewords the errors whose cause the host knows better than Lua does.
func (s *session) withRemedy(err error) error {
	if err == nil {
		return nil
	}
	message := err.Error()
	if s.folder == nil && missingFolder.MatchString(message) {
		return reworded{missingFolder.ReplaceAllLiteralString(message, "there is no output folder to save to; start with -o DIR"), err}
	}
	if match := missingName.FindStringSubmatch(message); match != nil && manual.IsModule(match[1]) {
		remedy := fmt.Sprintf("'%s' is not defined; add: local %[1]s = require(%[1]q)", match[1])
		return reworded{missingName.ReplaceAllLiteralString(message, remedy), err}
	}
	return err
}

var advice = map[string]string{
	"iterator":  "go through it with `for x in ... do`, or use :count(), :first() or :list()",
	"time":      `use its .seconds or .short, or make the other value a time with time.parse("2026-12-20 14:00")`,
	"content":   "its bytes are :read(), and their number is .size",
	"unpacked":  "its bytes are :read(), and their number is .size",
	"host_file": "its text is :read() or :lines()",
}

// adviceOn says how to use a kind of object, to a script that took it for something else.
func adviceOn(kind string) string {
	return cmp.Or(advice[kind], fmt.Sprintf("use one of its fields, which help(%q) lists", kind))
}
