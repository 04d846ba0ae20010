// Package evidence picks the volume that the user means from an image, and opens
// it with its journal. Each failure is one line with its cause and the remedy.
package evidence

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"extlab/internal/capture"
	chosen "extlab/internal/evidence"
	"extlab/internal/overlay"
	"extlab/internal/text"
	"extlab/parsers/disk"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

// The contents of a volume that extlab reads.
const (
	contentExt     = "ext"
	contentJournal = "journal"
)

// Choice is what the user said about the volume to open.
type Choice = chosen.Choice

// Device returns a volume as the parsers take it.
func Device(volume *disk.Volume) past.Device { return past.Device{ReaderAt: volume, Size: volume.Size} }

// Select returns the volume that was chosen, or else the only one that can be meant.
func Select(image *disk.Image, choice Choice) (*disk.Volume, error) {
	volumes := image.Volumes()
	switch {
	case choice.Offset != nil:
		return image.VolumeIn(Space(image, choice), *choice.Offset)
	case choice.Volume > len(volumes):
		return nil, fmt.Errorf("%s has no volume %d, only %s", image.Path, choice.Volume, list(volumes))
	case choice.Volume > 0:
		return volumes[choice.Volume-1], nil
	case len(volumes) == 1:
		return volumes[0], nil
	}
	for _, content := range []string{contentExt, contentJournal} {
		switch found := holding(volumes, content); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, fmt.Errorf("%s has several %s volumes; choose one with --volume: %s", image.Path, content, list(found))
		}
	}
	// A volume of unknown content may be ext with a damaged start, unless it is a boot loader's beside a locked one.
	unknown, closed := holding(volumes, ""), slices.Concat(holding(volumes, "luks"), holding(volumes, "md-raid"))
	if len(unknown) == 1 && !slices.ContainsFunc(closed, func(v *disk.Volume) bool { return v.Size > unknown[0].Size }) {
		return unknown[0], nil
	}
	return nil, fmt.Errorf("%s has no ext volume, only %s; `extlab volumes` says what to do with each", image.Path, list(volumes))
}

// Space returns what offsets count in: the decrypted volume, array or further disk that the chosen volume lies in,
// or nil for the image.
func Space(image *disk.Image, choice Choice) *disk.Volume {
	if volumes := image.Volumes(); choice.Volume > 0 && choice.Volume <= len(volumes) {
		return volumes[choice.Volume-1].Space()
	}
	return nil
}

func holding(volumes []*disk.Volume, content string) (found []*disk.Volume) {
	for _, volume := range volumes {
		if volume.Content == content {
			found = append(found, volume)
		}
	}
	return found
}

func list(volumes []*disk.Volume) string {
	var items []string
	for _, volume := range volumes {
		facts := []string{cmp.Or(volume.Content, "unknown"), text.Bytes(volume.Size)}
		name := volume.Name
		if super, err := ext.ReadSuperblock(volume, 1024); err == nil {
			facts[0], name = super.Kind(), cmp.Or(super.Label, name, super.LastMountedOn)
		}
		if name != "" {
			facts = append(facts, `"`+text.Terminal(name)+`"`)
		}
		items = append(items, fmt.Sprintf("%d (%s)", volume.Number, strings.Join(facts, ", ")))
	}
	return strings.Join(items, ", ")
}

func describe(image *disk.Image, volume *disk.Volume) string {
	switch {
	case volume.Number == 0 && volume.Offset < 0:
		return fmt.Sprintf("%s (%s)", image.Path, text.Terminal(strings.Join(volume.Layers, ", ")))
	case volume.Number == 0:
		return fmt.Sprintf("%s at byte %d", image.Path, volume.Offset)
	case len(image.Volumes()) > 1:
		return fmt.Sprintf("volume %d of %s", volume.Number, image.Path)
	}
	return image.Path
}

// IsJournal reports whether a volume is a journal by itself, with no file system.
func IsJournal(volume *disk.Volume) bool { return volume.Content == contentJournal }

// Open opens the file system on a volume. Its external journal is the one that
// choice gives, or else one on the same image.
func Open(image *disk.Image, volume *disk.Volume, choice Choice) (*past.Volume, error) {
	name := describe(image, volume)
	switch volume.Content {
	case contentJournal:
		return nil, fmt.Errorf("%s is a journal, not a file system; give its volume as IMAGE and this with --journal, or list it with `extlab journal`", name)
	case contentExt, "":
	default:
		return nil, fmt.Errorf("%s is %s, not ext2, ext3 or ext4: %s", name, volume.Content, cmp.Or(volume.Advice, "extlab cannot read it"))
	}
	device, super, err := prepare(image, volume, &choice)
	if err != nil {
		return nil, err
	}
	opened, err := past.Open(device, choice.Options)
	if choice.Journal != nil && (errors.Is(err, past.ErrWrongJournal) || errors.Is(err, jbd2.ErrNotJournal)) {
		return nil, fmt.Errorf("%s: %w; give this volume's own journal, or leave out --journal", choice.Journal.Path, err)
	}
	if err != nil {
		return nil, unreadable(name, err)
	}
	if _, mended := device.ReaderAt.(*overlay.Reader); mended && opened.Journal == nil && super.JournalInode != 0 {
		reporting(choice.Options).Warn("`extlab carve inodes` can still use the copies of inodes in what is left of the journal")
	}
	if opened.Journal == nil && External(super) && choice.Options.Warn != nil {
		choice.Options.Warn(fmt.Sprintf("the journal is on another device, with UUID %s; give it with --journal, or the past stays unknown", super.JournalUUID))
	}
	if choice.Recorder != nil {
		return opened, choice.Recorder.Opened(opened, choice.Deletions[volume])
	}
	return opened, nil
}

// prepare returns the bytes from which a volume's file system is read, and its superblock. It puts those of any
// external journal into choice. They are held still if they change, recorded for a capture, and mended if need be.
func prepare(image *disk.Image, volume *disk.Volume, choice *Choice) (past.Device, *ext.Superblock, error) {
	device := Device(volume)
	still, err := holdStill(image, volume, *choice)
	if err != nil {
		return device, nil, err
	}
	if still != nil {
		if device = still.Volume; choice.Deletions != nil {
			choice.Deletions[volume] = still.Deletions
		}
	}
	if device, err = recorded(capture.Volume, device, *choice); err != nil {
		return device, nil, err
	}
	device, super, err := usable(image, volume, device, *choice)
	if err != nil {
		return device, nil, err
	}
	journal, err := findJournal(image, super, *choice)
	if still != nil {
		journal = still.Journal
	}
	if journal != nil {
		*journal, err = recorded(capture.Journal, *journal, *choice)
	}
	choice.Options.Journal = journal
	return device, super, err
}

// External reports whether a file system's journal is a device of its own.
func External(super *ext.Superblock) bool {
	return super.Has(ext.HasJournal) && super.JournalInode == 0
}

func findJournal(image *disk.Image, super *ext.Superblock, choice Choice) (*past.Device, error) {
	if choice.Journal == nil && !External(super) {
		return nil, nil
	}
	journals := holding(cmp.Or(choice.Journal, image).Volumes(), contentJournal)
	for _, candidate := range journals {
		device := Device(candidate)
		if journal, err := past.OpenJournal(device, past.Options{}); err == nil && past.Serves(journal, super) {
			return &device, nil
		}
	}
	switch {
	case choice.Journal == nil:
		return nil, nil
	case len(journals) == 0:
		return nil, fmt.Errorf("%s is not a journal; --journal takes a journal device, or a journal exported to a file", choice.Journal.Path)
	}
	device := Device(journals[0]) // opening it says what is wrong with it
	return &device, nil
}

// OpenJournal opens a volume that is a journal by itself.
func OpenJournal(image *disk.Image, volume *disk.Volume, options past.Options) (*jbd2.Journal, error) {
	journal, err := past.OpenJournal(Device(volume), options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", describe(image, volume), err)
	}
	return journal, nil
}
