package ext

import (
	"path"
	"slices"
	"strings"
)

// RelativeTarget spells the target of a symlink so that it leads to the same file in a copy of the tree, and never out
// of that copy. folder is the path of the symlink's directory, without symlinks in it.
//
// The result climbs no higher than the root, and has ".." only at its start: after a name, which may be a symlink
// itself, ".." could climb anywhere. A target that has that form already is returned as it is.
func (fs *FS) RelativeTarget(folder, target string) string {
	target, _, _ = strings.Cut(target, "\x00") // Linux reads no further
	here, steps := pathSteps(folder), pathSteps(target)
	climbs := 0
	for i, step := range steps {
		if step == ".." {
			climbs = i + 1
		}
	}
	afterName := slices.ContainsFunc(steps[:climbs], func(step string) bool { return step != ".." })
	if target != "" && !path.IsAbs(target) && !afterName && climbs <= len(here) {
		return target
	}
	start := "/" + strings.Join(steps[:climbs], "/")
	if !path.IsAbs(target) {
		start = folder + start
	}
	_, resolved, err := fs.Lookup(start, true)
	if err != nil {
		resolved = path.Clean(start)
	}
	there := append(pathSteps(resolved), steps[climbs:]...)
	for len(here) > 0 && len(there) > 0 && here[0] == there[0] {
		here, there = here[1:], there[1:]
	}
	return path.Join(".", strings.Repeat("../", len(here)), strings.Join(there, "/"))
}

// pathSteps returns the parts of a path, without those that lead nowhere.
func pathSteps(name string) []string {
	return slices.DeleteFunc(strings.Split(name, "/"), func(step string) bool { return step == "" || step == "." })
}
