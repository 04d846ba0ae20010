//go:build !linux

package rawfile

// Refresh reports whether the device is mounted for writing, which only Linux does with ext.
func (f *File) Refresh() (changing bool) { return false }
