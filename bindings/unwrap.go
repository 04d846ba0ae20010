package bindings

import (
	lua "github.com/yuin/gopher-lua"

	"extlab/parsers/past"
)

// VolumeOf returns the volume of an fs object, or nil for any other value.
func VolumeOf(value lua.LValue) *past.Volume {
	if object, ok := value.(*lua.LUserData); ok {
		if found, ok := object.Value.(*fileSystem); ok {
			return found.Volume
		}
	}
	return nil
}
