//go:build !linux

package mounts

// Stat describes the file at a path. Only Linux's descriptions are of use here.
func Stat(string) (File, bool) { return File{}, false }

func hashUnseen(string, int64) string { return "" }

// Room returns how many bytes this user can write in a folder of Linux's.
func Room(string) int64 { return 0 }
