//go:build !linux

package rawfile

// AvoidCache deals with ext file systems that are mounted, which only Linux does.
func (f *File) AvoidCache() ([]Mount, error) { return nil, nil }
