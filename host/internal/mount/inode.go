package mount

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"extlab/internal/checksum"
	"extlab/internal/text"
	"extlab/parsers/ext"
)

// maxTarget is the longest target that Linux lets a symlink have.
const maxTarget = 4095

// inode is a file of the volume, as it is reached by one path. It keeps no record, since a walk leaves many behind.
type inode struct {
	state  *state
	number uint32
	parent *inode // nil for the root
	name   string
}

// path returns the path within the volume. That of the root is "".
func (i *inode) path() string {
	if i.parent == nil {
		return ""
	}
	return i.parent.path() + "/" + i.name
}

func (i *inode) String() string { return i.state.name() + text.Terminal(i.path()) }

func (i *inode) damaged(err error) error { return fmt.Errorf("%s: %w", i, err) }

func (i *inode) record() (*ext.Inode, error) {
	record, err := i.state.Inode(i.number)
	switch {
	case err != nil:
		return nil, i.damaged(err)
	case record.Type() == ext.UnknownType || i.parent == nil && record.Type() != ext.Directory:
		return nil, i.damaged(fmt.Errorf("inode %d is blank or damaged", i.number))
	}
	return record, nil
}

func (i *inode) stat() (stat, error) {
	facts := stat{id: i.state.ids | uint64(i.number), kind: ext.Directory}
	record, err := i.record()
	if err != nil {
		return facts, err
	}
	facts.kind, facts.mode, facts.links = record.Type(), record.Mode(), max(record.Links(), 1)
	facts.uid, facts.gid, facts.size, facts.sectors = record.UID(), record.GID(), record.Size(), record.Sectors()
	facts.atime, facts.mtime, facts.ctime = record.Atime(), record.Mtime(), record.Ctime()
	switch record.Type() {
	case ext.CharDevice, ext.BlockDevice:
		facts.major, facts.minor = record.Device()
	case ext.Symlink:
		if target, err := i.target(); err == nil {
			facts.size = int64(len(target))
		}
	}
	if i.parent == nil && i.state.isPast() {
		// This makes `ls -l at` a list of the commits' times.
		if committed := i.state.Volume().Time(i.state.Moment); !committed.IsZero() {
			facts.mtime = committed
		}
	}
	return facts, nil
}

func (i *inode) open() (*content, error) {
	record, err := i.record()
	if err != nil {
		return nil, err
	}
	if record.Checksum() == checksum.Bad {
		return nil, i.damaged(errors.New("its inode fails its checksum; `extlab extract` copies what it points at"))
	}
	if record.Links() == 0 {
		return nil, i.damaged(errors.New("all that is known of its inode is from after its deletion"))
	}
	found, err := i.state.ContentOf(record)
	if err != nil {
		return nil, i.damaged(err)
	}
	if i.state.isPast() && found.Size() > 0 {
		if found.Unstored || found.Unallocated {
			return nil, i.damaged(errors.New("what it held then never reached the disk"))
		}
		if f := i.state.FileOf(record); f != nil && f.Deleted() && found.Blank() {
			return nil, i.damaged(errors.New("it was deleted since, and every block reads as zeros, as after a discard"))
		}
	}
	// Linux would take the early end for that of the file.
	if found.Size() < record.Size() {
		return nil, i.damaged(fmt.Errorf("only %d of its %d bytes are known", found.Size(), record.Size()))
	}
	return &content{source: found, damage: found.KnownDamage, name: i.String()}, nil
}

// target leads to the same file within this state's folder, and so never to one of the host.
func (i *inode) target() (string, error) {
	opened, err := i.open()
	if err != nil {
		return "", err
	}
	if record, _ := i.record(); record.Encrypted() || opened.Size() > maxTarget {
		return "", i.damaged(errors.New("its target is encrypted or too long"))
	}
	target := make([]byte, opened.Size())
	if _, err := opened.read(target, 0); err != nil {
		return "", err
	}
	if len(target) == 0 || target[0] == 0 {
		return "", i.damaged(errors.New("its target is gone"))
	}
	return i.state.RelativeTarget(i.parent.path(), string(target)), nil
}

func (i *inode) attributes() (all []attribute, _ error) {
	record, err := i.record()
	if err != nil {
		return nil, err
	}
	stored, err := record.Attributes()
	if err != nil {
		i.state.tree.Console.Warn(err.Error())
	}
	for _, a := range stored {
		// The others are in a form that only ext4 reads. An image must not be able to forge a verdict.
		space, _, _ := strings.Cut(a.Name, ".")
		shown := space == "user" || space == "trusted" || space == "security"
		if shown && !strings.HasPrefix(a.Name, attributePrefix) && !strings.Contains(a.Name, "\x00") {
			all = append(all, fixed(a.Name, string(a.Value)))
		}
	}
	if i.state.isPast() {
		all = append(all, i.trust(record)...)
	}
	return all, nil
}

// trust returns the attributes that say how far a file of the past can be relied on.
func (i *inode) trust(record *ext.Inode) []attribute {
	exact := attribute{attributePrefix + "exact", func() (string, error) {
		return strconv.FormatBool(i.state.Vouches(record, i.path())), nil
	}}
	if record.Type() != ext.Regular {
		return []attribute{exact}
	}
	return []attribute{exact, {attributePrefix + "verdict", func() (string, error) {
		verdict, _, err := i.state.judge(i.number)
		return verdict, err
	}}, {attributePrefix + "reason", func() (string, error) {
		_, reason, err := i.state.judge(i.number)
		return reason, err
	}}}
}
