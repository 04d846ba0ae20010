package vm

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"
)

const (
	stackOverflow  = "stack overflow (too many nested calls or values)"
	tracebackLines = 16
	longestMessage = 4096
)

// Error is the reason why a Call failed.
type Error struct {
	Message   string // one line, "name:LINE: message"
	Traceback string // a line for each Lua function that was running, innermost first
	cause     error
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the context's cause or ErrMemory if the Call was stopped, and otherwise nil.
func (e *Error) Unwrap() error { return e.cause }

// A failure is an error on its way through protected calls.
type failure struct {
	value     lua.LValue // what pcall returns
	where     string     // "name:LINE: " of the innermost Lua function
	traceback string
}

// examine describes a recovered panic while the frames of L still stand.
func (v *VM) examine(L *lua.LState, recovered any, trace bool) *failure {
	f := &failure{}
	if trace || v.stopped() != nil {
		f.where, f.traceback = innermost(L), traceback(L)
	}
	switch r := recovered.(type) {
	case *failure:
		if r.where != "" {
			f.where, f.traceback = r.where, r.traceback+f.traceback
		}
		f.value = r.value
	case *lua.ApiError:
		f.value = v.reword(L, r.Object)
	default:
		f.value = lua.LString(fmt.Sprintf("%sinternal error: %v", innermost(L), r))
	}
	return f
}

// reword makes the interpreter's own messages say what went wrong.
func (v *VM) reword(L *lua.LState, value lua.LValue) lua.LValue {
	s, ok := value.(lua.LString)
	if !ok {
		return value
	}
	message := string(s)
	if innermost(L) == "" {
		message = strings.TrimPrefix(message, " ") // left by an empty position
	}
	message = v.nameObjects(L, message)
	if head, ok := strings.CutSuffix(message, "attempt to call a non-function object"); ok {
		if name := callee(L); name != "" {
			return lua.LString(fmt.Sprintf("%sattempt to call '%s', which is not a function%s", head, name, v.trustHint(name)))
		}
	}
	return plainer(message)
}

func plainer(message string) lua.LString {
	for _, pair := range [][2]string{
		{"lua callstack overflow", stackOverflow},
		{"registry overflow", stackOverflow},
		{": stack overflow", ": " + stackOverflow},
		{"__unm undefined", "attempt to negate a value that is not a number"},
	} {
		if head, ok := strings.CutSuffix(message, pair[0]); ok {
			return lua.LString(head + pair[1])
		}
	}
	return lua.LString(message)
}

// programCounter returns the index of the next instruction of a Lua frame, which gopher-lua does not export.
func programCounter(frame *lua.Debug) int {
	return int(reflect.ValueOf(frame).Elem().FieldByName("frame").Elem().FieldByName("Pc").Int())
}

// callee names what the running Lua function was about to call.
func callee(L *lua.LState) string {
	frame, fn := frameAt(L, 0)
	if fn == nil || fn.IsG {
		return ""
	}
	pc := programCounter(frame)
	for _, call := range fn.Proto.DbgCalls {
		if call.Pc == pc-1 && call.Name != "?" {
			return call.Name
		}
	}
	return ""
}

func (v *VM) report(f *failure) *Error {
	message := v.describe(f.value) // first, because a __tostring may run until it is stopped
	cause := v.stopped()
	if cause != nil {
		message = f.where + cause.Error()
	} else if f.value.Type() != lua.LTString && !hasPosition(message) { // a string without one was raised at level 0
		message = f.where + message
	}
	return &Error{Message: oneLine(message), Traceback: strings.TrimSuffix(f.traceback, "\n"), cause: cause}
}

// oneLine makes a message safe for a terminal: it may quote a name from the evidence.
func oneLine(message string) string {
	if len(message) > longestMessage {
		message = message[:longestMessage] + "..."
	}
	var b strings.Builder
	for message = strings.TrimSpace(message); message != ""; {
		r, n := utf8.DecodeRuneInString(message)
		switch {
		case unicode.IsSpace(r):
			b.WriteByte(' ')
		case r == utf8.RuneError || !unicode.IsPrint(r):
			for i := range n {
				fmt.Fprintf(&b, `\x%02x`, message[i])
			}
		default:
			b.WriteRune(r)
		}
		message = message[n:]
	}
	return b.String()
}

// describe puts an error value into words.
func (v *VM) describe(value lua.LValue) string {
	if s, ok := text(value); ok {
		return s
	}
	if method := v.L.GetMetaField(value, "__tostring"); method != lua.LNil {
		if thread, failed := v.protect(method, []lua.LValue{value}, false); failed == nil {
			defer thread.SetTop(0)
			return thread.Get(1).String()
		}
	}
	return fmt.Sprintf("error raised with a %s value in place of a message", value.Type())
}

// frameAt returns a nil function beyond the last frame.
func frameAt(L *lua.LState, level int) (*lua.Debug, *lua.LFunction) {
	frame, ok := L.GetStack(level)
	if !ok {
		return nil, nil
	}
	value, _ := L.GetInfo("fSl", frame, lua.LNil)
	fn, _ := value.(*lua.LFunction)
	return frame, fn
}

// position returns "name:LINE: " for a frame of the user's Lua, and "" for any other.
func position(L *lua.LState, level int) string {
	frame, fn := frameAt(L, level)
	if fn == nil || fn.IsG || frame.Source == glueName {
		return ""
	}
	return fmt.Sprintf("%s:%d: ", frame.Source, frame.CurrentLine)
}

func innermost(L *lua.LState) string {
	for level := range tracebackLines {
		if where := position(L, level); where != "" {
			return where
		}
	}
	return ""
}

func traceback(L *lua.LState) string {
	var b strings.Builder
	for level := range tracebackLines {
		where := position(L, level)
		if where == "" {
			continue
		}
		if frame, _ := frameAt(L, level); frame.LineDefined == 0 {
			fmt.Fprintf(&b, "%sin the main chunk\n", where)
		} else {
			fmt.Fprintf(&b, "%sin the function at line %d\n", where, frame.LineDefined)
		}
	}
	return b.String()
}

// glueName is the chunk name of this package's own Lua, which positions leave out.
const glueName = "(coroutine)"

var positionPrefix = regexp.MustCompile(`^.*?:\d+: `)

func hasPosition(message string) bool {
	return positionPrefix.MatchString(message[:min(len(message), longestMessage)])
}
