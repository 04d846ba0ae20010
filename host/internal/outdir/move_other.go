//go:build !linux

package outdir

// moveToNew is move, but fails if the new name is taken.
func (h handle) moveToNew(name string, to handle, newName string) error {
	return h.checkAndMove(name, to, newName)
}
