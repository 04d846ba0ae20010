// Package stdlib holds the Lua modules that recipes share.
package stdlib

import (
	"embed"
	"io/fs"
)

//go:embed *.lua internal report
var embedded embed.FS

// Files has one NAME.lua for each module that require can load. Those in a folder serve the built-in recipes, and may change.
var Files fs.FS = modules{embedded}

// modules adds the one module that is not written in Lua: the report's page, as a string.
type modules struct{ embed.FS }

func (m modules) ReadFile(name string) ([]byte, error) {
	if name == "report/page.lua" {
		return []byte("return [========[" + reportPage() + "]========]"), nil
	}
	return m.FS.ReadFile(name)
}
