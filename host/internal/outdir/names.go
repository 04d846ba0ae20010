package outdir

import (
	"hash/maphash"
	"strconv"
	"strings"
)

const maxDepth = 128

// A folder is a place in the output. It does not change once made, so the writer may read it.
type folder struct {
	parent     *folder // nil at the top
	name, path string
	depth      int
}

func (f *folder) join(name string) string {
	if f.parent == nil {
		return name
	}
	return f.path + "/" + name
}

type entry struct {
	parent *folder
	name   string
}

// names gives each file and folder a name of its own. The result depends only on the order of the calls.
type names struct {
	rules    rules
	top      *folder
	folders  map[entry]*folder // by raw name
	seed     maphash.Seed
	taken    map[uint64]int // the hash of each entry, to the last number added to its name
	reserved map[string]bool

	lastPath   string
	lastFolder *folder
}

func newNames(r rules) *names {
	n := &names{
		rules: r, top: &folder{}, folders: map[entry]*folder{}, seed: maphash.MakeSeed(), taken: map[uint64]int{},
		reserved: map[string]bool{"manifest.jsonl": true, "run.json": true},
	}
	n.claim(n.top, partialName)
	for name := range n.reserved {
		n.claim(n.top, name)
	}
	return n
}

// file finds a new name for the file at a raw path.
func (n *names) file(path string) (parent *folder, name string) {
	path = strings.TrimPrefix(path, "/")
	parent = n.top
	if i := strings.LastIndexByte(path, '/'); i >= 0 {
		parent, path = n.folder(path[:i]), path[i+1:]
	}
	return parent, n.claim(parent, path)
}

// folder finds the one folder for a raw path. Levels that would lie too deep become one, named by their hash.
func (n *names) folder(path string) *folder {
	if n.lastFolder != nil && path == n.lastPath {
		return n.lastFolder
	}
	// Leave room for a full-length name, and for this level and one of hashes to be numbered.
	room := n.rules.maxPath - n.rules.maxName - 64
	f := n.top
	for rest, more := path, true; more; {
		var raw string
		whole := rest
		raw, rest, more = strings.Cut(rest, "/")
		if known, ok := n.folders[entry{f, raw}]; ok {
			f = known
		} else if f.depth < maxDepth && len(f.path)+len(n.rules.name(raw, "")) <= room {
			f = n.child(f, strings.Clone(raw), raw)
		} else {
			hash := shortHash(whole)
			f, more = n.child(f, "/"+hash, "deep"+hash), false
		}
	}
	n.lastPath, n.lastFolder = path, f
	return f
}

func (n *names) child(parent *folder, key, raw string) *folder {
	f, ok := n.folders[entry{parent, key}]
	if !ok {
		name := strings.Clone(n.claim(parent, raw))
		f = &folder{parent: parent, name: name, path: parent.join(name), depth: parent.depth + 1}
		n.folders[entry{parent, key}] = f
	}
	return f
}

func (n *names) hash(parent *folder, name string) uint64 {
	return maphash.Comparable(n.seed, entry{parent, n.rules.key(name)})
}

// claim takes the name for raw in parent, or else the next free one of name~2, name~3...
func (n *names) claim(parent *folder, raw string) string {
	name := n.rules.name(raw, "")
	first := n.hash(parent, name)
	hash, number := first, max(n.taken[first], 1)
	for n.taken[hash] != 0 {
		number++
		name = n.rules.name(raw, "~"+strconv.Itoa(number))
		hash = n.hash(parent, name)
	}
	n.taken[hash] = 1
	n.taken[first] = number
	return name
}

// claimExactly takes name at the top, if it is free and needs no change.
func (n *names) claimExactly(name string) bool {
	if n.reserved[name] {
		delete(n.reserved, name)
		return true
	}
	return n.rules.name(name, "") == name && n.taken[n.hash(n.top, name)] == 0 && n.claim(n.top, name) == name
}
