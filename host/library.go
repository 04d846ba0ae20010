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

// shelf is a place where recipes are looked for by name.
type shelf struct {
	files  fs.FS
	folder string // "" for the built-in ones
}

// RecipeFolder returns the user's own folder of recipes, which need not exist.
func RecipeFolder() (string, error) {
	config, err := os.UserConfigDir()
	return filepath.Join(config, "extlab", "recipes"), err
}

// shelves returns the places in the order of search. The built-in recipes come
// last, so that a later release cannot take a name from a user's own.
func shelves() (all []shelf) {
	folders := filepath.SplitList(os.Getenv("EXTLAB_PATH"))
	if own, err := RecipeFolder(); err == nil {
		folders = append(folders, own)
	}
	for _, folder := range folders {
		if folder != "" {
			all = append(all, shelf{os.DirFS(folder), folder})
		}
	}
	return append(all, shelf{files: scripts.Files})
}

func (sh shelf) load(name string) (*Recipe, error) {
	file, err := sh.files.Open(name + extension)
	if err != nil {
		return nil, err
	}
	origin := ""
	if sh.folder != "" {
		origin = filepath.Join(sh.folder, name+extension)
	}
	return readRecipe(file, name, origin)
}

func readRecipe(file io.ReadCloser, name, origin string) (*Recipe, error) {
	defer file.Close()
	source, err := io.ReadAll(io.LimitReader(file, maxSource))
	if err != nil {
		return nil, err
	}
	if len(source) == maxSource {
		return nil, Usagef("%s is too large to be a recipe; the order is `extlab run RECIPE IMAGE`", origin)
	}
	recipe, err := ParseRecipe(name, source)
	if err == nil {
		recipe.Origin = origin
	}
	return recipe, err
}

// BuiltIn returns one of extlab's own recipes.
func BuiltIn(name string) (*Recipe, error) { return shelf{files: scripts.Files}.load(name) }

// FindRecipe returns the recipe at a path, or the first of a name in EXTLAB_PATH,
// in the user's folder, or built in.
func FindRecipe(name string) (*Recipe, error) {
	bare := strings.TrimSuffix(name, extension)
	isPath := filepath.Base(name) != name
	if isPath || bare != name {
		file, err := os.Open(name)
		if err == nil {
			return readRecipe(file, filepath.Base(bare), name)
		}
		if isPath || !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot read the recipe: %w", err)
		}
	}
	for _, sh := range shelves() {
		if recipe, err := sh.load(bare); !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrInvalid) {
			return recipe, err
		}
	}
	if _, err := os.Stat(bare + extension); err == nil {
		return nil, Usagef("there is no recipe %q; for the file in this folder, give %s", name, bare+extension)
	}
	return nil, Usagef("there is no recipe %q; %s", name, suggest(bare, RecipeNames()))
}

// RecipeNames returns the names that FindRecipe knows, in order.
func RecipeNames() (names []string) {
	for _, sh := range shelves() {
		files, _ := fs.Glob(sh.files, "*"+extension) // the pattern is sound, and a missing folder has no recipes
		for _, file := range files {
			names = append(names, strings.TrimSuffix(file, extension))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
