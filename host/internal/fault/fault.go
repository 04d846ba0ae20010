// Package fault holds the kinds of error that the parts of host share, and raises errors in Lua.
package fault

import (
	"errors"
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// ErrUsage marks an error in what was asked, rather than in doing it.
var ErrUsage = errors.New("wrong usage")

type usageError struct{ error }

func (usageError) Is(target error) bool { return target == ErrUsage }

// Usagef returns an error that is ErrUsage, with a message of its own.
func Usagef(format string, values ...any) error { return usageError{fmt.Errorf(format, values...)} }

// Stopped reads as the reason why a script was stopped, and wraps the error that says where.
type Stopped struct{ Cause, Where error }

func (e Stopped) Error() string   { return e.Cause.Error() }
func (e Stopped) Unwrap() []error { return []error{e.Cause, e.Where} }

// Raise turns an error of the host into a Lua error.
func Raise(state *lua.LState, err error) {
	if err != nil {
		state.RaiseError("%s", text.Message(err.Error()))
	}
}

// Halt ends a script for a reason that none of its lines is to blame for.
func Halt(state *lua.LState, err error) {
	if err != nil {
		state.Error(lua.LString(err.Error()), 0)
	}
}
