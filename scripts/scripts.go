// Package scripts holds the recipes that are built into extlab.
package scripts

import "embed"

// Files has one NAME.lua for each recipe.
//
//go:embed *.lua
var Files embed.FS
