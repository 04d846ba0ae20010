package past

import (
	"extlab/internal/overlay"
	"extlab/internal/zero"
	"extlab/parsers/ext"
	"extlab/parsers/internal/blockio"
)

// maxBlank is how much of a volume's start is examined for having been wiped.
const maxBlank = 1 << 30

// StandIns returns what a journal can put in the place of the blocks that are gone from a
// volume's start: the superblock, the descriptors, and all that is blank or unreadable
// after them. A bitmap that is gone without a copy has a nil entry. super is any copy of the
// superblock: it has the journal's map.
func StandIns(device Device, super *ext.Superblock, options Options) map[uint64][]byte {
	options = options.complete()
	options.Warn = func(string) {} // opening the mended volume reports what is still wrong
	fs := ext.New(super, ext.NewDisk(device.ReaderAt, super.BlockSize), options.Warn)
	v := &Volume{Disk: fs, device: device, options: options}
	if spare := fs.SpareJournalInode(); options.Journal != nil {
		v.Journal, _ = v.openGivenJournal() // without one there are no stand-ins
	} else if spare != nil {
		v.Journal, _ = v.openInternalJournal()
	}
	blocks := map[uint64][]byte{}
	take := func(block uint64) {
		if data := v.lastCopy(block); data != nil {
			blocks[block] = data
		}
	}
	take(uint64(1024 / super.BlockSize))
	for index := range min(super.DescriptorBlocks(), uint32(min(device.Size/int64(super.BlockSize), 1<<20))) {
		if block := super.DescriptorBlock(index); v.Journal != nil && len(v.Journal.Copies(block, 1)) > 0 {
			if g, err := fs.Group(index * uint32(super.BlockSize/super.DescriptorSize)); err != nil || uint64(g.Offset)/uint64(super.BlockSize) != block {
				take(block)
			}
		}
	}
	blank := blankStart(fs, options)
	for block := super.DescriptorBlock(0) + uint64(super.DescriptorBlocks()); block < blank; block++ {
		take(block)
	}
	// A wiped bitmap would say that no block was used again.
	mended := overlay.New(device.ReaderAt, device.Size, super.BlockSize, blocks)
	for g := range ext.New(super, ext.NewDisk(mended, super.BlockSize), options.Warn).Groups {
		if g.BlockBitmap < blank && blocks[g.BlockBitmap] == nil {
			blocks[g.BlockBitmap] = nil
		}
	}
	return blocks
}

// lastCopy returns a block as the journal last had it, unless it was freed since.
func (v *Volume) lastCopy(block uint64) []byte {
	if v.Journal == nil {
		return nil
	}
	copies := v.Journal.Copies(block, 1)
	if len(copies) == 0 || v.Journal.RevokedBy(block, copies[len(copies)-1].Transaction().Order) != nil {
		return nil
	}
	data, _ := v.Journal.Read(copies[len(copies)-1]) // a damaged copy is no stand-in
	return data
}

// blankStart returns the first block after the descriptors that holds anything.
func blankStart(fs *ext.FS, options Options) (block uint64) {
	super := fs.Super
	data, end := make([]byte, super.BlockSize), min(super.BlockCount, uint64(maxBlank/super.BlockSize))
	for block = super.DescriptorBlock(0) + uint64(super.DescriptorBlocks()); block < end; block++ {
		options.Progress("measuring the damage", int64(block), 0)
		if blockio.ReadFull(fs.Source(), data, int64(block)*int64(super.BlockSize)) == nil && !zero.All(data) {
			break
		}
	}
	return block
}
