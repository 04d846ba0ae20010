package evidence

import (
	"errors"

	"extlab/bindings/internal/snapshot"
	"extlab/internal/mounts"
	"extlab/parsers/disk"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// holdStill takes a snapshot of a volume that is mounted for writing. For any other it returns nil.
func holdStill(image *disk.Image, volume *disk.Volume, choice Choice) (*snapshot.Snapshot, error) {
	for _, mount := range image.Mounts() {
		stored, errStored := ext.ReadSuperblock(volume, superblockOffset)
		inMemory, errInMemory := ext.ReadSuperblock(mount.Memory, superblockOffset)
		// A clone on the same disk has the same UUID, but was not mounted at the same time.
		if errors.Join(errStored, errInMemory) != nil ||
			stored.UUID != inMemory.UUID || !stored.Mounted.Equal(inMemory.Mounted) {
			continue
		}
		options := reporting(choice.Options)
		journal, err := findJournal(image, stored, choice)
		if options.Journal = journal; err != nil {
			return nil, err
		}
		mounted := mounts.Host.Settings(mount.Number)
		return snapshot.Take(snapshot.Source{
			Volume: Device(volume), Mount: mount, Options: options,
			Holders:        func() []mounts.Holder { return mounts.Host.Holders(mount.Number) },
			CommitInterval: mounted.CommitInterval, Discards: mounted.Discards, FreeMemory: mounts.Host.AvailableMemory(),
		})
	}
	return nil, nil
}

// recorded returns a device through the choice's recorder, if it has one.
func recorded(name string, device past.Device, choice Choice) (past.Device, error) {
	if choice.Recorder == nil {
		return device, nil
	}
	return choice.Recorder.Record(name, device)
}
