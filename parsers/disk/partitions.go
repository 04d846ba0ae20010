package disk

import (
	"fmt"
	"slices"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/gpt"
	"extlab/parsers/disk/internal/mbr"
	"extlab/parsers/disk/internal/media"
)

// table is one reading of a volume's partition table. Its warnings are held back
// until it is believed.
type table struct {
	parts        []*Volume
	warnings     []string
	startsInside bool // some partition does
}

func (t *table) warn(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}

func (t *table) add(v *Volume, scheme string, partitions []media.Partition) {
	for _, p := range partitions[:min(len(partitions), maxVolumes+1)] {
		part := v.part(fmt.Sprintf("%s %d", scheme, p.Number), p.Offset, p.Size)
		part.Name, t.startsInside = p.Name, t.startsInside || p.Offset < v.Size
		if end := p.Offset + p.Size; end > v.Size {
			t.warn("%s partition %d ends at byte %d, but its disk ends at byte %d; the image may be truncated", scheme, p.Number, end, v.Size)
		}
		t.parts = append(t.parts, part)
	}
}

// borneOut reports whether any partition starts with something recognisable.
func (t *table) borneOut() bool {
	return slices.ContainsFunc(t.parts, func(v *Volume) bool { return v.Content != "" })
}

// readTable picks among the ways to read v's table.
func readTable(v *Volume) table {
	var guid, dos, dos4K table
	guid.add(v, "gpt", gpt.Read(v.media, guid.warn))
	protective := mbr.Protective(v.media)
	if protective && len(guid.parts) > 0 {
		return guid
	}
	dos.add(v, "mbr", mbr.Read(v.media, 512, dos.warn))
	if !dos.borneOut() {
		if dos4K.add(v, "mbr", mbr.Read(v.media, 4096, dos4K.warn)); dos4K.borneOut() {
			dos = dos4K
		}
	}
	if len(dos.parts) > 0 && !dos.startsInside {
		dos = table{} // Boot code that looks like a table points nowhere.
	}
	switch {
	case protective:
		dos.warnings = append(dos.warnings, guid.warnings...)
		dos.warn("the boot record announces a GPT, but no partition could be read from one; reach a volume with --offset")
	case len(dos.parts) == 0:
		return guid
	case len(guid.parts) > 0:
		dos.warn("a GPT is left from before the MBR; its first partition is %s", guid.parts[0].whereabouts())
	}
	return dos
}

// partitions gives the volumes that v's table divides it into, if it has a table.
// Formatting and partitioning each leave the other's signature behind, so where both
// are found, the one that is borne out wins, then the newer; in doubt, both stand.
func partitions(v *Volume, warn media.Warn) (parts []*Volume, keepWhole bool) {
	t := readTable(v)
	if v.recogniseMember(t, warn) {
		return t.besideMember(v.member, warn), true
	}
	if v.depth > 0 && !t.borneOut() {
		return nil, true
	}
	if v.Content != "" {
		if !t.borneOut() {
			if v.Content == content.Ext && len(t.parts) > 0 && !content.HasRoot(v.media) {
				warn("found both a partition table and an ext superblock, and neither leads to a file system; listing both")
				return t.parts, true
			}
			return nil, true
		}
		switch {
		case newer([]*Volume{v}, t.parts):
			warn("a partition table is left from before this ext file system; its first partition is %s", t.parts[0].whereabouts())
			return nil, true
		case newer(t.parts, []*Volume{v}) || v.Content == content.Ext && !content.HasRoot(v.media):
			warn("an ext superblock is left from before the partition table; it is %s", v.whereabouts())
		case v.Content == content.RAID: // Its superblock is the last partition's, or is left over.
		default:
			warn("found both a partition table and %s on the whole; listing both", v.Content)
			keepWhole = true
		}
	}
	for _, message := range t.warnings {
		warn("%s", message)
	}
	return t.parts, keepWhole || len(t.parts) == 0
}

// newer reports whether some ext volume in a was made after all in b were last written.
func newer(a, b []*Volume) bool {
	var lastMade, lastWritten uint32
	for _, v := range a {
		made, _ := content.ExtTimes(v.media)
		lastMade = max(lastMade, made)
	}
	for _, v := range b {
		_, written := content.ExtTimes(v.media)
		lastWritten = max(lastWritten, written)
	}
	return lastWritten != 0 && lastMade > lastWritten
}
