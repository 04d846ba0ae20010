// Package qcow2 reads QEMU's QCOW2 images, versions 2 and 3 (docs/interop/qcow2 in QEMU).
//
// go-qcow2reader is not used because it opens backing files itself, allocates
// whatever a header declares, and unpacks a cluster anew for every read.
package qcow2

import (
	"encoding/binary"
	"errors"
	"fmt"

	"extlab/parsers/disk/internal/media"
)

var be = binary.BigEndian

// Incompatible features.
const (
	featureCorrupt     = 1 << 1
	featureDataFile    = 1 << 2
	featureCompression = 1 << 3
	featureSubclusters = 1 << 4
	featuresKnown      = 1<<5 - 1
)

// Header extensions.
const (
	extensionBackingFormat = 0xe2792aca
	extensionDataFile      = 0x44415441
	extensionLUKSHeader    = 0x0537be77
)

// encryptedWithLUKS is the method of encryption that took the place of QEMU's own.
const encryptedWithLUKS = 2

type header struct {
	size                int64
	clusterBits         uint32
	l1Offset, l1Entries int64
	features            uint64
	snapshots           uint32
	zstd, encrypted     bool
	luksHeader          media.Range

	backing, backingFormat, dataFile string
}

// Detect reports whether m starts like a QCOW image.
func Detect(m media.Media) bool { return media.Has(m, 0, "QFI\xfb") }

func readHeader(m media.Media) (header, error) {
	b, err := media.Read(m, 0, 112)
	if err != nil {
		return header{}, err
	}
	h := header{clusterBits: be.Uint32(b[20:]), size: int64(be.Uint64(b[24:])), l1Entries: int64(be.Uint32(b[36:])),
		l1Offset: int64(be.Uint64(b[40:])), snapshots: be.Uint32(b[60:])}
	h.encrypted = be.Uint32(b[32:]) != 0
	version, length := be.Uint32(b[4:]), int64(72)
	if version == 3 {
		h.features, length = be.Uint64(b[72:]), int64(be.Uint32(b[100:]))
		h.zstd = h.features&featureCompression != 0
	}
	switch {
	case version != 2 && version != 3:
		return h, fmt.Errorf("QCOW version %d is not supported; convert it with `qemu-img convert -O raw`", version)
	case h.encrypted && be.Uint32(b[32:]) != encryptedWithLUKS:
		return h, errors.New("it is encrypted, but not with LUKS; use `qemu-img convert --object secret,... -O raw`")
	case h.features&^featuresKnown != 0 || h.zstd && b[104] != 1:
		return h, fmt.Errorf("its features (%#x) are not supported; convert it with `qemu-img convert -O raw`", h.features)
	case h.clusterBits < 9 || h.clusterBits > 21 || h.size < 0 || h.size > media.MaxSize ||
		h.l1Offset <= 0 || h.l1Offset > media.MaxSize || h.l1Offset%(1<<h.clusterBits) != 0:
		return h, errors.New("its header is damaged; try `qemu-img check` on a copy")
	}
	end := min(int64(1)<<h.clusterBits, m.Size())
	if offset, size := int64(be.Uint64(b[8:])), int64(be.Uint32(b[16:])); offset != 0 {
		name, err := media.Read(m, offset, min(size, 1023))
		if err != nil {
			return h, fmt.Errorf("the name of its backing file is lost: %w", err)
		}
		h.backing, end = string(name), min(end, offset)
	}
	if extensions, err := media.Read(m, length, end-length); err == nil {
		h.readExtensions(extensions)
	}
	return h, nil
}

func (h *header) readExtensions(b []byte) {
	for len(b) >= 8 {
		kind, size := be.Uint32(b), int64(be.Uint32(b[4:]))
		if b = b[8:]; kind == 0 || size > int64(len(b)) {
			return
		}
		switch kind {
		case extensionBackingFormat:
			h.backingFormat = string(b[:size])
		case extensionDataFile:
			h.dataFile = string(b[:size])
		case extensionLUKSHeader:
			if size >= 16 {
				h.luksHeader.Offset, h.luksHeader.Length = int64(be.Uint64(b)%media.MaxSize), int64(be.Uint32(b[12:]))
			}
		}
		b = b[min((size+7)&^7, int64(len(b))):]
	}
}
