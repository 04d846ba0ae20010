package bindings

import (
	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/carve/inodes"
)

var surveyParameters = []inodes.Parameter{
	inodes.Size, inodes.BlockSize, inodes.InodeSize, inodes.ChecksumSeed, inodes.BlocksPerGroup, inodes.InodeRatio, inodes.InodesPerGroup,
	inodes.GroupsPerFlex, inodes.DescriptorSize, inodes.SparseSuper, inodes.ReservedDescriptorBlocks,
}

func defineGeometryModule() {
	m := newModule("internal.geometry", "The parameters of a file system that a survey or a search can be given.")
	m.function("names() list", "The names of the parameters.", "", func(c call) lua.LValue {
		return list(c, surveyParameters, word)
	})
	m.function("fault(name, value) string", "Why no file system can have this value; nil if one can.", "",
		func(c call) lua.LValue {
			value, whole := wholeNumber(c.arg(2), 1<<53)
			if !whole {
				value = -1
			}
			if err := inodes.Check(inodes.Parameter(c.text(1)), value); err != nil {
				return lua.LString(err.Error())
			}
			return lua.LNil
		})
}
