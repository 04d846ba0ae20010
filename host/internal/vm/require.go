package vm

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// UseFolder lets require find the modules of a folder, in place of the last one's, until restore is called.
func (v *VM) UseFolder(folder Folder) (restore func()) {
	before, paths := v.folder, v.loader.ownPaths
	v.folder, v.loader.ownPaths = folder, map[string]string{}
	return func() { v.folder, v.loader.ownPaths = before, paths }
}

// require looks among the built-in modules first, so that no file beside a recipe can change what those do.
// Then it looks in the script's folder, and last, if the script is trusted, on package.path.
func (l *loader) require(L *lua.LState) int {
	name := checkString(L, 1)
	if module := l.loaded.RawGetString(name); lua.LVAsBool(module) {
		return give(L, module)
	}
	if module := l.own.RawGetString(l.ownPaths[name]); lua.LVAsBool(module) {
		return give(L, module)
	}
	stem := strings.ReplaceAll(name, ".", "/")
	cache, key := l.loaded, name
	open, err := l.builtIn(name, stem+".lua")
	if errors.Is(err, fs.ErrNotExist) {
		cache = l.own
		key, open, err = l.inFolder(name, stem)
	}
	if errors.Is(err, fs.ErrNotExist) {
		cache, key = l.loaded, name
		open, err = l.onPath(name, stem)
	}
	if err != nil {
		L.RaiseError("%s", err)
	}
	if !lua.LVAsBool(cache.RawGetString(key)) {
		l.runModule(L, name, open, cache, key)
	}
	return give(L, cache.RawGetString(key))
}

// runModule forgets a module that failed or was interrupted, so that it can be tried again.
func (l *loader) runModule(L *lua.LState, name string, open *lua.LFunction, cache *lua.LTable, key string) {
	if l.loading[key] {
		L.RaiseError("module '%s' requires itself", name)
	}
	l.loading[key] = true
	defer delete(l.loading, key)
	give(L, open, lua.LString(name))
	L.Call(1, 1)
	if module := L.Get(-1); module != lua.LNil {
		cache.RawSetString(key, module)
	} else if cache.RawGetString(key) == lua.LNil {
		cache.RawSetString(key, lua.LTrue)
	}
}

func (l *loader) builtIn(name, file string) (*lua.LFunction, error) {
	if open, ok := l.preload.RawGetString(name).(*lua.LFunction); ok {
		return open, nil
	}
	if l.options.Modules != nil && fs.ValidPath(file) {
		if source, err := fs.ReadFile(l.options.Modules, file); err == nil {
			return l.Load(file, source)
		}
	}
	return nil, fs.ErrNotExist
}

// inFolder also returns the module's path on the host.
func (l *loader) inFolder(name, stem string) (string, *lua.LFunction, error) {
	for _, file := range []string{stem + ".lua", stem + "/init.lua"} {
		if l.folder == nil || !fs.ValidPath(file) {
			break
		}
		path, source, err := l.folder.Read(file)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return "", nil, fmt.Errorf("module '%s' must be a file in or below the recipe's folder: %w", name, err)
		}
		l.ownPaths[name] = path
		open, err := l.hostFile(file, path, source)
		return path, open, err
	}
	return "", nil, fs.ErrNotExist
}

func (l *loader) onPath(name, stem string) (*lua.LFunction, error) {
	missing := fmt.Sprintf("module '%s' not found: it is not built in, nor is %s.lua in the script's folder", name, stem)
	if strings.HasSuffix(name, ".lua") || !fs.ValidPath(stem) {
		missing = fmt.Sprintf("module '%s' not found: name lib/util.lua in the script's folder as 'lib.util'", name)
	}
	if !l.options.Trusted {
		return nil, errors.New(missing + "; modules elsewhere need --trust")
	}
	for template := range strings.SplitSeq(lua.LVAsString(l.pkg.RawGetString("path")), ";") {
		if fn, err := l.file(strings.ReplaceAll(template, "?", stem)); !errors.Is(err, fs.ErrNotExist) {
			return fn, err
		}
	}
	return nil, errors.New(missing + "; package.path has none either")
}

// FolderModules returns the paths of the modules that were loaded from any Folder.
func (v *VM) FolderModules() (paths []string) {
	v.loader.own.ForEach(func(path, _ lua.LValue) { paths = append(paths, path.String()) })
	slices.Sort(paths)
	return paths
}
