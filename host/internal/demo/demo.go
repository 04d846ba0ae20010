// Package demo holds the small images that demo:NAME opens. testdata/make.sh makes them.
package demo

import "embed"

//go:embed *.zst
var files embed.FS

// Names lists the demos, the one to try first at the front.
func Names() []string {
	return []string{"ext4", "ext3", "external"}
}

// Image returns a demo's volume, compressed with zstd.
func Image(name string) (data []byte, ok bool) {
	data, err := files.ReadFile(name + ".img.zst")
	return data, err == nil
}

// Journal returns a demo's journal device, compressed with zstd, if it has one.
func Journal(name string) (data []byte, ok bool) {
	data, err := files.ReadFile(name + ".journal.zst")
	return data, err == nil
}
