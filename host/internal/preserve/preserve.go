// Package preserve gives the object out the methods that `extract --preserve` needs, which make links and set modes.
// Only a built-in or trusted recipe gets them, so that any other can write nothing but plain files and folders.
package preserve

import (
	"errors"
	"fmt"
	"io/fs"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/fault"
	"extlab/host/internal/outdir"
)

// Add adds symlink(path, target) and hardlink(path, output), which return the link's name or else nil, and
// chmod(output, mode) and chmod_folder(path, mode).
func Add(state *lua.LState, out *lua.LTable, dir *outdir.Dir, warn func(string)) {
	warned := map[string]bool{}
	link := func(kind string, create func(path, target string) (string, error)) lua.LGFunction {
		return func(state *lua.LState) int {
			output, err := create(state.CheckString(2), state.CheckString(3))
			if !errors.Is(err, outdir.ErrNoLink) {
				fault.Halt(state, err)
				state.Push(lua.LString(output))
				return 1
			}
			// A destination without links refuses every one, for the same reason.
			if message := fmt.Sprintf("%s in the output folder: %v", kind, err); !warned[message] {
				warned[message] = true
				warn(message)
			}
			return 0
		}
	}
	chmod := func(nameOf func(string) string) lua.LGFunction {
		return func(state *lua.LState) int {
			fault.Halt(state, dir.SetMode(nameOf(state.CheckString(2)), fs.FileMode(state.CheckInt(3))))
			return 0
		}
	}
	state.SetFuncs(out, map[string]lua.LGFunction{
		"symlink":      link("a symlink", dir.Symlink),
		"hardlink":     link("a hard link", dir.HardLink),
		"chmod":        chmod(func(output string) string { return output }),
		"chmod_folder": chmod(dir.FolderName),
	})
}
