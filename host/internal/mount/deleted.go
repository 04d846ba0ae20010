package mount

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings"
	"extlab/host/internal/outdir"
	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// deletedFolder is deleted/. The recipe of `recover` fills it on first use, as if it were an output folder.
type deletedFolder struct {
	*madeFolder
	tree *tree

	filled  bool
	failure error
	plan    outdir.Plan
	files   map[string]*madeFile // by their names in the plan
}

func (d *deletedFolder) list() ([]entry, error) {
	d.fill()
	entries, _ := d.madeFolder.list()
	return entries, d.failure
}

func (d *deletedFolder) child(name string) (node, error) {
	d.fill()
	child, err := d.madeFolder.child(name)
	if err != nil && d.failure != nil {
		return nil, d.failure
	}
	return child, err
}

func (d *deletedFolder) fill() {
	if d.filled {
		return
	}
	d.filled, d.plan, d.files = true, outdir.NewPlan(), map[string]*madeFile{}
	state := d.tree.VM.L
	out := state.SetFuncs(state.NewTable(), map[string]lua.LGFunction{"save": d.luaSave, "folder": d.luaFolder})
	var manifest bytes.Buffer
	if err := d.tree.Recover(out, &manifest); err != nil {
		d.failure = fmt.Errorf("deleted/ is not complete: %w", err)
	}
	for line := range bytes.Lines(manifest.Bytes()) {
		d.label(line)
	}
	d.tree.Console.Note(fmt.Sprintf("deleted/ holds %s. Its manifest.jsonl also lists what could not be recovered.",
		text.Count(int64(len(d.files)), "file")))
	d.addFile("manifest.jsonl", solid{bytes.NewReader(manifest.Bytes())}, time.Time{})
}

// luaSave stands in for out:save. It keeps the content, which is read from the evidence when a program asks for it.
func (d *deletedFolder) luaSave(state *lua.LState) int {
	wanted := state.CheckString(2)
	var data source = bindings.StreamOf(state.Get(3))
	if data == nil {
		data = solid{bytes.NewReader([]byte(state.CheckString(3)))}
	}
	if err := d.tree.Spend(data.Size()); err != nil {
		d.tree.Console.Warn(fmt.Sprintf("%s is left out of deleted/: %v", text.Terminal(wanted), err))
		return 0
	}
	sum, chunk := sha256.New(), make([]byte, min(data.Size(), 1<<20))
	for at := int64(0); at < data.Size() && state.Context().Err() == nil; at += int64(len(chunk)) {
		n, _ := data.ReadAt(chunk, at) // what cannot be read counts as zeros, and is noted as damage
		sum.Write(chunk[:n])
	}
	output := d.plan.File(wanted)
	mtime, _ := bindings.TimeOf(state.Get(4))
	d.addFile(output, data, mtime)
	state.Push(lua.LString(output))
	state.Push(lua.LString(fmt.Sprintf("%x", sum.Sum(nil))))
	return 2
}

// luaFolder stands in for out:folder.
func (d *deletedFolder) luaFolder(state *lua.LState) int {
	made := d.folderAt(d.plan.Folder(state.CheckString(2)))
	if mtime, ok := bindings.TimeOf(state.Get(3)); ok {
		made.facts.mtime = mtime
	}
	return 0
}

// folderAt returns the folder with a name from the plan, and makes what is missing of it.
func (d *deletedFolder) folderAt(output string) *madeFolder {
	here := d.madeFolder
	for name := range strings.FieldsFuncSeq(output, func(c rune) bool { return c == '/' }) {
		next, ok := here.children[name].(*madeFolder)
		if !ok {
			next = d.tree.newFolder()
			here.add(name, next)
		}
		here = next
	}
	return here
}

func (d *deletedFolder) addFile(output string, data source, mtime time.Time) {
	f := &madeFile{made: d.tree.newMade(ext.Regular), data: data, output: output}
	f.facts.size = data.Size()
	for start, end := data.NextData(0); start < end; start, end = data.NextData(end) {
		f.facts.sectors += uint64(end-start+511) / 512
	}
	if !mtime.IsZero() {
		f.facts.mtime = mtime
	}
	above, name := path.Split(output)
	d.folderAt(above).add(name, f)
	d.files[output] = f
}

// label gives a file the main values of its record as extended attributes.
func (d *deletedFolder) label(line []byte) {
	var record struct{ Output, Verdict, Reason, Confidence, Path, SHA256 string }
	if json.Unmarshal(line, &record) != nil || d.files[record.Output] == nil {
		return // it is of something that was not saved
	}
	f := d.files[record.Output]
	for _, pair := range [][2]string{
		{"verdict", record.Verdict}, {"reason", record.Reason}, {"confidence", record.Confidence},
		{"path", record.Path}, {"sha256", record.SHA256},
	} {
		if pair[1] != "" {
			f.extra = append(f.extra, fixed(attributePrefix+pair[0], pair[1]))
		}
	}
}

type madeFile struct {
	made
	data   source
	output string
}

func (f *madeFile) open() (*content, error) {
	return &content{source: f.data, damage: f.unreadable, name: "deleted/" + f.output}, nil
}

// unreadable returns what the image cannot give. Other damage reads as `recover` would write it: the folder that the
// file is in, and its verdict, say that there is some.
func (f *madeFile) unreadable() []past.Damage {
	found, ok := f.data.(*past.Content)
	if !ok {
		return nil
	}
	damage := slices.Clone(found.KnownDamage())
	return slices.DeleteFunc(damage, func(d past.Damage) bool { return d.Cause != "unreadable" })
}

// solid is content without holes.
type solid struct{ *bytes.Reader }

func (s solid) NextData(offset int64) (start, end int64) { return min(offset, s.Size()), s.Size() }
