package media

import (
	"context"
	"errors"
)

// Host is what a format may ask of whoever opens it.
type Host struct {
	Context context.Context
	Name    string // of the file being read, without its folder
	Warn    Warn
	Cache   *Cache
	// Open gives the bytes of another file, named relative to this one.
	Open func(name string) (Media, error)
	// OpenDisk is like Open, but takes that file's containers off.
	OpenDisk func(name string) (Media, error)
	// Decrypt gives data as it reads with the key that a LUKS header holds.
	Decrypt func(header, data Media) (Media, error)
}

// ErrOutside marks a file that the image may not name. Unlike a missing file, it
// stops the opening, since the user can allow it.
var ErrOutside = errors.New("pass --allow-outside if you trust the image")

// OrMissing lets the reading go on without a file that could not be opened: it
// warns, and gives size unreadable bytes in its place.
func (h Host) OrMissing(m Media, err error, size int64) (Media, error) {
	if err == nil || errors.Is(err, ErrOutside) || h.Context.Err() != nil {
		return m, err
	}
	h.Warn("part of the disk cannot be read: %v", err)
	return Missing(size, err), nil
}
