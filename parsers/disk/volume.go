package disk

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/md"
	"extlab/parsers/disk/internal/media"
)

// Volume is a partition, a logical volume, an array, what an encrypted volume holds, or media with no partition table.
type Volume struct {
	Number int
	Offset int64    // in the media; -1 unless the volume's bytes are one stretch of it, as they are
	Size   int64    // as declared, even if the image ends sooner
	Name   string   // the GPT name, or group/volume; untrusted text
	Layers []string // outermost first, such as "e01", "gpt 2", "lvm vg/root"
	// Content is "ext", "journal" (a journal device or an exported journal file),
	// the name of something else ("ntfs", "luks", "md-raid"...), or "" if unknown.
	Content string
	Advice  string // the next step to take, if Content cannot be read here
	// Disks are the paths of the image and of those of its members that the volume is read from.
	Disks []string

	media  media.Media
	space  *Volume    // see Space
	depth  int        // how many layers lie between it and its disk
	fanOut int        // how many reads of its disks one read may take, if copies fail or parity is needed
	member *md.Member // if it is a disk of an array
	tried  bool       // it has been opened as far as it can be
}

func newVolume(m media.Media, offset int64, layers, disks []string) *Volume {
	v := &Volume{Offset: offset, Size: m.Size(), Layers: slices.Clone(layers), Disks: slices.Clone(disks), media: m}
	v.fanOut = 1
	v.holds(content.Identify(m))
	return v
}

func (v *Volume) holds(kind string) { v.Content, v.Advice = kind, content.Advice(kind) }

// inner gives m as a volume one layer further in than v. The offset is where m lies in v, or -1.
func (v *Volume) inner(m media.Media, offset int64, layers ...string) *Volume {
	inner := newVolume(m, v.inMedia(offset), slices.Concat(v.Layers, layers), v.Disks)
	inner.depth, inner.fanOut, inner.space = v.depth+1, v.fanOut, v.space
	if offset < 0 {
		inner.space = inner
	}
	return inner
}

// Space gives the decrypted volume, array or further disk that v is a stretch of, which may be v itself.
// It gives nil if v is a stretch of the image.
func (v *Volume) Space() *Volume { return v.space }

// part gives a stretch of v as a volume one layer further in.
func (v *Volume) part(layer string, offset, size int64) *Volume {
	return v.inner(media.Section(v.media, offset, size), offset, layer)
}

// spreadsOver records that v is read from several volumes, and that one read of v may take fanOut reads of them.
func (v *Volume) spreadsOver(holders []*Volume, fanOut int) {
	v.Disks = nil
	for _, holder := range holders {
		v.depth, v.fanOut = max(v.depth, holder.depth+1), max(v.fanOut, holder.fanOut*fanOut)
		for _, disk := range holder.Disks {
			if !slices.Contains(v.Disks, disk) {
				v.Disks = append(v.Disks, disk)
			}
		}
	}
}

// label names v before it has a number, as in `"sda.img" (gpt 2)`.
func (v *Volume) label() string {
	name := fmt.Sprintf("%q", strings.Join(v.Disks, ", "))
	if v.depth == 0 {
		return name
	}
	return fmt.Sprintf("%s (%s)", name, strings.Trim(strconv.Quote(v.Layers[len(v.Layers)-1]), `"`))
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
		return "inside another layer or on another disk"
	}
	return fmt.Sprintf("at --offset %d", v.Offset)
}

// ReadAt reads the volume.
func (v *Volume) ReadAt(p []byte, offset int64) (int, error) { return v.media.ReadAt(p, offset) }

// NextData is like Image.NextData, with offsets in the volume.
func (v *Volume) NextData(offset int64) (start, end int64) { return media.NextData(v.media, offset) }
