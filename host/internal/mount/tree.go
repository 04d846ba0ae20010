package mount

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sort"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// attributePrefix starts the names of the extended attributes that extlab adds.
const attributePrefix = "user.extlab."

// A node is a file of any type. It also implements folder, file or symlink, as its type says.
// Any error but fs.ErrNotExist stands for damage.
type node interface {
	stat() (stat, error)
	attributes() ([]attribute, error)
}

type folder interface {
	// list may return the entries that it could read along with an error.
	list() ([]entry, error)
	child(name string) (node, error)
}

type file interface{ open() (*content, error) }

type symlink interface{ target() (string, error) }

var (
	_ node    = (*made)(nil)
	_ folder  = (*madeFolder)(nil)
	_ folder  = (*deletedFolder)(nil)
	_ folder  = (*moments)(nil)
	_ folder  = (*inode)(nil)
	_ file    = (*madeFile)(nil)
	_ file    = (*inode)(nil)
	_ symlink = (*inode)(nil)
)

type stat struct {
	// id is the inode number. Programs such as diff take two files with one id to be the same.
	id                    uint64
	kind                  ext.Type
	mode, links, uid, gid uint32
	major, minor          uint32
	size                  int64
	sectors               uint64
	atime, mtime, ctime   time.Time
}

// The upper 32 bits of an id say which part of the tree it is in. The moments follow from firstMomentIDs on.
const (
	nowIDs uint64 = iota << 32
	ownIDs
	firstMomentIDs
)

type entry struct {
	name string
	id   uint64
	kind ext.Type
}

// An attribute is an extended attribute. Some values are costly, so they are worked out on demand.
type attribute struct {
	name  string
	value func() (string, error)
}

func fixed(name, value string) attribute {
	return attribute{name, func() (string, error) { return value, nil }}
}

// source is the bytes of a file, which may have holes.
type source interface {
	io.ReaderAt
	Size() int64
	NextData(offset int64) (start, end int64)
}

// content is an open file.
type content struct {
	source
	// damage returns, in order, the ranges that must not be read. A read may add to them.
	damage func() []past.Damage
	name   string
}

// read fills p, but for what lies past the end of the file. It fails if a part of that range is damaged.
func (c *content) read(p []byte, offset int64) (int, error) {
	n, err := c.ReadAt(p, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, fmt.Errorf("%s: %w", c.name, err)
	}
	damage := c.damage()
	at := sort.Search(len(damage), func(i int) bool { return damage[i].Offset+damage[i].Length > offset })
	if n > 0 && at < len(damage) && damage[at].Offset < offset+int64(n) {
		d := damage[at]
		return 0, fmt.Errorf("%s: the %d bytes from byte %d on are %s", c.name, d.Length, d.Offset, d.Cause)
	}
	return n, nil
}

// nextData is NextData, but a damaged file has no holes: a program that copies it would skip those without an error.
func (c *content) nextData(offset int64) (start, end int64) {
	if len(c.damage()) > 0 {
		return offset, c.Size()
	}
	return c.NextData(offset)
}

// tree is all that is mounted.
type tree struct {
	Setup
	ctx      context.Context
	volume   *past.Volume
	root     *madeFolder
	started  time.Time
	lastID   uint64
	listings *lru.Cache[uint64, *listing] // by the id of a directory

	lock   sync.Mutex
	closed bool
}

func newTree(ctx context.Context, setup Setup, volume *past.Volume) *tree {
	const keptListings = 256 // more than a walk has open at once
	t := &tree{Setup: setup, ctx: ctx, volume: volume, started: time.Now(), lastID: ownIDs}
	t.listings, _ = lru.New[uint64, *listing](keptListings) // the size is positive
	t.root = t.newFolder()
	t.root.add("now", (&state{tree: t, View: volume.Now(), ids: nowIDs}).root())
	t.root.add("deleted", &deletedFolder{madeFolder: t.newFolder(), tree: t})
	t.root.add("at", &moments{made: t.newMade(ext.Directory), tree: t})
	return t
}

var errClosed = errors.New("the mount has ended")

// use does some work on the nodes. Damage is also told on standard error, as a program only learns that there is some.
func (t *tree) use(work func() error) (err error) {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.closed {
		return errClosed
	}
	defer func() {
		// Long work ends in a panic once it is stopped. Any other panic must not leave a dead mount behind.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("reading the evidence failed: %v", cause)
		}
		t.Console.Progress("", 1, 1) // clears the line
		if err != nil && !errors.Is(err, fs.ErrNotExist) && t.ctx.Err() == nil {
			t.Console.Warn(err.Error())
		}
	}()
	return work()
}

// close waits for the work in hand. Programs that still have files open get errors from then on.
func (t *tree) close() {
	t.lock.Lock()
	defer t.lock.Unlock()
	t.closed = true
}

// made is a file or a folder that is not an inode of the volume.
type made struct {
	facts stat
	extra []attribute
}

func (t *tree) newMade(kind ext.Type) made {
	t.lastID++
	facts := stat{id: t.lastID, kind: kind, mode: 0o644, links: 1, atime: t.started, mtime: t.started, ctime: t.started}
	if kind == ext.Directory {
		facts.mode = 0o755
	}
	facts.uid, facts.gid = uint32(os.Getuid()), uint32(os.Getgid())
	return made{facts: facts}
}

func (m *made) stat() (stat, error)              { return m.facts, nil }
func (m *made) attributes() ([]attribute, error) { return m.extra, nil }

type madeFolder struct {
	made
	children map[string]node
}

func (t *tree) newFolder() *madeFolder {
	return &madeFolder{made: t.newMade(ext.Directory), children: map[string]node{}}
}

func (f *madeFolder) add(name string, child node) { f.children[name] = child }

func (f *madeFolder) list() (entries []entry, _ error) {
	for _, name := range slices.Sorted(maps.Keys(f.children)) {
		facts, _ := f.children[name].stat() // its id and type are known even if it is damaged
		entries = append(entries, entry{name, facts.id, facts.kind})
	}
	return entries, nil
}

func (f *madeFolder) child(name string) (node, error) {
	if child, ok := f.children[name]; ok {
		return child, nil
	}
	return nil, fs.ErrNotExist
}
