package mount

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// listing is what a directory holds.
type listing struct {
	entries []entry // in order of name
	// damage says why entries may be missing.
	damage error
}

func (i *inode) listing() (*listing, error) {
	id, kept := i.state.ids|uint64(i.number), i.state.tree.listings
	if known, ok := kept.Get(id); ok {
		return known, nil
	}
	record, err := i.record()
	if err != nil {
		return nil, err
	}
	l := &listing{damage: checkDirectory(record)}
	add := func(name string, number uint32, kind ext.Type) {
		l.entries = append(l.entries, entry{strings.ReplaceAll(name, "\x00", "%00"), i.state.ids | uint64(number), kind})
	}
	if i.state.isPast() {
		// A walk leaves out the names that only a later copy of a block has.
		i.state.Walk("/", i.number, past.WalkOptions{}, func(item past.Item) bool {
			add(path.Base(item.Path), item.Inode.Number, item.Inode.Type())
			return true
		})
	} else {
		stored, _ := record.Entries() // it is a directory
		for _, e := range stored {
			if !e.Slack && !e.IsDot() {
				add(string(e.Name), e.Inode, e.Type)
			}
		}
	}
	slices.SortStableFunc(l.entries, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	l.entries = slices.CompactFunc(l.entries, func(a, b entry) bool { return a.name == b.name })
	kept.Add(id, l)
	return l, nil
}

// checkDirectory returns an error if some of a directory's entries cannot be read.
func checkDirectory(directory *ext.Inode) (err error) {
	m := directory.Map()
	if len(m.Gaps) > 0 {
		return errors.New(m.Gaps[0].Cause)
	}
	directory.DirectoryBlocks(m, func(block uint64) {
		data, unread := directory.FS().Block(block)
		if err = cmp.Or(err, unread); err == nil && directory.EntryFormat().Parse(data, func(ext.Entry) {}) >= 0 {
			err = fmt.Errorf("the entries in block %d break off", block)
		}
	})
	return err
}

func (i *inode) list() ([]entry, error) {
	l, err := i.listing()
	if err != nil {
		return nil, err
	}
	if l.damage != nil {
		return l.entries, i.damaged(l.damage)
	}
	return l.entries, nil
}

func (i *inode) child(name string) (node, error) {
	entries, err := i.list()
	at, found := slices.BinarySearchFunc(entries, name, func(e entry, name string) int {
		return strings.Compare(e.name, name)
	})
	if !found {
		return nil, cmp.Or(err, fs.ErrNotExist) // in a damaged directory, the name may be among those lost
	}
	child := &inode{state: i.state, number: uint32(entries[at].id), parent: i, name: name}
	for above := i; above != nil; above = above.parent {
		if above.number == child.number {
			return nil, child.damaged(fmt.Errorf("it leads back to directory inode %d", child.number))
		}
	}
	return child, nil
}
