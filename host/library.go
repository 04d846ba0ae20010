package host

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"extlab/scripts"
)

const (
	extension = ".lua"
	// maxSource is more than Lua accepts. It keeps an image given in a recipe's place from being read whole.
	maxSource = 8 << 20
)

// kind is recipes or lessons: Lua files that are found by path or by name.
type kind[T any] struct {
	noun, command string
	below         string // their folder within those of EXTLAB_PATH, and among the built-in scripts
	parse         func(name, origin string, source []byte) (*T, error)
}

var recipeKind = kind[Recipe]{"recipe", "run RECIPE", ".", parseRecipe}

// shelf is a place where files are looked for by name.
type shelf struct {
	files  fs.FS
	folder string // "" for the built-in ones
}

func (sh shelf) names() (names []string) {
	files, _ := fs.Glob(sh.files, "*"+extension) // the pattern is sound, and a missing folder has no files
	for _, file := range files {
		if !strings.HasPrefix(file, ".") { // an editor's lock, or what macOS leaves on a stick
			names = append(names, strings.TrimSuffix(file, extension))
		}
	}
	return names
}

// ownFolder returns the user's own folder of the kind, which need not exist.
func (k kind[T]) ownFolder() (string, error) {
	config, err := os.UserConfigDir()
	return filepath.Join(config, "extlab", k.noun+"s"), err
}

func (k kind[T]) builtIn() shelf {
	files, _ := fs.Sub(scripts.Files, k.below) // the path is a valid one
	return shelf{files: files}
}

// shelves returns the places in the order of search. The built-in files come
// last, so that a later release cannot take a name from a user's own.
func (k kind[T]) shelves() (all []shelf) {
	for _, folder := range filepath.SplitList(os.Getenv("EXTLAB_PATH")) {
		if folder != "" {
			folder = filepath.Join(folder, k.below)
			all = append(all, shelf{os.DirFS(folder), folder})
		}
	}
	if own, err := k.ownFolder(); err == nil {
		all = append(all, shelf{os.DirFS(own), own})
	}
	return append(all, k.builtIn())
}

func (k kind[T]) load(sh shelf, name string) (*T, error) {
	file, err := sh.files.Open(name + extension)
	if err != nil {
		return nil, err
	}
	origin := ""
	if sh.folder != "" {
		origin = filepath.Join(sh.folder, name+extension)
	}
	return k.read(file, name, origin)
}

func (k kind[T]) read(file io.ReadCloser, name, origin string) (*T, error) {
	defer file.Close()
	source, err := io.ReadAll(io.LimitReader(file, maxSource))
	if err != nil {
		return nil, err
	}
	if len(source) == maxSource {
		return nil, Usagef("%s is too large to be a %s; the order is `extlab %s IMAGE`", origin, k.noun, k.command)
	}
	return k.parse(name, origin, source)
}

// find returns the file at a path, or else the one of a name.
func (k kind[T]) find(name string) (*T, error) {
	bare := strings.TrimSuffix(name, extension)
	isPath := filepath.Base(name) != name
	if isPath || bare != name {
		file, err := os.Open(name)
		if err == nil {
			return k.read(file, filepath.Base(bare), name)
		}
		if isPath || !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot read the %s: %w", k.noun, err)
		}
	}
	if _, err := os.Stat(bare + extension); err == nil && !slices.Contains(k.names(), bare) {
		return nil, Usagef("there is no %s %q; for the file in this folder, give %s", k.noun, name, bare+extension)
	}
	return k.named(bare)
}

// named returns the first of a name in EXTLAB_PATH, in the user's folder, or built in.
func (k kind[T]) named(name string) (*T, error) {
	for _, sh := range k.shelves() {
		if slices.Contains(sh.names(), name) {
			return k.load(sh, name)
		}
	}
	return nil, Usagef("there is no %s %q; %s", k.noun, name, suggest(name, k.names()))
}

func (k kind[T]) names() (names []string) {
	for _, sh := range k.shelves() {
		names = append(names, sh.names()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// all returns those that can be read, and warns of the others.
func (k kind[T]) all(warn func(string)) (all []*T) {
	for _, name := range k.names() {
		if found, err := k.named(name); err != nil {
			warn(fmt.Sprintf("the %s %s is broken: %v", k.noun, name, err))
		} else {
			all = append(all, found)
		}
	}
	return all
}

// BuiltIn returns one of extlab's own recipes.
func BuiltIn(name string) (*Recipe, error) { return recipeKind.load(recipeKind.builtIn(), name) }

// FindRecipe returns the recipe at a path, or the first of a name in EXTLAB_PATH,
// in the user's folder, or built in.
func FindRecipe(name string) (*Recipe, error) { return recipeKind.find(name) }

// RecipeNames returns the names that FindRecipe knows, in order.
func RecipeNames() []string { return recipeKind.names() }
