// Package library finds the files of recipes and lessons, and reads what they declare without running them.
package library

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"extlab/host/internal/fault"
	"extlab/internal/text"
	"extlab/scripts"
)

const (
	// Extension ends the name of every Lua file.
	Extension = ".lua"
	// maxSource is more than Lua accepts. It keeps an image given in a recipe's place from being read whole.
	maxSource = 8 << 20
)

// Kind is recipes or lessons: Lua files that are found by path or by name.
type Kind struct {
	noun, command string
	below         string // their folder within those of EXTLAB_PATH, and among the built-in scripts
}

// The kinds of file.
var (
	Recipes = Kind{"recipe", "run RECIPE", "."}
	Lessons = Kind{"lesson", "learn LESSON", "lessons"}
)

// ErrTooOld is the error for a file that was written for a later extlab.
var ErrTooOld = errors.New("this extlab is too old")

// File is a recipe or a lesson, as it was read.
type File struct {
	Name   string
	Origin string // its path, or "" if it is built in
	Source []byte
	// Folders are where its modules are found: its own folder, and for a lesson on EXTLAB_PATH the one above.
	Folders Folders
}

// shelf is a place where files are looked for by name.
type shelf struct {
	files  fs.FS
	folder string // "" for the built-in ones
}

func (sh shelf) names() (names []string) {
	files, _ := fs.Glob(sh.files, "*"+Extension) // the pattern is sound, and a missing folder has no files
	for _, file := range files {
		if !strings.HasPrefix(file, ".") { // an editor's lock, or what macOS leaves on a stick
			names = append(names, strings.TrimSuffix(file, Extension))
		}
	}
	return names
}

// ownFolder returns the user's own folder of the kind, which need not exist.
func (k Kind) ownFolder() (string, error) {
	config, err := os.UserConfigDir()
	return filepath.Join(config, "extlab", k.noun+"s"), err
}

func (k Kind) builtIn() shelf {
	files, _ := fs.Sub(scripts.Files, k.below) // the path is a valid one
	return shelf{files: files}
}

// shelves returns the places in the order of search. The built-in files come
// last, so that a later release cannot take a name from a user's own.
func (k Kind) shelves() (all []shelf) {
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

func (k Kind) load(sh shelf, name string) (*File, error) {
	file, err := sh.files.Open(name + Extension)
	if err != nil {
		return nil, err
	}
	origin := ""
	if sh.folder != "" {
		origin = filepath.Join(sh.folder, name+Extension)
	}
	found, err := k.read(file, name, origin)
	if above := filepath.Dir(sh.folder); err == nil && k.below != "." && slices.Contains(Shared(), above) {
		found.Folders = append(found.Folders, above)
	}
	return found, err
}

func (k Kind) read(file io.ReadCloser, name, origin string) (*File, error) {
	defer file.Close()
	source, err := io.ReadAll(io.LimitReader(file, maxSource))
	if err != nil {
		return nil, err
	}
	if len(source) == maxSource {
		return nil, fault.Usagef("%s is too large to be a %s; the order is `extlab %s IMAGE`",
			origin, k.noun, k.command)
	}
	found := &File{Name: name, Origin: origin, Source: source}
	if origin != "" {
		found.Folders = Folders{filepath.Dir(origin)}
	}
	return found, nil
}

// Find returns the file at a path, or else the one of a name.
func (k Kind) Find(name string) (*File, error) {
	bare := strings.TrimSuffix(name, Extension)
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
	if _, err := os.Stat(bare + Extension); err == nil && !slices.Contains(k.Names(), bare) {
		return nil, fault.Usagef("there is no %s %q; for the file in this folder, give %s", k.noun, name, bare+Extension)
	}
	return k.Named(bare)
}

// Named returns the first of a name in EXTLAB_PATH, in the user's folder, or built in.
func (k Kind) Named(name string) (*File, error) {
	for _, sh := range k.shelves() {
		if slices.Contains(sh.names(), name) {
			return k.load(sh, name)
		}
	}
	return nil, fault.Usagef("there is no %s %q; %s", k.noun, name, k.advise(name))
}

// advise suggests a name, and says how to reach a file that is on no shelf.
func (k Kind) advise(name string) string {
	folder := "its folder"
	if k.below != "." {
		folder = "the folder that holds " + k.below + "/"
	}
	suggestion := text.Suggest(name, k.Names())
	if !strings.HasSuffix(suggestion, "?") {
		suggestion += "."
	}
	return fmt.Sprintf("%s For a %s of your own, give the file's path, such as %s, or add %s to EXTLAB_PATH",
		suggestion, k.noun, filepath.Join("FOLDER", name+Extension), folder)
}

// Names returns those that Named knows, in order.
func (k Kind) Names() (names []string) {
	for _, sh := range k.shelves() {
		names = append(names, sh.names()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// BuiltIn returns one of extlab's own.
func (k Kind) BuiltIn(name string) (*File, error) { return k.load(k.builtIn(), name) }

// All parses every file of a kind, and warns of those that it cannot.
func All[T any](k Kind, parse func(*File, error) (*T, error), warn func(string)) (all []*T) {
	for _, name := range k.Names() {
		if found, err := parse(k.Named(name)); errors.Is(err, ErrTooOld) {
			warn(err.Error())
		} else if err != nil {
			warn(fmt.Sprintf("the %s %s is broken: %v", k.noun, name, err))
		} else {
			all = append(all, found)
		}
	}
	return all
}

var recipeName = regexp.MustCompile(`^\w[\w-]*$`)

// NewRecipePath returns where a new recipe of a name or path belongs, and the name by which to run it.
func NewRecipePath(name string) (path, runAs string, err error) {
	if strings.HasSuffix(name, Extension) {
		return name, name, nil
	}
	if !recipeName.MatchString(name) {
		return "", "", fault.Usagef(
			"%q is no name for a recipe: use letters, digits and _, or give a path that ends in .lua", name)
	}
	if slices.Contains(Recipes.Names(), name) {
		return "", "", fmt.Errorf("there is a recipe %s already; choose another name", name)
	}
	folder, err := Recipes.ownFolder()
	return filepath.Join(folder, name+Extension), name, err
}

// CreateFile makes a new file, and any folders above it. It never replaces a file, nor follows a link.
func CreateFile(path string, mode fs.FileMode) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s exists already; choose another name", path)
	}
	return file, err
}

// Create writes a new file, as CreateFile makes it.
func Create(path, source string) error {
	file, err := CreateFile(path, 0o644)
	if err != nil {
		return err
	}
	_, err = file.WriteString(source)
	return cmp.Or(err, file.Close())
}

// RecipeCalled returns the recipe that a name stands for, or "". The one command that is not named as its recipe is
// recover.
func RecipeCalled(name string) string {
	if slices.Contains(Recipes.Names(), name) {
		return name
	} else if name == "recover" {
		return "recover_deleted"
	}
	return ""
}
