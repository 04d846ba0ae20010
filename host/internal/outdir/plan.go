package outdir

import "strings"

// A Plan gives out the names that a Dir on Linux would, and writes nothing.
type Plan struct{ names *names }

// NewPlan starts on an empty folder.
func NewPlan() Plan { return Plan{newNames(rules{maxName: 255, maxPath: 3500})} }

// File returns the name that Save would give a file.
func (p Plan) File(path string) string {
	parent, name := p.names.file(path)
	return parent.join(name)
}

// Folder returns the name that Folder would give a folder. That of the top is "".
func (p Plan) Folder(path string) string { return p.names.folderOrTop(path).path }

func (n *names) folderOrTop(path string) *folder {
	if path = strings.TrimPrefix(path, "/"); path == "" {
		return n.top
	}
	return n.folder(strings.TrimSuffix(path, "/"))
}
