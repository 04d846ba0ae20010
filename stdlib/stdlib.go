// Package stdlib holds the Lua modules that recipes share.
package stdlib

import "embed"

// Files has one NAME.lua for each module that require can load.
//
//go:embed *.lua
var Files embed.FS
