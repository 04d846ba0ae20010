package main

import "runtime/debug"

// release is set by the linker in a release build.
var release string

// version names the build: a release, or else what the Go tools recorded.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
