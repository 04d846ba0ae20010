package ext

import (
	"bytes"
	"encoding/base64"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
)

// EncryptedPrefix starts the stand-in for a name that is ciphertext.
const EncryptedPrefix = "_encrypted-"

// Entry is a directory entry, struct ext4_dir_entry_2.
type Entry struct {
	// Name is in the block's memory. Ciphertext is given in base64 after EncryptedPrefix.
	Name  []byte
	Inode uint32 // 0 if a deletion cleared it
	Type  Type   // unknown without the filetype feature
	// Slack marks a leftover in unused space: a name that was removed, or moved to another block.
	Slack     bool
	Encrypted bool
	Block     uint64 // 0 if the entry is in no block
	Offset    int    // in the block
}

// IsDot reports whether the entry is "." or "..".
func (e Entry) IsDot() bool { return string(e.Name) == "." || string(e.Name) == ".." }

// EntryFormat says how to read the entries of one directory.
type EntryFormat struct {
	MaxInode  uint32
	HasTypes  bool
	Encrypted bool
}

// EntryFormat returns how this directory's entries are to be read.
func (i *Inode) EntryFormat() EntryFormat {
	return EntryFormat{MaxInode: i.fs.Super.InodeCount, HasTypes: i.fs.Super.Has(fileTypes), Encrypted: i.Encrypted()}
}

// Parse visits the chain of entries in data, and the leftovers between them. It
// returns the offset at which the chain breaks, or -1 if it is whole.
func (f EntryFormat) Parse(data []byte, visit func(Entry)) (brokenAt int) {
	for at := 0; at < len(data); {
		length, used := entryLengths(data, at)
		if length == 0 {
			f.parseSlack(data, at, len(data), visit)
			return at
		}
		if entry, ok := f.entry(data, at); ok {
			visit(entry)
		}
		f.parseSlack(data, at+used, at+length, visit)
		at += length
	}
	return -1
}

func entryAt(data []byte, at int) *ondisk.Entry { return ondisk.As[ondisk.Entry](data[at:]) }

// entryLengths returns rec_len and how much of it the entry needs, or zeros if they are impossible.
func entryLengths(data []byte, at int) (length, used int) {
	if at+ondisk.EntrySize > len(data) {
		return 0, 0
	}
	d := entryAt(data, at)
	length, used = d.RecLen.Int(), (ondisk.EntrySize+int(d.NameLen)+3)&^3
	if len(data) == 65536 && (length == 0 || length == 0xFFFF) {
		length = 65536
	}
	if length%4 != 0 || length < used || at+length > len(data) {
		return 0, 0
	}
	return length, used
}

func (f EntryFormat) entry(data []byte, at int) (Entry, bool) {
	d := entryAt(data, at)
	name := data[at+ondisk.EntrySize:][:d.NameLen]
	e := Entry{Name: name, Inode: d.Inode.Get(), Offset: at}
	if len(name) == 0 || e.Inode > f.MaxInode {
		return e, false
	}
	if f.HasTypes && d.FileType <= byte(Symlink) {
		e.Type = Type(d.FileType)
	}
	e.Slack = e.Inode == 0
	if f.Encrypted && !e.IsDot() {
		e.Name, e.Encrypted = base64.RawURLEncoding.AppendEncode([]byte(EncryptedPrefix), name), true
	} else if bytes.IndexByte(name, '/') >= 0 {
		// Linux allows no such name. Kept as it is, it would pose as a path.
		e.Name = bytes.ReplaceAll(name, []byte("/"), []byte("%2F"))
	}
	return e, true
}

// parseSlack finds what still looks like an entry in data[at:end].
func (f EntryFormat) parseSlack(data []byte, at, end int, visit func(Entry)) {
	for at+ondisk.EntrySize < end {
		if entryAt(data, at).NameLen == 0 {
			at += 4
			continue
		}
		length, used := entryLengths(data, at)
		if length == 0 || at+used > end || !f.plausible(data[at:at+used]) {
			at += 4
			continue
		}
		if entry, ok := f.entry(data, at); ok && entry.Inode != 0 && !entry.IsDot() {
			entry.Slack = true
			visit(entry)
		}
		at += used
	}
}

func (f EntryFormat) plausible(raw []byte) bool {
	name, kind := raw[ondisk.EntrySize:][:entryAt(raw, 0).NameLen], entryAt(raw, 0).FileType
	if f.HasTypes != (kind != 0) || kind > byte(Symlink) {
		return false
	}
	if f.Encrypted {
		return len(name) >= 16
	}
	return bytes.IndexByte(name, 0) < 0 && bytes.IndexByte(name, '/') < 0
}

// Dots returns the inodes in the "." and ".." entries with which a directory's first block starts.
func Dots(block []byte) (self, parent uint32, ok bool) {
	dot, dots, name := entryAt(block, 0), entryAt(block, ondisk.DotSize), block[ondisk.EntrySize:]
	ok = dot.RecLen.Get() == ondisk.DotSize && dot.NameLen == 1 && name[0] == '.' &&
		dots.NameLen == 2 && string(name[ondisk.DotSize:][:2]) == ".."
	return dot.Inode.Get(), dots.Inode.Get(), ok
}

// HasEntryTail reports whether a block ends as a checksummed block of entries does.
func HasEntryTail(block []byte) bool {
	// A leaf that became part of the hash index may keep the bytes of its old tail.
	first := 0
	if _, _, dots := Dots(block); dots {
		first = ondisk.DotSize
	}
	if length, _ := entryLengths(block, first); first+length == len(block) {
		return false
	}
	tail := entryAt(block, len(block)-ondisk.EntryTailSize)
	return *tail == ondisk.Entry{RecLen: ondisk.LE16{ondisk.EntryTailSize}, FileType: ondisk.EntryTailType}
}

// DirectoryChecksum checks whether a block of entries, or of the hash index, is this very directory's.
func (i *Inode) DirectoryChecksum(block []byte) checksum.Status {
	if !i.fs.Super.Has(HasChecksums) {
		return checksum.None
	}
	if HasEntryTail(block) {
		return i.blockChecksum(block, len(block)-ondisk.EntryTailSize, len(block)-4)
	}
	at := ondisk.EntrySize
	if _, _, root := Dots(block); root {
		at = 2*ondisk.DotSize + ondisk.Size[ondisk.IndexInfo]()
	}
	d := ondisk.As[ondisk.IndexStart](block[at:])
	tail, used := at+ondisk.IndexSlotSize*d.Limit.Int(), at+ondisk.IndexSlotSize*d.Count.Int()
	if used > tail || tail+ondisk.IndexSlotSize > len(block) {
		return checksum.Bad
	}
	sum := checksum.CRC32C(i.seed(i.fs.Super.seed, i.Number), block[:used])
	t := ondisk.As[ondisk.IndexTail](block[tail:])
	sum = checksum.Blanked(sum, block[tail:][:ondisk.IndexSlotSize], ondisk.Offset(t, &t.Checksum), 4)
	return checksum.Of(sum == t.Checksum.Get())
}

// EntrySeed returns the FileSeed of the directory for which a block with a tail was checksummed.
func EntrySeed(block []byte) uint32 {
	return checksum.Rewind(le.Uint32(block[len(block)-4:]), block[:len(block)-ondisk.EntryTailSize])
}
