package ext

import "fmt"

// Feature is a feature flag. Its value has the superblock word (compat,
// incompat, ro_compat) above bit 32 and the flag's mask below.
type Feature uint64

const (
	compat Feature = iota << 32
	incompat
	roCompat
)

// The features that change how a volume is read.
const (
	HasJournal     = compat | 0x4
	sparseSuper2   = compat | 0x200
	HasFastCommit  = compat | 0x400
	orphanFile     = compat | 0x1000
	fileTypes      = incompat | 0x2
	NeedsRecovery  = incompat | 0x4
	JournalDevice  = incompat | 0x8
	metaGroups     = incompat | 0x10
	wideBlocks     = incompat | 0x80
	flexGroups     = incompat | 0x200
	storedSeed     = incompat | 0x2000
	sparseSuper    = roCompat | 0x1
	hugeFiles      = roCompat | 0x8
	groupChecksums = roCompat | 0x10
	bigalloc       = roCompat | 0x200
	HasChecksums   = roCompat | 0x400
	sharedBlocks   = roCompat | 0x4000
)

// understoodIncompat leaves out compression and dirdata, which never reached Linux.
const understoodIncompat = 0x3E7DE

// featureNames holds e2fsprogs's name for each bit of the three words.
var featureNames = [3][32]string{
	{
		"dir_prealloc", "imagic_inodes", "has_journal", "ext_attr", "resize_inode", "dir_index", "lazy_bg", "",
		"snapshot_bitmap", "sparse_super2", "fast_commit", "stable_inodes", "orphan_file",
	},
	{
		"compression", "filetype", "needs_recovery", "journal_dev", "meta_bg", "", "extent", "64bit",
		"mmp", "flex_bg", "ea_inode", "", "dirdata", "metadata_csum_seed", "large_dir", "inline_data",
		"encrypt", "casefold",
	},
	{
		"sparse_super", "large_file", "", "huge_file", "uninit_bg", "dir_nlink", "extra_isize", "",
		"quota", "bigalloc", "metadata_csum", "replica", "read-only", "project", "shared_blocks", "verity",
		"orphan_present",
	},
}

func (s *Superblock) featureWords() [3]uint32 { return [3]uint32{s.compat, s.incompat, s.roCompat} }

// Has reports whether a feature is on.
func (s *Superblock) Has(feature Feature) bool {
	return s.featureWords()[feature>>32]&uint32(feature) != 0
}

// Features names the features that are on, as dumpe2fs does.
func (s *Superblock) Features() []string {
	var names []string
	for i, word := range s.featureWords() {
		names = append(names, bitNames(word, featureNames[i][:], "FEATURE_"+"CIR"[i:i+1])...)
	}
	return names
}

// Kind returns "ext2", "ext3" or "ext4" by the features in use, as blkid does,
// or "journal" for a journal device.
func (s *Superblock) Kind() string {
	const ext3Incompat, ext3ROCompat = 0x16, 0x7
	switch {
	case s.Has(JournalDevice):
		return "journal"
	case s.incompat&^ext3Incompat != 0 || s.roCompat&^ext3ROCompat != 0:
		return "ext4"
	case s.Has(HasJournal):
		return "ext3"
	}
	return "ext2"
}

// bitNames names the set bits of word. One without a name gets prefix and its number.
func bitNames(word uint32, names []string, prefix string) []string {
	set := []string{}
	for bit := range 32 {
		switch {
		case word>>bit&1 == 0:
		case bit < len(names) && names[bit] != "":
			set = append(set, names[bit])
		default:
			set = append(set, fmt.Sprint(prefix, bit))
		}
	}
	return set
}
