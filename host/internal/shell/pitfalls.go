package shell

import (
	"fmt"
	"regexp"
)

// These mistakes give an empty result, and the objects cannot tell them from sound use. So they are found in the text
// of a statement.
var (
	numericMode   = regexp.MustCompile(`\.mode\s*[=~]=\s*(?:([0-7]{3,4})\b|["']([0-7]{3})["'])`)
	shortType     = regexp.MustCompile(`\.type\s*[=~]=\s*["'](\w+)["']`)
	patternAsPath = regexp.MustCompile(`\bfs:(?:files|versions)\(\s*["']([^"'/]+|[^"']*\*[^"']*)["']\s*\)`)
	typeMeant     = map[string]string{
		"dir": "directory", "folder": "directory", "d": "directory",
		"f": "file", "reg": "file", "regular": "file", "link": "symlink", "l": "symlink",
	}
)

func (w *Workspace) warnOfPitfalls(code string) {
	if match := numericMode.FindStringSubmatch(code); match != nil {
		w.Console.Warn(fmt.Sprintf(`an inode's mode is a string of four octal digits; did you mean "%04s"?`,
			match[1]+match[2]))
	}
	if match := patternAsPath.FindStringSubmatch(code); match != nil {
		w.Console.Warn(fmt.Sprintf("that takes one whole path; for a pattern or a name in any folder, use fs:deleted(%q)",
			match[1]))
	}
	for _, match := range shortType.FindAllStringSubmatch(code, -1) {
		if meant := typeMeant[match[1]]; meant != "" {
			w.Console.Warn(fmt.Sprintf("no file has the type %q; did you mean %q?", match[1], meant))
		}
	}
}
