package inodes

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"extlab/internal/checksum"
	"extlab/internal/text"
	"extlab/parsers/ext"
)

const (
	maxSystems = 32
	// maxWitnesses is how many inodes or blocks are asked about one parameter.
	maxWitnesses = 2048
)

var (
	blockSizes = []int64{1024, 2048, 4096, 8192, 16384, 32768, 65536}
	wideSizes  = []int64{usualSize, 512, 1024}
)

// separate sorts inodes into file systems: by the seeds of their checksums, and the rest by their size.
func (s *survey) separate(copies []*Copy, current bool) {
	for _, seed := range s.seeds(copies) {
		y := &System{survey: s, Current: current, checksums: true, seed: seed.value, inodeSize: seed.inodeSize, Super: seed.super}
		if copies = y.takeVerified(copies); len(y.copies) == 0 {
			continue
		}
		y.Numbering = "each inode's checksum, run backwards"
		y.settle(InodeSize, y.inodeSize, "the checksums cover so many bytes")
		y.Findings = append(y.Findings, Finding{ChecksumSeed, int64(y.seed), seed.reason})
		y.locate()
		s.add(y)
	}
	var wide, narrow []*Copy
	for _, c := range copies {
		if c.wide {
			wide = append(wide, c)
		} else {
			narrow = append(narrow, c)
		}
	}
	// A large inode need not have the further fields.
	if step, _ := spacing(narrow); step != narrowSize && len(wide) > 0 {
		wide, narrow = copies, nil
	}
	s.addUnchecked(wide, usualSize, current)
	s.addUnchecked(narrow, narrowSize, current)
}

func (s *survey) addUnchecked(copies []*Copy, least int64, current bool) {
	if !slices.ContainsFunc(copies, func(c *Copy) bool { return c.like == strong }) {
		return
	}
	y := &System{survey: s, Current: current, copies: copies}
	if step, votes := spacing(copies); votes > 0 && step >= least && (step == least || votes > len(copies)/2) {
		y.inodeSize = y.settle(InodeSize, step, "the distance from one inode to the next")
	} else {
		y.inodeSize = y.settle(InodeSize, least, reasonDefault)
	}
	y.locate()
	s.add(y)
}

// spacing returns the commonest distance between neighbours that an inode's size can explain.
func spacing(copies []*Copy) (step int64, votes int) {
	steps := ballot{}
	for i := 1; i < len(copies); i++ {
		if step := copies[i].Offset - copies[i-1].Offset; Check(InodeSize, step) == nil {
			steps[step]++
		}
	}
	return steps.winner()
}

type seed struct {
	value     uint32
	inodeSize int64
	reason    string
	super     *ext.Superblock
}

// seeds returns the checksum seeds that inodes may have been written under, the best attested first.
func (s *survey) seeds(copies []*Copy) (seeds []seed) {
	if given, ok := s.options.Given[ChecksumSeed]; ok {
		seeds = append(seeds, seed{uint32(given), cmp.Or(s.options.Given[InodeSize], usualSize), reasonGiven, nil})
	}
	votes := s.seedVotes(copies)
	for _, found := range slices.SortedFunc(maps.Keys(votes), func(a, b seed) int {
		return cmp.Or(votes[b]-votes[a], cmp.Compare(a.value, b.value), cmp.Compare(a.inodeSize, b.inodeSize))
	}) {
		found.reason = fmt.Sprintf(`the checksums of %s agree with their "." entries`, text.Count(int64(votes[found]), "directory inode"))
		seeds = append(seeds, found)
	}
	for _, super := range s.supers {
		if !super.Has(ext.HasChecksums) || !slices.Contains(wideSizes, int64(super.InodeSize)) {
			continue
		}
		if at := slices.IndexFunc(seeds, func(known seed) bool { return known.value == super.Seed() }); at >= 0 {
			seeds[at].super = super
		} else {
			seeds = append(seeds, seed{super.Seed(), int64(super.InodeSize), fromSuper(super), super})
		}
	}
	return seeds[:min(len(seeds), maxSystems)]
}

// fileSeed returns the state from which the checksums of a file's blocks start. The key is enough for it.
func fileSeed(key, generation uint32) uint32 { return checksum.Word(checksum.Word(key, 0), generation) }

// seedVotes pairs directories with their first blocks by checksum alone. The block
// gives the inode's number, and that with the inode's key gives the seed.
func (s *survey) seedVotes(copies []*Copy) map[seed]int {
	selves := map[uint32]uint32{} // by file seed
	for _, d := range s.dots {
		if block := s.tailedBlock(d.offset); block != nil {
			selves[ext.EntrySeed(block)] = d.self
		}
	}
	votes, asked := map[seed]int{}, map[uint32]bool{}
	for _, c := range copies {
		if c.kind != ext.Directory || c.key == 0 || len(selves) == 0 {
			continue
		}
		for _, size := range wideSizes {
			key := s.key(c, size)
			file := fileSeed(key, c.generation)
			self, ok := selves[file]
			if ok && !asked[file] {
				votes[seed{value: key ^ self, inodeSize: size}]++
			}
			if ok {
				asked[file] = true
				break
			}
		}
	}
	return votes
}

// tailedBlock returns the directory block with a checksum that starts at an offset, whatever its size.
func (s *survey) tailedBlock(offset int64) []byte {
	at, _ := slices.BinarySearch(s.tails, offset+1)
	if at == len(s.tails) || !slices.Contains(blockSizes, s.tails[at]-offset) {
		return nil
	}
	return s.read(offset, s.tails[at]-offset)
}

func (s *survey) key(c *Copy, inodeSize int64) uint32 {
	if inodeSize == usualSize {
		return c.key
	}
	key, _ := s.record(c, inodeSize).Key()
	return key
}

// takeVerified numbers and keeps the copies whose checksums are of this system, and returns the rest.
func (y *System) takeVerified(copies []*Copy) (rest []*Copy) {
	s := y.survey
	most := uint32(min(max(s.device.Size, s.options.Given[Size])/1024+1<<16, 1<<31))
	if y.Super != nil {
		most = max(most, y.Super.InodeCount)
	}
	for _, c := range copies {
		number := uint32(0)
		if s.step(); c.key != 0 {
			number = s.key(c, y.inodeSize) ^ y.seed
		}
		// Sectors are whole, so an inode's number also fixes its place within one.
		if number == 0 || number > most || (int64(number-1)*y.inodeSize-c.Offset)%512 != 0 {
			rest = append(rest, c)
			continue
		}
		c.number, y.copies = number, append(y.copies, c)
	}
	return rest
}

func fromSuper(super *ext.Superblock) string {
	return fmt.Sprintf("a copy of the superblock at byte %d", super.Offset)
}

func (y *System) fromSuper() string { return fromSuper(y.Super) }
