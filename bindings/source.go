package bindings

import (
	"bufio"
	"errors"
	"io"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/unpack"
	"extlab/internal/text"
)

// maxLine is the longest line that is handed to Lua. Bytes with no line ends would otherwise be read whole.
const maxLine = 64 << 20

// source returns the bytes of an argument that is a string, or any object that StreamOf knows.
func (c call) source(n int) unpack.Source {
	if s, isString := c.arg(n).(lua.LString); isString {
		return strings.NewReader(string(s))
	}
	found := StreamOf(c.arg(n))
	if kind := c.kindOf(c.arg(n)); found == nil && (kind == "file" || kind == "inode") {
		c.RaiseError("argument %d must be a string or a content; give the %s's :content()", n, kind)
	} else if found == nil {
		c.badArgument(n, "a string or a content, such as inode:content()")
	}
	return found
}

// wholeText returns all the bytes of such an argument.
func (c call) wholeText(n int) string {
	if s, isString := c.arg(n).(lua.LString); isString {
		return string(s)
	}
	source := c.source(n)
	return c.readAll(io.NewSectionReader(source, 0, source.Size()), source.Size())
}

// readAll reads about size bytes into a string, if they fit in memory.
func (c call) readAll(r io.Reader, size int64) string {
	if size > maxRead {
		c.RaiseError("%s is too much for one string; go through it in pieces", text.Bytes(size))
	}
	c.reserve(int(size))
	var all strings.Builder
	all.Grow(int(size))
	_, err := io.Copy(&all, r)
	c.check(err)
	return all.String()
}

func (c call) reserve(bytes int) {
	if c.options.Reserve != nil {
		c.options.Reserve(c.LState, bytes)
	}
}

// lines iterates over the lines of a reader, without their LF or CRLF.
func (c call) lines(r io.Reader) lua.LValue {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(nil, maxLine)
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		if c.poll(); scanner.Scan() {
			return lua.LString(scanner.Text())
		}
		if errors.Is(scanner.Err(), bufio.ErrTooLong) {
			c.RaiseError("a line is longer than %s; is this text?", text.Bytes(maxLine))
		}
		c.check(scanner.Err())
		return lua.LNil
	})
}

// abandonable runs a computation that cannot be interrupted, and returns without it if the run is stopped.
// cost estimates its steps. The computation must touch nothing that Lua can reach.
func abandonable[T any](c call, cost int, compute func() T) T {
	const brief = 1 << 20
	if cost < brief || c.Context() == nil {
		return compute()
	}
	done := make(chan T, 1)
	go func() { done <- compute() }()
	for {
		select {
		case result := <-done:
			return result
		case <-c.Context().Done():
			c.poll()
		}
	}
}
