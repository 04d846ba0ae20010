package disk

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/ewf"
	"extlab/parsers/disk/internal/media"
	"extlab/parsers/disk/internal/qcow2"
	"extlab/parsers/disk/internal/stream"
	"extlab/parsers/disk/internal/tar"
	"extlab/parsers/disk/internal/vdi"
	"extlab/parsers/disk/internal/vhd"
	"extlab/parsers/disk/internal/vhdx"
	"extlab/parsers/disk/internal/vmdk"
)

// source is a file with some of its containers taken off.
type source struct {
	media.Media
	// path is what these bytes would be called: disk.E01, once disk.E01.xz is unpacked.
	path         string
	packedSuffix string // what unpacking took off the name
	layers       []string
	acquired     *ewf.Set
	// shelf is where the files that it names are looked for; nil if it may name none.
	shelf shelf
	// others are the further disks of an archive.
	others []source
}

// file gives the path of the file that s came from.
func (s source) file() string { return s.path + s.packedSuffix }

// virtualDisk is a container that holds one disk, and can be read out of order.
type virtualDisk struct {
	name   string
	detect func(media.Media) bool
	open   func(media.Media, media.Host) (media.Media, error)
}

var virtualDisks = []virtualDisk{
	{"qcow2", qcow2.Detect, qcow2.Open},
	{"vmdk", vmdk.Detect, vmdk.Open},
	{"vhdx", vhdx.Detect, vhdx.Open},
	{"vdi", vdi.Detect, vdi.Open},
	{"vhd", vhd.Detect, vhd.Open},
}

// isContainer reports whether m is a container that can be read in place.
func isContainer(m media.Media) bool {
	return ewf.Detect(m) || tar.Detect(m) ||
		slices.ContainsFunc(virtualDisks, func(f virtualDisk) bool { return f.detect(m) })
}

var packedSuffixes = []string{".gz", ".xz", ".zst"}

const (
	convert = "convert it with `qemu-img convert -O raw`"
	extract = "extract the image from it first"
	logical = "it holds copied files, not a disk; use `ewfmount -f files`"
)

// refused lists formats that would otherwise pass for a raw image with nothing on it.
var refused = []struct {
	offset            int64
	magic, what, step string
}{
	{0, "EVF2\r\n\x81\x00", "an Ex01 (EWF2) image", "convert it with `ewfexport -f raw`"},
	{0, "LVF\x09\r\n\xff\x00", "an L01 logical evidence file", logical},
	{0, "LEF2\r\n\x81\x00", "an Lx01 logical evidence file", logical},
	{0, "ADSEGMENTEDFILE", "an AD1 logical image", "it holds copied files, not a disk; use FTK Imager"},
	{0, "ADCRYPT\x00", "an image encrypted by FTK Imager", "decrypt it with FTK Imager"},
	{0, "AFF10\r\n\x00", "an AFF image", "convert it with `affconvert -r`"},
	{0, "QED\x00", "a QED disk", convert},
	{0, "WithoutFreeSpace", "a Parallels disk", convert},
	{0, "WithouFreSpacExt", "a Parallels disk", convert},
	{0, "\x3a\xff\x26\xed", "an Android sparse image", "convert it with `simg2img`"},
	{0, "partclone-image", "a Partclone or Clonezilla image", "restore it to a file with `partclone.restore -W`"},
	{0, "VMA\x00", "a Proxmox backup", "take its disks out with `vma extract`"},
	{0, "PK\x03\x04", "a ZIP archive or an AFF4 image", extract},
	{0, "7z\xbc\xaf\x27\x1c", "a 7-Zip archive", extract},
	{0, "Rar!\x1a\x07", "a RAR archive", extract},
	{4, "1AY&SY", "a bzip2 file", "unpack it with `bzip2 -dk`"},
	{0, "\x89LZO\x00", "an lzop file", "unpack it with `lzop -d`"},
	{0, "\x04\x22\x4d\x18", "an LZ4 file", "unpack it with `lz4 -d`"},
}

// unwrap takes containers off s until none is left.
func (o *opener) unwrap(s source) (source, error) {
	path := s.path
	for len(s.layers) <= maxNesting {
		layer, err := o.peel(&s)
		switch {
		case err != nil:
			return s, fmt.Errorf("%q: %w", path, err)
		case layer == "":
			return s, nil
		}
		s.layers = append(s.layers, layer)
	}
	return s, fmt.Errorf("%q has containers nested past the limit of %d; unpack the outer ones first", path, maxNesting)
}

// peel takes one container off s and names it, or gives "" if s is bare media.
func (o *opener) peel(s *source) (layer string, err error) {
	host := o.host(*s)
	if joined, err := o.joinPieces(*s); joined != nil || err != nil {
		s.Media, s.path, s.packedSuffix = joined, strings.TrimSuffix(s.path, filepath.Ext(s.path)), ""
		return "split", err
	}
	if s.Size() == 0 {
		return "", errors.New("it is empty; check that it was copied in full")
	}
	if media.Has(s.Media, 4, "Ext2 Image 1.0\x00") { // It has an ext superblock where a volume would.
		return "", errors.New("it is in e2image's own format, which holds no folders, journal or file content; " +
			"image the volume with `e2image -ra` or, to keep deleted files, with `dd`")
	}
	// ext leaves its first 1024 bytes alone, so they may hold any signature.
	if content.HasRoot(s.Media) && (media.Has(s.Media, 0, "conectix") || !vhd.Detect(s.Media)) {
		return "", nil
	}
	if layer = stream.Detect(s.Media); layer != "" {
		s.Media, err = o.unpack(*s)
		if suffix := filepath.Ext(s.path); slices.Contains(packedSuffixes, suffix) {
			s.path, s.packedSuffix = strings.TrimSuffix(s.path, suffix), suffix+s.packedSuffix
		}
		return layer, err
	}
	if ewf.Detect(s.Media) {
		set, err := ewf.Open(s.Media, host)
		if err != nil {
			return "", err
		}
		if s.Media = set.Media; s.acquired == nil {
			s.acquired = set
		}
		return "e01", nil
	}
	if tar.Detect(s.Media) {
		return "", o.enterArchive(s)
	}
	return o.peelVirtualDisk(s, host)
}

func (o *opener) peelVirtualDisk(s *source, host media.Host) (layer string, err error) {
	for _, format := range virtualDisks {
		if format.detect(s.Media) {
			s.Media, err = format.open(s.Media, host)
			return format.name, err
		}
	}
	for _, r := range refused {
		if media.Has(s.Media, r.offset, r.magic) {
			return "", fmt.Errorf("it is %s, which is not supported; %s", r.what, r.step)
		}
	}
	return "", nil
}
