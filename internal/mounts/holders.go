package mounts

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"extlab/internal/text"
)

// File is what identifies a file to Linux.
type File struct {
	On      string // the number of the device that holds it
	Inode   uint64
	Device  string // the number of the block device that it names, if it is one
	Regular bool
	Size    int64
	Mtime   time.Time
}

// Holder is a process that has a deleted file open, and so keeps its blocks from being freed.
type Holder struct {
	Inode   uint32 `json:"inode"`
	PID     int    `json:"pid"`
	Command Name   `json:"command"`
	// Link is the name in /proc through which the file can still be read.
	Link string `json:"link"`
	// Path is the file's last name within its file system, or "" if that cannot be told.
	Path Name `json:"path"`
	// Size is the file's, as the process sees it.
	Size int64 `json:"size"`
	// Recent says that it was written to so lately that part of it may be in memory only.
	// SHA256 is then of the file as the process sees it, unless that would take long.
	Recent bool   `json:"recent"`
	SHA256 string `json:"sha256"`
}

// Name is text of any bytes, which it keeps in JSON too.
type Name string

// MarshalText implements encoding.TextMarshaler.
func (n Name) MarshalText() ([]byte, error) { return []byte(text.Spell(string(n))), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Name) UnmarshalText(spelled []byte) error {
	*n = Name(text.Unspell(string(spelled)))
	return nil
}

// Deletions are those that a running Linux knows of, but that its disk and journal do not show in full.
type Deletions struct {
	// Unwritten lists the inodes of deleted files that the disk and the journal still show with a name.
	Unwritten []uint32 `json:"unwritten"`
	Holders   []Holder `json:"holders"`
}

const deletedSuffix = " (deleted)"

// Holders returns the processes that have a deleted file of a device open or mapped, by inode.
// Without root it sees only the user's own.
func (s System) Holders(number string) (holders []Holder) {
	processes, _ := os.ReadDir(s.path("proc"))
	for _, process := range processes {
		pid, err := strconv.Atoi(process.Name())
		if err != nil {
			continue
		}
		held := append(s.opened(process.Name(), number), s.mapped(process.Name(), number)...)
		if len(held) == 0 {
			continue
		}
		table, command := s.tableOf(process.Name()).On(number), readLine(s.path("proc", process.Name(), "comm"))
		for _, h := range held {
			name := string(h.Path)
			h.PID, h.Command, h.Path = pid, Name(command), ""
			if m, ok := table.Holding(name); ok {
				h.Path = Name(m.Inside(name))
			}
			holders = append(holders, h)
		}
	}
	slices.SortStableFunc(holders, func(a, b Holder) int {
		return cmp.Or(cmp.Compare(a.Inode, b.Inode), cmp.Compare(a.PID, b.PID))
	})
	holders = slices.CompactFunc(holders, func(a, b Holder) bool { return a.Inode == b.Inode && a.PID == b.PID })
	measure(holders)
	return holders
}

// measure notes what each file holds now, so that the disk's copy can be checked against that.
func measure(holders []Holder) {
	const writebackDelay = 2 * time.Minute // several times Linux's default
	budget := int64(256 << 20)
	for i := range holders {
		h := &holders[i]
		if i > 0 && holders[i-1].Inode == h.Inode {
			h.Size, h.Recent, h.SHA256 = holders[i-1].Size, holders[i-1].Recent, holders[i-1].SHA256
			continue
		}
		file, found := Stat(h.Link)
		h.Size, h.Recent = file.Size, !found || time.Since(file.Mtime) < writebackDelay
		if found && h.Recent && file.Size <= budget {
			h.SHA256, budget = hashUnseen(h.Link, file.Size), budget-file.Size
		}
	}
}

// opened returns the deleted files among a process's descriptors, with the paths by which it knows them.
func (s System) opened(process, number string) (held []Holder) {
	descriptors, _ := os.ReadDir(s.path("proc", process, "fd"))
	for _, descriptor := range descriptors {
		link := s.path("proc", process, "fd", descriptor.Name())
		target, _ := os.Readlink(link)
		name, deleted := strings.CutSuffix(target, deletedSuffix)
		if !deleted {
			continue
		}
		if file, ok := Stat(link); ok && file.On == number && file.Regular {
			held = append(held, Holder{Inode: uint32(file.Inode), Link: link, Path: Name(name)})
		}
	}
	return held
}

// mapped is like opened for the files that a process has mapped, such as its own program.
func (s System) mapped(process, number string) (held []Holder) {
	for line := range strings.SplitSeq(readLine(s.path("proc", process, "maps")), "\n") {
		line, deleted := strings.CutSuffix(line, deletedSuffix)
		columns, name, named := strings.Cut(line, " /")
		if !deleted || !named {
			continue
		}
		var from, to, offset uint64
		var major, minor, inode uint32
		var access string
		_, err := fmt.Sscanf(columns, "%x-%x %s %x %x:%x %d", &from, &to, &access, &offset, &major, &minor, &inode)
		if err == nil && fmt.Sprintf("%d:%d", major, minor) == number {
			link := s.path("proc", process, "map_files", fmt.Sprintf("%x-%x", from, to))
			held = append(held, Holder{Inode: inode, Link: link, Path: Name("/" + name)})
		}
	}
	return held
}
