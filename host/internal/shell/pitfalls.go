package shell

import (
	"fmt"
	"regexp"
)

// A test inside a function or an if is beyond what filter can check, so the commonest that never hold are found in
// the text of a statement.
var (
	numericMode = regexp.MustCompile(`\.mode\s*[=~]=\s*(?:([0-7]{3,4})\b|["']([0-7]{3})["'])`)
	shortType   = regexp.MustCompile(`\.type\s*[=~]=\s*["'](\w+)["']`)
	typeMeant   = map[string]string{
		"dir": "directory", "folder": "directory", "d": "directory",
		"f": "file", "reg": "file", "regular": "file", "link": "symlink", "l": "symlink",
	}
)

func (w *Workspace) warnOfPitfalls(code string) {
	if match := numericMode.FindStringSubmatch(code); match != nil {
		w.Console.Warn(fmt.Sprintf(`an inode's mode is a string of four octal digits; did you mean "%04s"?`,
			match[1]+match[2]))
	}
	for _, match := range shortType.FindAllStringSubmatch(code, -1) {
		if meant := typeMeant[match[1]]; meant != "" {
			w.Console.Warn(fmt.Sprintf("no file has the type %q; did you mean %q?", match[1], meant))
		}
	}
}
