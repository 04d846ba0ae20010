package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers is the order of docs/architecture.md. A package may import only its own layer and later ones.
var layers = []string{
	"cmd", "host", "scripts", "stdlib", "bindings", "internal/evidence",
	"parsers/carve", "parsers/past", "parsers/ext", "parsers/jbd2", "parsers/disk", "parsers/internal", "internal",
}

func layerOf(path string) int {
	return slices.IndexFunc(layers, func(layer string) bool { return strings.HasPrefix(path+"/", layer+"/") })
}

func TestImportsPointOneWay(t *testing.T) {
	checked := 0
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		own := layerOf(strings.TrimPrefix(filepath.ToSlash(path), "../../"))
		for _, spec := range file.Imports {
			name := strings.Trim(spec.Path.Value, `"`)
			inner, ours := strings.CutPrefix(name, "extlab/")
			if checked++; ours && layerOf(inner) < own || strings.Contains(name, "gopher-lua") && own > layerOf("bindings") {
				t.Errorf("%s imports %s", path, name)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Errorf("%d imports checked: %v", checked, err)
	}
}
