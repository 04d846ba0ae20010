package bindings

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/unpack"
	"extlab/internal/text"
)

// defaultUnpackLimit ends a decompression bomb. It is far above any real log or document.
const defaultUnpackLimit = 16 << 30

// unpacked is decompressed bytes, as a Stream without holes.
type unpacked struct {
	unpack.Data
	name string // for a warning
	// warn is nil once the script knows of any damage, because it asked or was warned.
	warn func(message string)
}

var unpackedClass = newClass[*unpacked]("unpacked", exampleUnpacked,
	"What compressed data or a member of an archive unpacks to. It is unpacked as it is read, so its size is not "+
		"bound by memory. `hash`, `compress`, `out:save` and `write` take it as they take a content. "+
		"Damage ends it early, with a warning unless `damage` was read first.")

var memberClass = newClass[unpack.Member]("member", "", "An entry of a zip or tar file, from `compress.members`.")

const (
	exampleZlib     = `require("binary").unhex("789ccb48cdc9c9e70200084b021f")`
	exampleUnpacked = `require("compress").open(` + exampleZlib + `)`
)

func (u *unpacked) Size() int64 {
	if damage := u.Damage(); damage != nil && u.warn != nil {
		u.warn(fmt.Sprintf("%s ends after %s: %v", u.name, text.Count(u.Data.Size(), "unpacked byte"), damage))
		u.warn = nil
	}
	return u.Data.Size()
}

func (u *unpacked) ReadAt(p []byte, offset int64) (int, error) {
	n, err := u.Data.ReadAt(p, offset)
	if n < len(p) {
		u.Size() // warns if damage is why it ended
	}
	return n, err
}

func (u *unpacked) NextData(offset int64) (start, end int64) { return min(offset, u.Size()), u.Size() }

func (c call) wrapUnpacked(data unpack.Data, name string) lua.LValue {
	return unpackedClass.wrap(c, &unpacked{data, name, c.options.Warn})
}

// unpackOptions takes the limit from the n'th argument.
func (c call) unpackOptions(n int) unpack.Options {
	env := c.Env
	return unpack.Options{Limit: c.sizeOr(n, defaultUnpackLimit), Poll: func() {
		if env.ctx.Err() != nil {
			panic(context.Cause(env.ctx))
		}
	}}
}

func defineCompressModule() {
	m := newModule("compress",
		"Unpacks gzip, zlib, xz, zstd and bzip2, and reads the members of zip and tar files. "+
			"Each function takes a string, a content, a host file, or what another of them unpacked.")
	m.function("detect(bytes|content) string",
		"The format that it starts with: `gzip`, `zlib`, `xz`, `zstd`, `bzip2`, `zip` or `tar`; nil for any other.",
		`require("compress").detect(`+exampleZlib+`)`,
		func(c call) lua.LValue { return word(unpack.Detect(c.source(1))) })
	m.function("open(bytes|content, format?, limit?) unpacked",
		"What it unpacks to. The format is detected unless it is given; `deflate` has no signature, and must be. "+
			"No more than `limit` bytes are unpacked, by default 16 GiB.",
		exampleUnpacked+`:read()`, (call).openCompressed)
	m.function("members(bytes|content, limit?) iterator of member",
		"The entries of a zip file, or of a tar file that may be compressed. Damage gives a warning, and the "+
			"entries that can still be found. `limit` is as for `open`.",
		`require("compress").members("PK\5\6" .. ("\0"):rep(18))`, (call).archiveMembers)
	defineUnpacked()
	defineMember()
}

func (c call) openCompressed() lua.LValue {
	source, format := c.source(1), ""
	if c.has(2) {
		format = c.text(2)
	} else if format = unpack.Detect(source); format == "" {
		c.RaiseError("it starts with no format of compression; test it first with compress.detect")
	}
	if format == "zip" || format == "tar" {
		c.RaiseError("a %s file holds several files; go through them with compress.members", format)
	} else if !slices.Contains(unpack.Compressions, format) {
		c.RaiseError("there is no format %q; %s", format, text.Suggest(format, unpack.Compressions))
	}
	data, err := unpack.Open(source, format, c.unpackOptions(3))
	c.check(err)
	return c.wrapUnpacked(data, "the "+format+" data")
}

func (c call) archiveMembers() lua.LValue {
	members, err := unpack.Members(c.source(1), c.unpackOptions(2))
	if err != nil {
		c.RaiseError("%s; test it first with compress.detect", err)
	}
	warn := c.options.Warn
	return stream(c, func(yield func(unpack.Member) bool) {
		place := "before its first member"
		for member, err := range members {
			if err != nil {
				warn(fmt.Sprintf("an archive is damaged %s: %v", place, err))
			} else if place = "after its member " + text.Terminal(member.Name); !yield(member) {
				return
			}
		}
	}, memberClass.wrap)
}

func defineUnpacked() {
	k := unpackedClass
	k.shows(func(_ call, u *unpacked) string { return u.name + ", unpacked" }, "size", "damage")
	k.field("size", "integer", "Its length in bytes. Finding it unpacks all of it, once.",
		func(_ call, u *unpacked) lua.LValue { return number(u.Size()) })
	k.field("damage", "string", "Why it ends early or fails its checksum; nil if it is whole.",
		func(_ call, u *unpacked) lua.LValue {
			if u.warn = nil; u.Damage() == nil {
				return lua.LNil
			}
			return lua.LString(u.Damage().Error())
		})
	k.method("read(offset?, length?) string",
		"Its bytes, or some of them. Going back by more than 4 MiB unpacks it from the start again.",
		exampleUnpacked+`:read(0, 4)`, func(c call, u *unpacked) lua.LValue {
			const short = 1 << 20 // to read so little is not worth unpacking the rest for its size
			if !c.has(2) || c.size(2) > short {
				return c.read(u, u.Size())
			}
			data := make([]byte, c.size(2))
			n, _ := u.ReadAt(data, c.sizeOr(1, 0)) // it fails only by ending
			return lua.LString(data[:n])
		})
	k.method("lines() iterator of string", "Its lines, without their ends.", exampleUnpacked+`:lines()`,
		func(c call, u *unpacked) lua.LValue { return c.lines(io.NewSectionReader(u, 0, math.MaxInt64)) })
}

var memberTypes = map[fs.FileMode]string{
	0: "file", fs.ModeDir: "directory", fs.ModeSymlink: "symlink", fs.ModeNamedPipe: "fifo", fs.ModeSocket: "socket",
	fs.ModeDevice: "block_device", fs.ModeDevice | fs.ModeCharDevice: "char_device",
}

func defineMember() {
	k := memberClass
	k.shows(func(_ call, m unpack.Member) string { return "member " + text.Terminal(m.Name) },
		"type", "size", "mtime", "name")
	k.field("name", "string", "Its path within the archive, as it is stored.",
		func(_ call, m unpack.Member) lua.LValue { return lua.LString(m.Name) })
	k.field("type", "string", typeDoc,
		func(_ call, m unpack.Member) lua.LValue { return word(memberTypes[m.Mode.Type()]) })
	k.field("size", "integer", "Its length in bytes, as the archive declares it.",
		func(_ call, m unpack.Member) lua.LValue { return numberIf(m.Size, m.Size >= 0) })
	k.field("mtime", "time", "When its content last changed. Where a zip file records no zone, UTC is assumed.",
		func(c call, m unpack.Member) lua.LValue { return c.Time(m.Mtime) })
	k.field("target", "string", "Where a symlink or a hard link in a tar file points.",
		func(_ call, m unpack.Member) lua.LValue { return word(m.Target) })
	k.method("open() unpacked", "Its bytes.", "", func(c call, m unpack.Member) lua.LValue {
		return c.wrapUnpacked(m.Open(), "the member "+text.Terminal(m.Name))
	})
}
