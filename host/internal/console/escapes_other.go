//go:build !windows

package console

func enableEscapes(uintptr) bool { return true }
