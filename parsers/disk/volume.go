package disk

import (
	"fmt"
	"slices"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/media"
)

// Volume is a partition, a logical volume, or media with no partition table.
type Volume struct {
	Number int
	Offset int64    // in the media; -1 if the volume is not one stretch of it
	Size   int64    // as declared, even if the image ends sooner
	Name   string   // the GPT name, or group/volume; untrusted text
	Layers []string // outermost first, such as "e01", "gpt 2", "lvm vg/root"
	// Content is "ext", "journal" (a journal device or an exported journal file),
	// the name of something else ("ntfs", "luks", "md-raid"...), or "" if unknown.
	Content string
	Advice  string // the next step to take, if Content cannot be read here

	media media.Media
}

func newVolume(m media.Media, offset int64, layers []string) *Volume {
	kind := content.Identify(m)
	return &Volume{Offset: offset, Size: m.Size(), Layers: slices.Clone(layers), Content: kind, Advice: content.Advice(kind), media: m}
}

// part gives a stretch of v as a volume one layer further in.
func (v *Volume) part(layer string, offset, size int64) *Volume {
	return newVolume(media.Section(v.media, offset, size), v.inMedia(offset), append(slices.Clip(v.Layers), layer))
}

// inMedia turns an offset in v into one in the media.
func (v *Volume) inMedia(offset int64) int64 {
	if v.Offset < 0 || offset < 0 {
		return -1
	}
	return v.Offset + offset
}

// whereabouts tells the user how to reach a volume that is not listed.
func (v *Volume) whereabouts() string {
	if v.Offset < 0 {
		return "spread over the disk"
	}
	return fmt.Sprintf("at --offset %d", v.Offset)
}

// ReadAt reads the volume.
func (v *Volume) ReadAt(p []byte, offset int64) (int, error) { return v.media.ReadAt(p, offset) }

// NextData is like Image.NextData, with offsets in the volume.
func (v *Volume) NextData(offset int64) (start, end int64) { return media.NextData(v.media, offset) }
