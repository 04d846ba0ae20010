package bindings

import (
	"io"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
)

// hostFile is a file of the examiner's own machine, which the user named.
type hostFile struct {
	*io.SectionReader
	path string
}

var hostFileClass = newClass[*hostFile]("host_file", "",
	"A file outside the evidence, which the user named for an argument of type `file`. "+
		"`hash`, `compress`, `out:save` and `write` take its bytes as they take a content.")

// HostFile returns the object for a file that the user named.
func (e *Env) HostFile(state *lua.LState, path string, data *io.SectionReader) lua.LValue {
	return hostFileClass.wrap(call{state, e, 1}, &hostFile{data, path})
}

func (f *hostFile) NextData(offset int64) (start, end int64) { return min(offset, f.Size()), f.Size() }

func (f *hostFile) text() io.Reader { return text.Decoded(io.NewSectionReader(f, 0, f.Size())) }

func defineHostFile() {
	k := hostFileClass
	k.shows(func(_ call, f *hostFile) string { return text.Terminal(f.path) }, "path", "size")
	k.field("path", "string", "Its path, as the user gave it.",
		func(_ call, f *hostFile) lua.LValue { return lua.LString(f.path) })
	k.field("size", "integer", "Its length in bytes.", func(_ call, f *hostFile) lua.LValue { return number(f.Size()) })
	k.method("read() string",
		"Its text in UTF-8, with LF line ends and no byte order mark, however an editor saved it. "+
			"A file that is not text is given as it is.", "",
		func(c call, f *hostFile) lua.LValue {
			if c.has(1) {
				c.RaiseError("read() gives all of the text; for a part, use bytes(offset, length)")
			}
			return lua.LString(c.readAll(f.text(), f.Size()))
		})
	k.method("lines() iterator of string", "The lines of that text, without their ends. The file may be of any size.", "",
		func(c call, f *hostFile) lua.LValue { return c.lines(f.text()) })
	k.method("bytes(offset?, length?) string", "Its bytes, or some of them, exactly as they are stored.", "",
		func(c call, f *hostFile) lua.LValue { return c.read(f, f.Size()) })
}
