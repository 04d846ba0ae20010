package inodes

import (
	"fmt"
	"slices"
)

// Parameter names one of the facts that a superblock would have given.
type Parameter string

// The parameters. The first four serve to read inodes; the rest, to number them.
const (
	Offset                   Parameter = "offset"
	Size                     Parameter = "size"
	BlockSize                Parameter = "block_size"
	InodeSize                Parameter = "inode_size"
	ChecksumSeed             Parameter = "checksum_seed"
	BlocksPerGroup           Parameter = "blocks_per_group"
	InodeRatio               Parameter = "inode_ratio"
	InodesPerGroup           Parameter = "inodes_per_group"
	GroupsPerFlex            Parameter = "groups_per_flex"
	DescriptorSize           Parameter = "descriptor_size"
	SparseSuper              Parameter = "sparse_super" // 1 or 0
	ReservedDescriptorBlocks Parameter = "reserved_descriptor_blocks"
)

// Values gives some of the parameters.
type Values map[Parameter]int64

type bounds struct {
	name        Parameter
	least, most int64
	powerOfTwo  bool
}

// allowed has what can be given, in the order in which parameters are reported.
var allowed = []bounds{
	{Offset, 0, 0, false}, {Size, 1 << 16, 1 << 53, false}, {BlockSize, 1024, 65536, true}, {InodeSize, narrowSize, 1024, true},
	{ChecksumSeed, 0, 1<<32 - 1, false}, {BlocksPerGroup, 256, 1 << 19, false}, {InodeRatio, 1024, 1 << 26, false},
	{InodesPerGroup, 8, 1 << 19, false}, {GroupsPerFlex, 1, 1 << 12, true}, {DescriptorSize, 32, 1024, true},
	{SparseSuper, 0, 1, false}, {ReservedDescriptorBlocks, 0, 1 << 14, false},
}

// Check refuses a value that no file system can have.
func Check(name Parameter, value int64) error {
	at := slices.IndexFunc(allowed, func(b bounds) bool { return b.name == name })
	if at < 0 || name == Offset {
		return fmt.Errorf("there is no parameter %q", name)
	}
	switch b := allowed[at]; {
	case b.powerOfTwo && (value < b.least || value > b.most || value&(value-1) != 0):
		return fmt.Errorf("%s must be a power of two from %d to %d", name, b.least, b.most)
	case value < b.least || value > b.most:
		return fmt.Errorf("%s must be from %d to %d", name, b.least, b.most)
	}
	return nil
}

// Finding is a parameter as it was used, and the ground for it.
type Finding struct {
	Parameter
	Value  int64
	Reason string
}

const (
	reasonGiven   = "given"
	reasonDefault = "the default of mke2fs"
)

// settle records a parameter, unless it was given, and returns the value that holds.
func (y *System) settle(name Parameter, value int64, reason string) int64 {
	if given, ok := y.survey.options.Given[name]; ok {
		if given != value && reason != reasonDefault && name != Size {
			y.survey.options.Warn(fmt.Sprintf("%s is taken as %d, as given, though the evidence says %d: %s", name, given, value, reason))
		}
		value, reason = given, reasonGiven
	}
	y.Findings = slices.DeleteFunc(y.Findings, func(f Finding) bool { return f.Parameter == name })
	y.Findings = append(y.Findings, Finding{name, value, reason})
	slices.SortFunc(y.Findings, func(a, b Finding) int { return position(a.Parameter) - position(b.Parameter) })
	return value
}

func position(name Parameter) int {
	return slices.IndexFunc(allowed, func(b bounds) bool { return b.name == name })
}

// ballot counts votes for values.
type ballot map[int64]int

// winner returns the value with the most votes: of those that tie, the nearest to zero.
func (b ballot) winner() (value int64, votes int) {
	for candidate, count := range b {
		size, least := max(candidate, -candidate), max(value, -value)
		if count > votes || count == votes && (size < least || size == least && candidate > value) {
			value, votes = candidate, count
		}
	}
	return value, votes
}

// sample returns at most so many items, evenly spread.
func sample[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	picked := make([]T, most)
	for i := range picked {
		picked[i] = items[i*len(items)/most]
	}
	return picked
}
