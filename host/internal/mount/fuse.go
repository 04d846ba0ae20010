//go:build linux || darwin

package mount

import (
	"context"
	"errors"
	iofs "io/fs"
	"slices"
	"sync/atomic"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"extlab/parsers/ext"
)

var modeOfType = [...]uint32{
	ext.Regular: syscall.S_IFREG, ext.Directory: syscall.S_IFDIR, ext.Symlink: syscall.S_IFLNK, ext.FIFO: syscall.S_IFIFO,
	ext.CharDevice: syscall.S_IFCHR, ext.BlockDevice: syscall.S_IFBLK, ext.Socket: syscall.S_IFSOCK,
}

// served is a node as FUSE sees it.
type served struct {
	fs.Inode
	tree *tree
	node node
}

// go-fuse finds the methods by these interfaces, and would pass over one with a wrong signature.
var _ interface {
	fs.NodeGetattrer
	fs.NodeAccesser
	fs.NodeStatfser
	fs.NodeLookuper
	fs.NodeReaddirer
	fs.NodeReadlinker
	fs.NodeOpener
	fs.NodeGetxattrer
	fs.NodeListxattrer
} = (*served)(nil)

func (t *tree) answer(work func() error) syscall.Errno {
	switch err := t.use(work); {
	case err == nil:
		return fs.OK
	case errors.Is(err, iofs.ErrNotExist):
		return syscall.ENOENT
	}
	return syscall.EIO
}

func describe(n node, out *fuse.Attr) error {
	facts, err := n.stat()
	if err != nil {
		return err
	}
	out.Ino, out.Mode, out.Nlink = facts.id, modeOfType[facts.kind]|facts.mode, facts.links
	out.Uid, out.Gid, out.Rdev = facts.uid, facts.gid, uint32(unix.Mkdev(facts.major, facts.minor))
	out.Size, out.Blocks = uint64(facts.size), facts.sectors
	out.Blksize = 4096 // without it, go-fuse counts the blocks from the size, and so hides the holes
	out.SetTimes(&facts.atime, &facts.mtime, &facts.ctime)
	return nil
}

func (s *served) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	return s.tree.answer(func() error { return describe(s.node, &out.Attr) })
}

// Access lets whoever mounted the evidence read all of it, whatever its owners and modes.
func (s *served) Access(_ context.Context, mask uint32) syscall.Errno {
	if mask&unix.W_OK != 0 {
		return syscall.EROFS
	}
	return fs.OK
}

func (s *served) Statfs(_ context.Context, out *fuse.StatfsOut) syscall.Errno {
	super := s.tree.volume.Disk.Super
	out.Bsize, out.Frsize, out.NameLen = uint32(super.BlockSize), uint32(super.BlockSize), 255
	out.Blocks, out.Files = super.BlockCount, uint64(super.InodeCount)
	return fs.OK
}

// generations tells apart the symlinks and folders that are one inode under several names.
var generations atomic.Uint64

func (s *served) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	var child node
	errno := s.tree.answer(func() (err error) {
		if child, err = s.node.(folder).child(name); err != nil {
			return err
		}
		return describe(child, &out.Attr)
	})
	if errno != fs.OK {
		return nil, errno
	}
	if known := s.GetChild(name); known != nil {
		return known, fs.OK
	}
	identity := fs.StableAttr{Mode: out.Mode, Ino: out.Ino}
	// A symlink's target is spelled for the depth of its folder. From a higher one, it would lead out of the mount.
	if kind := out.Mode & syscall.S_IFMT; kind == syscall.S_IFLNK || kind == syscall.S_IFDIR {
		identity.Gen = generations.Add(1)
	}
	return s.NewInode(ctx, &served{tree: s.tree, node: child}, identity), fs.OK
}

func (s *served) Readdir(context.Context) (fs.DirStream, syscall.Errno) {
	var entries []entry
	errno := s.tree.answer(func() (err error) {
		entries, err = s.node.(folder).list()
		return err
	})
	above := s.EmbeddedInode()
	if _, parent := s.Parent(); parent != nil {
		above = parent
	}
	dots := []entry{{".", s.StableAttr().Ino, ext.Directory}, {"..", above.StableAttr().Ino, ext.Directory}}
	return &stream{entries: append(dots, entries...), last: errno}, fs.OK
}

// stream gives the entries that could be read, and only then the error for those that could not.
type stream struct {
	entries []entry
	next    int
	last    syscall.Errno
}

func (s *stream) HasNext() bool { return s.next < len(s.entries) || s.last != fs.OK }
func (s *stream) Close()        {}

func (s *stream) Next() (fuse.DirEntry, syscall.Errno) {
	if s.next >= len(s.entries) {
		return fuse.DirEntry{}, s.last
	}
	e := s.entries[s.next]
	s.next++
	return fuse.DirEntry{Name: e.name, Ino: e.id, Mode: modeOfType[e.kind], Off: uint64(s.next)}, fs.OK
}

func (s *stream) Seekdir(_ context.Context, offset uint64) syscall.Errno {
	s.next = int(min(offset, uint64(len(s.entries))))
	return fs.OK
}

func (s *served) Readlink(context.Context) ([]byte, syscall.Errno) {
	var target string
	errno := s.tree.answer(func() (err error) {
		target, err = s.node.(symlink).target()
		return err
	})
	return []byte(target), errno
}

func (s *served) Getxattr(_ context.Context, name string, into []byte) (uint32, syscall.Errno) {
	value, found := "", false
	errno := s.tree.answer(func() error {
		all, err := s.node.attributes()
		if at := slices.IndexFunc(all, func(a attribute) bool { return a.name == name }); at >= 0 {
			value, err = all[at].value()
			found = true
		}
		return err
	})
	if errno == fs.OK && !found {
		return 0, fs.ENOATTR
	}
	return give(value, into, errno)
}

func (s *served) Listxattr(_ context.Context, into []byte) (uint32, syscall.Errno) {
	var names []byte
	errno := s.tree.answer(func() error {
		all, err := s.node.attributes()
		for _, a := range all {
			names = append(append(names, a.name...), 0)
		}
		return err
	})
	return give(string(names), into, errno)
}

func give(value string, into []byte, errno syscall.Errno) (uint32, syscall.Errno) {
	if errno == fs.OK && copy(into, value) < len(value) {
		errno = syscall.ERANGE
	}
	return uint32(len(value)), errno
}

func (s *served) Open(_ context.Context, flags uint32) (fs.FileHandle, uint32, syscall.Errno) {
	if flags&syscall.O_ACCMODE != syscall.O_RDONLY {
		return nil, 0, syscall.EROFS
	}
	h := &handle{tree: s.tree}
	errno := s.tree.answer(func() (err error) {
		h.content, err = s.node.(file).open()
		return err
	})
	return h, fuse.FOPEN_KEEP_CACHE, errno
}

// handle is an open file as FUSE sees it.
type handle struct {
	tree    *tree
	content *content
}

var _ interface {
	fs.FileReader
	fs.FileLseeker
} = (*handle)(nil)

func (h *handle) Read(_ context.Context, into []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	n := 0
	errno := h.tree.answer(func() (err error) {
		n, err = h.content.read(into, offset)
		return err
	})
	return fuse.ReadResultData(into[:n]), errno
}

// Lseek finds the next data or the next hole.
func (h *handle) Lseek(_ context.Context, offset uint64, whence uint32) (uint64, syscall.Errno) {
	var start, end, size int64
	errno := h.tree.answer(func() error {
		size = h.content.Size()
		start, end = h.content.nextData(int64(min(offset, uint64(size))))
		return nil
	})
	switch {
	case errno != fs.OK:
		return 0, errno
	case offset >= uint64(size) || whence == unix.SEEK_DATA && start >= size:
		return 0, syscall.ENXIO
	case whence == unix.SEEK_DATA:
		return uint64(start), fs.OK
	case uint64(start) > offset:
		return offset, fs.OK
	}
	return uint64(end), fs.OK
}
