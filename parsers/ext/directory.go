package ext

import (
	"bytes"
	"fmt"
	"path"
	"strings"

	"extlab/internal/checksum"
	"extlab/parsers/internal/round"
)

const (
	// maxDirectoryBytes is twice what Linux allows without large_dir.
	maxDirectoryBytes = 4 << 30
	maxSymlinks       = 40
)

// DirectoryBlocks visits the blocks of m that lie within the directory's size.
func (i *Inode) DirectoryBlocks(m *Map, visit func(block uint64)) {
	end := round.Count(uint64(min(i.Size(), maxDirectoryBytes)), uint64(i.fs.Super.BlockSize))
	for _, e := range m.Extents {
		e = e.Slice(0, end)
		for block := e.Physical; block < e.Physical+e.Length && !e.Unwritten; block++ {
			visit(block)
		}
	}
}

// InlineEntries visits the entries of a directory that lives in its inode.
func (i *Inode) InlineEntries(visit func(Entry)) {
	data, format := i.inlineData(), i.EntryFormat()
	visit(Entry{Name: []byte("."), Inode: i.Number, Type: Directory})
	visit(Entry{Name: []byte(".."), Inode: le.Uint32(data), Type: Directory})
	format.Parse(data[4:60], visit)
	format.Parse(data[60:], visit)
}

// Entries returns a directory's entries in disk order, with "." and ".." and the
// leftovers in its slack. The hash index only speeds up lookups, so it is not used.
func (i *Inode) Entries() ([]Entry, error) {
	if i.Type() != Directory {
		return nil, fmt.Errorf("inode %d is not a directory", i.Number)
	}
	return i.fs.overlay.entries(i), nil
}

func (i *Inode) storedEntries() (entries []Entry) {
	if i.Inline() {
		i.InlineEntries(func(e Entry) { entries = append(entries, e) })
		return entries
	}
	format := i.EntryFormat()
	i.DirectoryBlocks(i.Map(), func(block uint64) {
		data, err := i.fs.Block(block)
		if err != nil {
			i.fs.warnf("directory inode %d: %v", i.Number, err)
			return
		}
		brokenAt := format.Parse(data, func(e Entry) {
			e.Block = block
			entries = append(entries, e)
		})
		if brokenAt >= 0 {
			i.fs.warnf("directory inode %d: the entries of block %d break off at byte %d", i.Number, block, brokenAt)
		} else if i.DirectoryChecksum(data) == checksum.Bad {
			i.fs.warnf("directory inode %d: block %d fails its checksum", i.Number, block)
		}
	})
	return entries
}

// Lookup returns the inode at a path, and the path without its dots and symlinks.
// Symlinks on the way are followed within the volume; one at the end is followed
// only if follow is set.
func (fs *FS) Lookup(name string, follow bool) (_ *Inode, resolved string, _ error) {
	root, err := fs.Inode(RootInode)
	if err != nil {
		return nil, "", err
	}
	here, resolved, rest, followed := root, "/", strings.Split(name, "/"), 0
	for len(rest) > 0 {
		step := rest[0]
		if rest = rest[1:]; step == "" {
			continue
		}
		next, err := here.child(step)
		if err != nil {
			return nil, "", fmt.Errorf("%s: %w", name, err)
		}
		if next.Type() != Symlink || len(rest) == 0 && !follow {
			here, resolved = next, path.Join(resolved, step)
			continue
		}
		if followed++; followed > maxSymlinks {
			return nil, "", fmt.Errorf("%s: over %d symlinks lead to one another", name, maxSymlinks)
		}
		target := next.Target()
		if rest = append(strings.Split(target, "/"), rest...); strings.HasPrefix(target, "/") {
			here, resolved = root, "/"
		}
	}
	return here, resolved, nil
}

func (i *Inode) child(name string) (*Inode, error) {
	entries, err := i.Entries()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNotFound, err)
	}
	folded := i.Flags()&flagCasefold != 0
	for _, e := range entries {
		if !e.Slack && (string(e.Name) == name || folded && bytes.EqualFold(e.Name, []byte(name))) {
			return i.fs.Inode(e.Inode)
		}
	}
	return nil, ErrNotFound
}

// Parent returns the inode in a directory's ".." entry, or 0 if that cannot be read.
func (i *Inode) Parent() uint32 {
	if i.Inline() {
		return le.Uint32(i.Root())
	}
	if first, ok := i.Map().Find(0); ok {
		if block, err := i.fs.Block(first); err == nil {
			if _, parent, ok := Dots(block); ok {
				return parent
			}
		}
	}
	return 0
}
