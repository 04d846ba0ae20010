package bindings

import (
	"fmt"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/evidence"
	"extlab/internal/text"
	"extlab/parsers/carve"
	"extlab/parsers/carve/inodes"
	"extlab/parsers/past"
)

var (
	searchClass = newClass[*carve.Search]("search", `image:volume():search { fs = fs }`, "A search of a volume's blocks for files, by their first bytes.")
	leadClass   = newClass[*carve.Lead]("lead", `image:volume():search { fs = fs }:leads():first()`,
		"A block that starts with the signature of a file format, and so may be the start of a file.")
)

func defineSearch() {
	volumeClass.method("search{fs=, first=, last=, allocated=, block_size=, formats=} search",
		"Prepares to carve files from the blocks that are free in `fs`. Without `fs`, or with `allocated`, it "+
			"searches all blocks. `first` and `last` limit the range of blocks. `formats` lists names of built-in "+
			"formats, and tables with a `name`, a `magic` string and its `offset` in the file.",
		`image:volume():search { fs = fs, formats = { "png" } }`, (call).search)

	k := searchClass
	k.shows(func(_ call, s *carve.Search) string { return "search of " + text.Bytes(s.Bytes()) }, "size", "block_size")
	k.field("size", "integer", "The bytes that it covers.", func(_ call, s *carve.Search) lua.LValue { return number(s.Bytes()) })
	k.field("block_size", "integer", "The unit of its blocks: 1024 if nothing says otherwise.", func(_ call, s *carve.Search) lua.LValue { return number(s.BlockSize) })
	k.method("leads() iterator of lead",
		"Scans on all cores, and gives the leads in disk order. It skips a lead that lies inside a file that you have "+
			"already carved.",
		`image:volume():search { fs = fs }:leads()`, func(c call, s *carve.Search) lua.LValue { return stream(c, s.Leads, leadClass.wrap) })

	l := leadClass
	l.shows(func(_ call, x *carve.Lead) string {
		return fmt.Sprintf("lead: %s at block %d", text.Terminal(x.Format), x.Block)
	}, "block", "offset", "format")
	l.field("format", "string", "The name of the format.", func(_ call, x *carve.Lead) lua.LValue { return lua.LString(x.Format) })
	l.field("block", "integer", "The block.", func(_ call, x *carve.Lead) lua.LValue { return number(x.Block) })
	l.field("offset", "integer", "Its first byte in the volume.", func(_ call, x *carve.Lead) lua.LValue { return number(x.Offset) })
	l.method("carve(measure?) table",
		"Carves the file that starts here, or gives nil if no whole file does. The result has its `content`, "+
			"`extension` and `layout` (`contiguous`, `pointers`, `stepped`, `gaps` or `scattered`). `checked` says what "+
			"was checked, `verified` whether the checks reached its last bytes, `doubt` what is still unsure, and "+
			"`allocated` whether its first block is in use. For a format of your own, `measure(content)` gets the bytes "+
			"from here on in each likely layout, and returns the file's size or nil.",
		`image:volume():search { fs = fs }:leads():first():carve()`, (call).carveLead)
}

func (c call) search(v *volume) lua.LValue {
	given := c.named(1, "fs", "first", "last", "allocated", "block_size", "formats")
	query := carve.Query{Allocated: given.flag("allocated"), Formats: carve.Formats()}
	if value := given.table.RawGetString("fs"); value != lua.LNil {
		fs, ok := fsClass.of(c, value)
		if !ok {
			c.RaiseError("fs must be a file system")
		}
		query.FS = fs.view().FS
	}
	first, _ := given.whole("first", 1<<53)
	query.First = uint64(first)
	if last, ok := given.whole("last", 1<<53); ok {
		query.End = uint64(last) + 1
	}
	if size, ok := given.whole("block_size", 1<<53); ok {
		c.check(inodes.Check(inodes.BlockSize, size))
		query.BlockSize = int(size)
	}
	if formats, ok := given.list("formats"); ok {
		query.Formats = nil
		for _, format := range formats {
			c.addFormat(&query, format)
		}
	}
	return searchClass.wrap(c, carve.NewSearch(evidence.Held(v.image.Image, v.Volume), query, c.pastOptions()))
}

func (c call) addFormat(query *carve.Query, format lua.LValue) {
	table, own := format.(*lua.LTable)
	if !own {
		if !slices.Contains(carve.Formats(), format.String()) {
			c.RaiseError("there is no built-in format %q; there are %s", format.String(), strings.Join(carve.Formats(), ", "))
		}
		query.Formats = append(query.Formats, format.String())
		return
	}
	given := c.namedIn(table, "name", "magic", "offset", "extension", "measure")
	offset, _ := given.whole("offset", carve.MaxSignature)
	signature := carve.Signature{Format: given.text("name"), Magic: []byte(given.text("magic")), Offset: int(offset)}
	if signature.Offset+len(signature.Magic) > carve.MaxSignature {
		c.RaiseError("the magic of %s must lie within the first %d bytes of a file", signature.Format, carve.MaxSignature)
	}
	query.Signatures = append(query.Signatures, signature)
}

func (c call) carveLead(lead *carve.Lead) lua.LValue {
	var file *carve.File
	if measure, ok := c.arg(1).(*lua.LFunction); ok {
		file = lead.CarveWith(c.measurer(measure))
	} else if c.has(1) || !lead.BuiltIn() {
		c.badArgument(1, "a function that measures a file")
	} else {
		file = lead.Carve()
	}
	if file == nil {
		return lua.LNil
	}
	return c.table(pair{"content", contentClass.wrap(c, file.Content)}, pair{"extension", word(file.Extension)},
		pair{"checked", word(file.Checked)}, pair{"layout", word(file.Layout)}, pair{"allocated", lua.LBool(file.Allocated)},
		pair{"verified", lua.LBool(file.Verified)}, pair{"doubt", word(file.Doubt)})
}

// measurer calls a recipe's own function for the size of a file.
func (c call) measurer(measure *lua.LFunction) func(*past.Content) (int64, bool) {
	return func(content *past.Content) (int64, bool) {
		c.Push(measure)
		c.Push(contentClass.wrap(c, content))
		c.Call(1, 1)
		defer c.Pop(1)
		return wholeNumber(c.Get(-1), 1<<53)
	}
}
