// Package demo holds the small images that demo:NAME opens. testdata/make.sh makes them.
package demo

import "embed"

//go:embed *.zst
var files embed.FS

// demos has a row for each NAME.img.zst, the one to try first at the front.
var demos = []struct{ name, summary string }{
	{"ext4", "An intruder hides a cron job, empties a log and deletes a project"},
	{"ext3", "A PDF with an indirect block is read three times and deleted"},
	{"external", "A folder is deleted on a volume that has a journal device"},
	{"old", "A thesis is deleted long after the journal last saw it"},
}

// Names lists the demos in order.
func Names() (names []string) {
	for _, d := range demos {
		names = append(names, d.name)
	}
	return names
}

// Summary says in a line what happened on a demo.
func Summary(name string) string {
	for _, d := range demos {
		if d.name == name {
			return d.summary
		}
	}
	return ""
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
