package bindings

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/evidence"
	"extlab/internal/text"
	"extlab/parsers/carve/inodes"
)

const systemExample = `image:volume():survey { current = true }.systems[1]`

var systemClass = newClass[*inodes.System]("carved_system", systemExample,
	"A file system, as far as it can be worked out from the inodes that `volume:survey` found.")

func defineSurvey() {
	volumeClass.method("survey{current=, content_only=, block_size=, ...} table",
		"Scans on all cores for inodes, by their pattern alone. In the result, `systems` lists the file systems that "+
			"wrote them, the largest first. `present` says whether the volume has a valid file system now. Its inodes are "+
			"included only if you set `current`, and otherwise `left_out` counts them. `present` and `left_out` serve "+
			"`extlab carve inodes`, and may change. `content_only` does not work out the inode tables. Any parameter of "+
			"`carve inodes` may be given, as a number.",
		`image:volume():survey { current = true }`, (call).survey)

	k := systemClass
	k.shows(func(_ call, y *inodes.System) string {
		return "carved file system of " + text.Count(int64(len(y.Files())), "inode")
	}, "inodes", "uuid", "label", "numbering")
	k.field("inodes", "integer",
		"The number of its files for which an inode was found.",
		func(_ call, y *inodes.System) lua.LValue { return number(len(y.Files())) })
	k.field("current", "boolean", "Whether its inodes lie in space that the present file system has written.", func(_ call, y *inodes.System) lua.LValue { return lua.LBool(y.Current) })
	k.field("uuid", "string", "Its UUID, if a copy of its superblock is left.", func(_ call, y *inodes.System) lua.LValue {
		if y.Super == nil {
			return lua.LNil
		}
		return word(y.Super.UUID)
	})
	k.field("label", "string", "Its label, if a copy of its superblock is left.", func(_ call, y *inodes.System) lua.LValue {
		if y.Super == nil {
			return lua.LNil
		}
		return word(y.Super.Label)
	})
	k.field("numbering", "string", "How its inodes' numbers were worked out; nil if they were not.", func(_ call, y *inodes.System) lua.LValue { return word(y.Numbering) })
	k.field("parameters", "list", "The parameters that were used, each with its `name`, `value` and `reason`.", func(c call, y *inodes.System) lua.LValue {
		return list(c, y.Findings, func(f inodes.Finding) lua.LValue {
			return c.table(pair{"name", word(f.Parameter)}, pair{"value", number(f.Value)}, pair{"reason", word(f.Reason)})
		})
	})
	k.method("files() iterator of carved_file", "The files of which an inode was found, by number.", systemExample+`:files()`,
		func(c call, y *inodes.System) lua.LValue { return each(c, y.Files(), carvedFileClass.wrap) })
	k.method("names() iterator of carved_file", "The files of which a directory entry is left, but no inode.", systemExample+`:names()`,
		func(c call, y *inodes.System) lua.LValue { return each(c, y.NamesOnly(), carvedFileClass.wrap) })
}

func (c call) survey(v *volume) lua.LValue {
	keys := []string{"current", "content_only"}
	for _, name := range surveyParameters {
		keys = append(keys, string(name))
	}
	given := c.named(1, keys...)
	options := inodes.Options{Options: c.pastOptions(), Given: inodes.Values{}, Current: given.flag("current"), ContentOnly: given.flag("content_only")}
	for _, name := range surveyParameters {
		if value, ok := given.whole(string(name), 1<<53); ok {
			c.check(inodes.Check(name, value))
			options.Given[name] = value
		}
	}
	if v.Content == "luks" || v.Content == "md-raid" {
		c.options.Warn(fmt.Sprintf("this volume is %s, and is searched as it is stored: %s", v.Content, v.Advice))
	}
	// A file system that only a backup or a journal still describes has overwritten nothing: its inodes are what is sought.
	if evidence.Intact(v.Volume) {
		var err error
		if options.Present, err = evidence.Open(v.image.Image, v.Volume, v.image.choice); err != nil {
			c.options.Warn(fmt.Sprintf("going on as if there were no file system: %v", err))
		}
	}
	found := inodes.Survey(evidence.Held(v.image.Image, v.Volume), options)
	return c.table(pair{"systems", list(c, found.Systems, func(y *inodes.System) lua.LValue { return systemClass.wrap(c, y) })},
		pair{"present", lua.LBool(options.Present != nil)}, pair{"left_out", number(found.LeftOut)})
}
