package evidence

import (
	"cmp"
	"fmt"
	"strings"

	"extlab/internal/checksum"
	"extlab/internal/overlay"
	"extlab/internal/text"
	"extlab/parsers/carve"
	"extlab/parsers/disk"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

const superblockOffset = 1024

// reporting fills in the callbacks that the scanners need.
func reporting(options past.Options) past.Options {
	if options.Warn == nil {
		options.Warn = func(string) {}
	}
	if options.Progress == nil {
		options.Progress = func(string, int64, int64) {}
	}
	return options
}

// Held returns as much of a volume as the image holds. A scan should not try the rest, block by block.
func Held(image *disk.Image, volume *disk.Volume) past.Device {
	device := Device(volume)
	if volume.Offset >= 0 {
		device.Size = max(min(device.Size, image.Size-volume.Offset), 0)
	}
	return device
}

// Intact reports whether a volume starts with a sound superblock of a file system.
func Intact(volume *disk.Volume) bool {
	super, err := ext.ReadSuperblock(volume, superblockOffset)
	return err == nil && super.Checksum != checksum.Bad && !super.Has(ext.JournalDevice)
}

// usable returns a volume's bytes, mended from its journal if its start is damaged, and its superblock.
func usable(image *disk.Image, volume *disk.Volume, device past.Device, choice Choice) (
	past.Device, *ext.Superblock, error,
) {
	options := reporting(choice.Options)
	fs, err := ext.Open(device.ReaderAt, device.Size, nil)
	if err == nil && hasDescriptors(fs) {
		return device, fs.Super, nil
	}
	var super *ext.Superblock
	if err == nil {
		super = fs.Super
	} else if super, err = searchSuperblock(image, volume, device, options, err); err != nil {
		return device, nil, err
	}
	options.Journal, _ = findJournal(image, super, choice) // Open reports a wrong journal
	blocks := past.StandIns(device, super, options)
	if home := uint64(superblockOffset / super.BlockSize); fs != nil {
		delete(blocks, home)
	} else if blocks[home] == nil {
		blocks[home] = make([]byte, super.BlockSize)
		copy(blocks[home][superblockOffset%super.BlockSize:], super.Raw)
	}
	if len(blocks) == 0 {
		return device, super, nil
	}
	if used := describeStandIns(blocks, super); used != "" {
		options.Warn("the start of the volume is damaged; using the journal's last copies of " + used)
	}
	device.ReaderAt = overlay.New(device.ReaderAt, device.Size, super.BlockSize, blocks)
	return device, super, nil
}

// hasDescriptors reports whether the primary superblock and first descriptor are both in use.
func hasDescriptors(fs *ext.FS) bool {
	g, err := fs.Group(0)
	return err == nil && fs.Super.Offset == superblockOffset && uint64(g.Offset)/uint64(fs.Super.BlockSize) == fs.Super.DescriptorBlock(0)
}

// searchSuperblock looks for a journal's copy of the volume's superblock. Failing that, it says what else it saw.
func searchSuperblock(image *disk.Image, volume *disk.Volume, device past.Device, options past.Options, cause error) (
	*ext.Superblock, error,
) {
	device.Size = Held(image, volume).Size
	var elsewhere []*carve.Volume
	// Whoever gives an offset has found a volume there, and it may be far smaller than the rest of the image.
	for _, short := range []bool{true, false} {
		if !short && (volume.Number > 0 || len(elsewhere) > 0) {
			break
		}
		for _, found := range carve.Volumes(device, short, options) {
			switch {
			case found.Super == nil || found.Super.Has(ext.JournalDevice) || found.Replaced:
			case found.Offset == 0:
				return found.Super, nil
			default:
				elsewhere = append(elsewhere, found)
			}
		}
	}
	name := describe(image, volume)
	switch {
	case len(elsewhere) == 1 && volume.Offset >= 0:
		found := elsewhere[0]
		return nil, fmt.Errorf("%s does not start with a file system, but there is an %s of %s further in; give --offset %d, or list all with `extlab volumes --scan`",
			name, found.Super.Kind(), text.Bytes(found.Size), volume.Offset+found.Offset)
	case len(elsewhere) > 0 && volume.Space() != nil && volume.Number > 0:
		return nil, fmt.Errorf("%s does not start with a file system, but there are some further in; "+
			"`extlab volumes --scan --volume %d` says which --offset to give", name, volume.Number)
	case len(elsewhere) > 0:
		return nil, fmt.Errorf("%s does not start with a file system, but there are some further in; `extlab volumes --scan` says which --offset to give", name)
	}
	return nil, unreadable(name, cause)
}

func unreadable(name string, cause error) error {
	return fmt.Errorf("%s holds no readable ext file system (%w); try `extlab volumes --scan` or `extlab carve inodes`", name, cause)
}

// describeStandIns names the blocks that the journal replaced.
func describeStandIns(blocks map[uint64][]byte, super *ext.Superblock) string {
	var parts []string
	var descriptors, others int64
	for block, data := range blocks {
		switch {
		case data == nil:
		case block < super.DescriptorBlock(0):
			parts = append(parts, "the superblock")
		case block < super.DescriptorBlock(0)+uint64(super.DescriptorBlocks()):
			descriptors++
		default:
			others++
		}
	}
	if descriptors > 0 {
		parts = append(parts, text.Count(descriptors, "block")+" of group descriptors")
	}
	if others > 0 {
		parts = append(parts, text.Count(others, "blank block"))
	}
	if last := len(parts) - 1; last > 0 {
		return strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
	return cmp.Or(parts...)
}
