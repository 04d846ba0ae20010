// Package scripts holds the recipes and lessons that are built into extlab.
package scripts

import "embed"

// Files has one NAME.lua for each recipe, and lessons/NAME.lua for each lesson.
//
//go:embed *.lua lessons/*.lua
var Files embed.FS
