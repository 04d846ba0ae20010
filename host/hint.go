package host

import (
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
