package qcow2

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"

	"extlab/parsers/disk/internal/media"
)

// Bits of L1 and L2 entries.
const (
	flagCopied     = 1 << 63
	flagCompressed = 1 << 62
	flagZero       = 1
	offsetMask     = 1<<56 - 512
)

type image struct {
	header
	name                   string
	clusterSize, entrySize int64
	file, data             media.Media
	below                  media.Media // what shows through unallocated clusters; nil for zeros
	unpacked               media.Media
	tables                 media.Paged
}

// Open gives the disk's current state.
func Open(m media.Media, host media.Host) (media.Media, error) {
	h, err := readHeader(m)
	if err != nil {
		return nil, err
	}
	im := &image{header: h, name: host.Name, clusterSize: 1 << h.clusterBits, entrySize: 8, file: m, data: m, tables: host.Cache.Paged(m)}
	if h.features&featureSubclusters != 0 {
		im.entrySize = 16
	}
	if h.features&featureCorrupt != 0 {
		host.Warn("QEMU marked this image as corrupt; what is read from it may be wrong")
	}
	if h.snapshots > 0 {
		host.Warn("its internal snapshots (%d) are not read; export one with `qemu-img convert -l NAME -O raw`", h.snapshots)
	}
	if err := im.openOthers(host); err != nil {
		return nil, err
	}
	im.unpacked = host.Cache.Chunks(h.size, im.clusterSize, im.unpack)
	return media.Map(h.size, im.locate), nil
}

func (im *image) openOthers(host media.Host) (err error) {
	if im.features&featureDataFile != 0 {
		if im.data, err = host.Open(im.dataFile); err != nil {
			return fmt.Errorf("its data file: %w", err)
		}
	}
	if im.encrypted { // Only the clusters of data are, each by its place in the file.
		header := media.Section(im.file, im.luksHeader.Offset, im.luksHeader.Length)
		if im.data, err = host.Decrypt(header, im.data); err != nil {
			return fmt.Errorf("it is encrypted: %w", err)
		}
	}
	if im.backing == "" {
		return nil
	}
	open := host.OpenDisk
	if im.backingFormat == "raw" { // A guest may have written anything at its start.
		open = host.Open
	}
	below, err := open(im.backing)
	if err != nil {
		err = fmt.Errorf("backing file: %w", err)
	}
	if below, err = host.OrMissing(below, err, im.size); err != nil {
		return err
	}
	im.below = media.Over(below, im.size)
	return nil
}

// cluster is an L2 entry. It holds for length bytes from the offset asked about.
type cluster struct {
	entry, subclusters uint64
	length             int64
}

func (im *image) lookUp(offset int64) (cluster, error) {
	reach := im.clusterSize / im.entrySize * im.clusterSize // of one L2 table
	c := cluster{length: reach - offset%reach}
	if offset/reach >= im.l1Entries {
		return cluster{length: im.size - offset}, errors.New("the L1 table is too short")
	}
	b, err := im.tables.Peek(im.l1Offset+offset/reach*8, 8)
	if err != nil {
		return c, err
	}
	l2 := be.Uint64(b) &^ flagCopied
	if l2 == 0 {
		return c, nil
	}
	if !im.aligned(l2) {
		return c, fmt.Errorf("its L1 entry (%#x) is damaged", l2)
	}
	c.length = im.clusterSize - offset%im.clusterSize
	if b, err = im.tables.Peek(int64(l2)+offset%reach/im.clusterSize*im.entrySize, im.entrySize); err != nil {
		return c, err
	}
	if c.entry = be.Uint64(b); im.entrySize == 16 {
		c.subclusters = be.Uint64(b[8:])
	}
	return c, nil
}

func (im *image) aligned(offset uint64) bool {
	return offset&^offsetMask == 0 && offset%uint64(im.clusterSize) == 0
}

func (im *image) locate(offset int64) (media.Run, error) {
	c, err := im.lookUp(offset)
	run := media.Run{Length: c.length, Offset: offset}
	if err != nil {
		return run, im.damage(offset, err)
	}
	if c.entry&flagCompressed != 0 {
		run.Source = im.unpacked
		return run, nil
	}
	stored := c.entry &^ (flagCopied | flagZero)
	// Only a separate data file has a cluster at offset 0.
	placed := stored != 0 || c.entry&flagCopied != 0 && im.features&featureDataFile != 0
	allocated, zero := placed, c.entry&flagZero != 0
	if im.entrySize == 16 && (placed || c.subclusters != 0) {
		size := im.clusterSize / 32
		bits := c.subclusters >> (offset % im.clusterSize / size)
		allocated, zero, run.Length = bits&1 != 0, bits>>32&1 != 0, size-offset%size
	}
	switch {
	case !im.aligned(stored) || allocated && !placed:
		return run, im.damage(offset, fmt.Errorf("its L2 entry (%#x) is damaged", c.entry))
	case zero:
	case allocated:
		run.Source, run.Offset = im.data, int64(stored)+offset%im.clusterSize
	default:
		run.Source = im.below
	}
	return run, nil
}

func (im *image) damage(offset int64, err error) error {
	return fmt.Errorf("%q: the cluster at byte %d of the disk: %w", im.name, offset&^(im.clusterSize-1), err)
}

func (im *image) unpack(index int64, p []byte) error {
	c, err := im.lookUp(index * im.clusterSize)
	if err == nil {
		err = im.unpackEntry(c.entry, p)
	}
	if err != nil {
		return im.damage(index*im.clusterSize, err)
	}
	return nil
}

func (im *image) unpackEntry(entry uint64, p []byte) error {
	if entry&flagCompressed == 0 {
		return errors.New("it is not compressed") // Only read-ahead gets here.
	}
	offsetBits := 62 - (im.clusterBits - 8)
	start := int64(entry & (1<<offsetBits - 1))
	sectors := int64(entry&(flagCompressed-1)>>offsetBits) + 1
	packed, err := media.ReadUpTo(im.file, start, sectors*512-start%512)
	if err != nil {
		return err
	}
	if im.zstd {
		return unzstd(p, packed)
	}
	return media.Unpack(media.Inflate, p, packed, im.clusterSize)
}

var zstdDecoders = sync.Pool{New: func() any {
	r, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(8<<20)) // Fails only on a bad option.
	return r
}}

// unzstd streams, because the start of another cluster may follow the frame.
func unzstd(p, packed []byte) error {
	r := zstdDecoders.Get().(*zstd.Decoder)
	defer zstdDecoders.Put(r)
	if err := r.Reset(bytes.NewReader(packed)); err != nil {
		return err
	}
	if _, err := io.ReadFull(r, p); err != nil {
		return errors.New("it does not unpack (" + err.Error() + ")") // Not wrapped: io.EOF must not pass for the disk's end.
	}
	return nil
}
