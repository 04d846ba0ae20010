package inodes

import (
	"cmp"
	"fmt"
	"slices"

	"extlab/parsers/ext"
)

// maxTested is how many anchors and inodes each candidate geometry is held against.
const maxTested = 48

// fitted is a geometry and how well the evidence bears it out.
type fitted struct {
	geometry
	super *ext.Superblock // that it is taken from
	// agreeing counts the anchors that it numbers rightly, and covered the inodes that lie in its tables.
	agreeing, covered int
}

// fit returns the geometry that explains the most. Of equals, a superblock's comes first, then the nearest to the defaults.
func (y *System) fit(anchors, homes []placed) (best fitted) {
	best.covered = -1
	try := func(g geometry, super *ext.Superblock) {
		f := fitted{geometry: g, super: super}
		y.survey.step()
		for i, a := range anchors {
			if g.numberAt(a.home) == a.self {
				f.agreeing++
			} else if f.agreeing+len(anchors)-i-1 < best.agreeing {
				return
			}
		}
		for _, p := range homes {
			f.covered += int(min(g.numberAt(p.home), 1))
		}
		if cmp.Or(f.agreeing-best.agreeing, f.covered-best.covered) > 0 {
			best = f
		}
	}
	for _, super := range y.survey.supers {
		g := geometryOf(super)
		if g.blockSize == y.blockSize && g.inodeSize == y.inodeSize && y.Current == y.survey.present.is(super) && y.agrees(g) {
			try(g, super)
		}
	}
	y.candidates(anchors, func(g geometry) { try(g, nil) })
	return best
}

// values returns the parameters of a geometry.
func (g *geometry) values() Values {
	values := Values{
		BlocksPerGroup: g.blocksPerGroup, InodesPerGroup: g.inodesPerGroup, GroupsPerFlex: g.groupsPerFlex,
		DescriptorSize: g.descriptorSize, ReservedDescriptorBlocks: g.reserved, SparseSuper: 0,
	}
	if g.sparse {
		values[SparseSuper] = 1
	}
	if g.inodeRatio > 0 {
		values[InodeRatio] = g.inodeRatio
	}
	return values
}

// agrees reports whether a geometry is as the user said.
func (y *System) agrees(g geometry) bool {
	values := g.values()
	values[Size] = g.blocks * g.blockSize
	for name, given := range y.survey.options.Given {
		if value, ok := values[name]; ok && value != given || name == InodeRatio && !ok {
			return false
		}
	}
	return true
}

// choices returns the value that was given, or else those that are worth a try.
func (y *System) choices(name Parameter, usual ...int64) []int64 {
	if given, ok := y.survey.options.Given[name]; ok {
		return []int64{given}
	}
	return usual
}

// candidates visits what mke2fs makes today, then what it made in the past or makes when asked.
func (y *System) candidates(anchors []placed, visit func(geometry)) {
	groupSizes := []int64{min(8*y.blockSize, 65528)}
	flexes, descriptors := []int64{16, 1}, []int64{64, 32}
	if !slices.ContainsFunc(y.copies, func(c *Copy) bool { return c.extents }) {
		flexes, descriptors = []int64{1, 16}, []int64{32, 64}
	}
	// Without an anchor to refute them, unusual values would only be a guess.
	if len(anchors) > 0 {
		flexes = append(flexes, 2, 4, 8, 32, 64)
		for size := 4 * y.blockSize; size >= 256; size /= 2 {
			groupSizes = append(groupSizes, size)
		}
	}
	g := geometry{blockSize: y.blockSize, inodeSize: y.inodeSize, blocks: y.size / y.blockSize}
	for _, g.blocksPerGroup = range y.choices(BlocksPerGroup, groupSizes...) {
		for _, g.groupsPerFlex = range y.choices(GroupsPerFlex, flexes...) {
			for _, g.descriptorSize = range y.choices(DescriptorSize, descriptors...) {
				for _, sparse := range y.choices(SparseSuper, 1, 0) {
					for _, g.reserved = range y.choices(ReservedDescriptorBlocks, g.defaultReserved(), 0) {
						g.sparse = sparse == 1
						y.withInodes(g, anchors, visit)
					}
				}
			}
		}
	}
}

// withInodes visits a geometry with each number of inodes to a group that it may have.
func (y *System) withInodes(g geometry, anchors []placed, visit func(geometry)) {
	if given, ok := y.survey.options.Given[InodesPerGroup]; ok {
		g.inodesPerGroup = given
		visit(g)
		return
	}
	for _, ratio := range y.choices(InodeRatio, max(defaultRatio(y.size), y.blockSize), 16384, 8192, 4096) {
		derived := g
		derived.applyRatio(ratio)
		visit(derived)
	}
	if _, given := y.survey.options.Given[InodeRatio]; given {
		return
	}
	// The furthest anchor says how many inodes the groups before its flex group have.
	for _, a := range anchors[max(len(anchors)-1, 0):] {
		g.inodesPerGroup = 8 * g.blockSize
		g.tables(a.home/g.blockSize, func(group, first int64) bool {
			before := int64(a.self-1) - (a.home-first*g.blockSize)/g.inodeSize
			if group > 0 && before%group == 0 && Check(InodesPerGroup, before/group) == nil {
				g.inodesPerGroup = before / group
				visit(g)
			}
			return false
		})
	}
}

// adopt records the parameters of a geometry, each with its ground.
func (y *System) adopt(f fitted, anchors int) {
	reason := reasonDefault
	if f.agreeing > 0 {
		reason = fmt.Sprintf(`fits %d of %d "." entries tried`, f.agreeing, anchors)
	}
	if y.Super = f.super; f.super != nil {
		reason = y.fromSuper()
		y.size = y.settle(Size, f.super.Size(), reason)
		y.assume()
	}
	for name, value := range f.values() {
		y.settle(name, value, reason)
	}
}
