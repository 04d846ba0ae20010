package bindings

import (
	"cmp"
	"encoding/hex"
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/carve"
	"extlab/parsers/carve/infer"
	"extlab/parsers/past"
)

// freeSpace is a scan, with the means to look up its lost files.
type freeSpace struct {
	*infer.Space
	mount  *mount
	byFile map[*past.File]*infer.File
	byName map[string][]*infer.File
}

const freeSpaceExample = `fs:free_space { deep = true }`

var freeSpaceClass = newClass[*freeSpace]("free_space", freeSpaceExample,
	"Free space cut into pieces, and the lost files that may lie in it. The module `inference` is the whole procedure.")

func defineFreeSpace() {
	fsClass.method("lost() iterator of file",
		"The deleted files and folders of which no copy of the inode from before the deletion is left.", `fs:lost()`,
		func(c call, f *fileSystem) lua.LValue {
			return each(c, f.Deleted(), func(c call, found *past.File) lua.LValue {
				if !found.Lost() {
					return lua.LNil
				}
				return f.wrapFile(c, found)
			})
		})
	fsClass.method("free_space{around=, wide=, deep=, formats=, hidden=} free_space",
		"Reads free space, and cuts it into pieces. It reads the space near the lost files, or near the files that "+
			"you list as `around`. It reads all free space if you set `deep`, or if that takes only seconds. `wide` also "+
			"reads each group that the journal shows changing, and keeps the pieces that fit no lost file. Names in the "+
			"directory blocks that it finds are used for paths from then on. `formats` lists formats of your own, as for "+
			"`volume:search`. `hidden` lists live inodes to look for instead of the lost files, as if they had been "+
			"deleted.",
		freeSpaceExample, (call).freeSpace)

	k := freeSpaceClass
	k.shows(func(_ call, s *freeSpace) string {
		return fmt.Sprintf("%s of free space, in %s", text.Bytes(s.Read), text.Count(int64(len(s.Pieces)), "piece"))
	}, "read", "unread")
	k.field("read", "integer", "The bytes of free space that were read.",
		func(_ call, s *freeSpace) lua.LValue { return number(s.Read) })
	k.field("unread", "integer",
		"The bytes of free space that were left unread.",
		func(_ call, s *freeSpace) lua.LValue { return number(s.Unread) })
	k.method("pieces(format?) iterator of piece", "The pieces in disk order: all, or those of one format.",
		freeSpaceExample+`:pieces("text")`, (call).pieces)
	k.method("files(name?) iterator of lost_file",
		"The lost files, in the order in which they were created. With `name`, only those whose path ends in it.",
		freeSpaceExample+`:files()`, func(c call, s *freeSpace) lua.LValue {
			if c.has(1) {
				return each(c, s.named(c.text(1)), s.wrapLost)
			}
			return each(c, s.Files, s.wrapLost)
		})
	k.method("of(file) lost_file",
		"The `lost_file` that stands for a deleted file, or nil if its content needs no inference.",
		freeSpaceExample+`:of(fs:deleted():first())`, func(c call, s *freeSpace) lua.LValue {
			return s.wrapLost(c, s.byFile[fileClass.argument(c, 1).File])
		})
	k.method("find(algorithm, hash, size?) list",
		"The pieces that have a hash, in hexadecimal: `md5`, `sha1`, `sha256`, `sha512`, or git's `git-blob-sha1` and "+
			"`git-object-sha1`, which have `-sha256` forms too. If you give `size`, a piece whose own size is only a "+
			"guess is hashed at that size.",
		freeSpaceExample+`:find("md5", ("0"):rep(32))`, (call).findPieces)
	k.method("align() free_space",
		"Works out how likely each piece is to belong to each lost file. Call it once, after any `record` and `suggest`.",
		freeSpaceExample+`:align()`, func(c call, s *freeSpace) lua.LValue {
			s.Align()
			return c.Get(1)
		})
}

func (c call) freeSpace(f *fileSystem) lua.LValue {
	given := c.named(1, "around", "wide", "deep", "formats", "hidden")
	query := infer.Query{Wide: given.flag("wide"), Deep: given.flag("deep"), Formats: c.ownFormats(given)}
	around, limited := given.list("around")
	if limited {
		query.Around = []*past.File{}
	}
	for _, item := range around {
		found, ok := fileClass.of(c, item)
		if !ok {
			c.RaiseError("around must be a list of files")
		}
		query.Around = append(query.Around, found.File)
	}
	hidden, _ := given.list("hidden")
	for _, item := range hidden {
		found, ok := inodeClass.of(c, item)
		if !ok {
			c.RaiseError("hidden must be a list of inodes")
		}
		path := c.GetField(item, "path").String()
		query.Hidden = append(query.Hidden, infer.Hidden{Inode: found.Inode, Path: path})
	}
	s := &freeSpace{
		Space: infer.Scan(f.Volume, query, c.pastOptions()), mount: f.mount,
		byFile: map[*past.File]*infer.File{},
	}
	for _, lost := range s.Files {
		s.byFile[lost.Deleted] = lost
	}
	return freeSpaceClass.wrap(c, s)
}

func (s *freeSpace) named(name string) []*infer.File {
	if s.byName == nil {
		s.byName = map[string][]*infer.File{}
		for _, lost := range s.Files {
			s.byName[lost.Name] = append(s.byName[lost.Name], lost)
		}
	}
	return s.byName[name]
}

func (c call) ownFormats(given named) (formats []infer.Format) {
	listed, _ := given.list("formats")
	for _, format := range listed {
		var query carve.Query
		measure, ok := c.GetField(format, "measure").(*lua.LFunction)
		if c.addFormat(&query, format); !ok || len(query.Signatures) == 0 {
			c.RaiseError("each of formats must be a table with a name, a magic and a function measure")
		}
		extension, _ := c.GetField(format, "extension").(lua.LString)
		signature := query.Signatures[0]
		formats = append(formats, infer.Format{
			Signature: signature, Extension: cmp.Or(string(extension), signature.Format), Measure: c.measurer(measure),
		})
	}
	return formats
}

func (c call) pieces(s *freeSpace) lua.LValue {
	format := ""
	if c.has(1) {
		format = c.text(1)
	}
	return each(c, s.Pieces, func(c call, p *infer.Piece) lua.LValue {
		if format != "" && p.Format != format {
			return lua.LNil
		}
		return s.wrapPiece(c, p)
	})
}

func (c call) findPieces(s *freeSpace) lua.LValue {
	sum, err := hex.DecodeString(c.text(2))
	if err != nil {
		c.badArgument(2, "a hash in hexadecimal")
	}
	found, err := s.Find(c.text(1), sum, c.sizeOr(3, -1))
	c.check(err)
	return list(c, found[:min(len(found), mostTwins)], func(p *infer.Piece) lua.LValue { return s.wrapPiece(c, p) })
}

// mostTwins bounds the pieces that are given for one hash. They all have the same bytes.
const mostTwins = 32
