// Package evidence declares what a user may choose of an image. The code that acts on it is in bindings. The type is
// here because its import path is part of the signature of bindings.Env.Image, which a release has fixed.
package evidence

import (
	"extlab/internal/mounts"
	"extlab/parsers/disk"
	"extlab/parsers/past"
)

// Choice is what the user said about the volume to open.
type Choice struct {
	Volume  int    // 0 to pick the only one
	Offset  *int64 // instead of Volume, which then says only what the offset counts in
	Journal *disk.Image
	Options past.Options
	// Deletions, unless it is nil, has what a running Linux knew of each volume. Opening a volume adds to it.
	Deletions map[*disk.Volume]mounts.Deletions
	Recorder  Recorder // nil unless the volume is being captured
}

// Recorder saves a volume as it is read.
type Recorder interface {
	// Record returns a device that saves what is read from it. name is capture.Volume or capture.Journal.
	Record(name string, device past.Device) (past.Device, error)
	// Opened is called once the file system is open.
	Opened(volume *past.Volume, deletions mounts.Deletions) error
}
