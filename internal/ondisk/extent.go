package ondisk

// The magic number of an extent node, and the size of its header, of an index and of an extent alike.
const (
	ExtentMagic = 0xF30A
	ExtentSize  = 12
)

// ExtentHeader is struct ext4_extent_header.
type ExtentHeader struct {
	Magic      LE16 `label:"eh_magic|magic number"`
	Entries    LE16 `label:"eh_entries|slots in use"`
	Max        LE16 `label:"eh_max|slots in all"`
	Depth      LE16 `label:"eh_depth|levels of the tree below this"`
	Generation LE32 `label:"eh_generation|not used"`
}

// ExtentIndex is struct ext4_extent_idx.
type ExtentIndex struct {
	Block  LE32 `label:"ei_block|first block in the file"`
	LeafLo LE32 `label:"ei_leaf_lo|block of the node below|wide"`
	LeafHi LE16 `label:"ei_leaf_hi|that block, upper part"`
	Unused LE16 `label:"ei_unused|not used"`
}

// Extent is struct ext4_extent.
type Extent struct {
	Block   LE32 `label:"ee_block|first block in the file"`
	Len     LE16 `label:"ee_len|length in blocks"`
	StartHi LE16 `label:"ee_start_hi|first block on the disk, upper part"`
	StartLo LE32 `label:"ee_start_lo|first block on the disk"`
}

// Blocks returns the run of blocks on the disk. A length over 32768 marks it as unwritten.
func (e *Extent) Blocks() (first, count uint64, unwritten bool) {
	const longest = 32768
	first, count = e.StartLo.With(e.StartHi.Get()), uint64(e.Len.Get())
	if count > longest {
		return first, count - longest, true
	}
	return first, count, false
}
