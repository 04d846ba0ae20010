package ext

import (
	"fmt"

	"extlab/internal/checksum"
	"extlab/internal/ondisk"
	"extlab/parsers/internal/round"
)

const (
	systemIndex = 7

	// Linux allows 64 KiB to a value; the format allows more.
	maxAttributeValue = 1 << 20
	maxAttributeBytes = 64 << 20
)

var attributePrefixes = map[byte]string{
	1: "user.", 2: "system.posix_acl_access", 3: "system.posix_acl_default", 4: "trusted.",
	6: "security.", systemIndex: "system.", 8: "system.richacl", 9: "encryption.", 10: "gnu.",
}

// Attribute is an extended attribute.
type Attribute struct {
	Name  string
	Value []byte
	// Place is "inode", "block" or "ea_inode": where the value is kept.
	Place string
}

// attributeEntry is struct ext4_xattr_entry.
type attributeEntry struct {
	index       byte
	name, value []byte
	valueInode  uint32
	valueSize   uint32
}

// parseAttributes yields the entries from start, whose values are at offsets in area.
func parseAttributes(area []byte, start int, yield func(attributeEntry) bool) {
	size := ondisk.Size[ondisk.Attribute]()
	for at := start; at+size <= len(area) && le.Uint32(area[at:]) != 0; {
		d := ondisk.As[ondisk.Attribute](area[at:])
		nameEnd := size + int(d.NameLen)
		if at+nameEnd > len(area) {
			return
		}
		e := attributeEntry{d.NameIndex, area[at+size : at+nameEnd], nil, d.ValueInode.Get(), d.ValueSize.Get()}
		if offset := uint64(d.ValueOffs.Get()); e.valueInode == 0 && offset+uint64(e.valueSize) <= uint64(len(area)) {
			e.value = area[offset:][:e.valueSize]
		}
		if !yield(e) {
			return
		}
		at += (nameEnd + 3) &^ 3
	}
}

// AttributeArea returns the space after the inode's fields, if it holds attributes.
func (r Record) AttributeArea() []byte {
	end := ondisk.FieldsEnd(r)
	if area := r[end:]; end > ondisk.InodeSize && len(area) >= 4 && le.Uint32(area) == ondisk.AttributeMagic {
		return area[4:]
	}
	return nil
}

func (r Record) bodyAttributes(yield func(attributeEntry) bool) {
	parseAttributes(r.AttributeArea(), 0, yield)
}

// AttributeBlock returns the block that holds further attributes, or 0.
func (i *Inode) AttributeBlock() uint64 {
	if i.fs.Super.Has(wideBlocks) {
		return i.fields().FileACLLo.With(i.fields().FileACLHi.Get())
	}
	return i.fields().FileACLLo.With(0)
}

// IsAttributeBlock reports whether a block has the header of a block of attributes.
func IsAttributeBlock(block []byte) bool {
	d := ondisk.As[ondisk.AttributeHeader](block)
	return d.Magic.Get() == ondisk.AttributeMagic && d.Blocks.Get() == 1
}

// AttributeChecksum checks the inode's block of attributes.
func (i *Inode) AttributeChecksum() checksum.Status {
	number := i.AttributeBlock()
	if number == 0 || !i.fs.Super.Has(HasChecksums) {
		return checksum.None
	}
	block, err := i.fs.Block(number)
	if err != nil {
		return checksum.None
	}
	sum := checksum.Word(checksum.Word(i.fs.Super.seed, uint32(number)), uint32(number>>32))
	d := ondisk.As[ondisk.AttributeHeader](block)
	return checksum.Of(checksum.Blanked(sum, block, ondisk.Offset(d, &d.Checksum), 4) == d.Checksum.Get())
}

func (i *Inode) blockAttributes(yield func(attributeEntry) bool) error {
	number := i.AttributeBlock()
	if number == 0 {
		return nil
	}
	block, err := i.fs.Block(number)
	if err != nil {
		return err
	}
	if !IsAttributeBlock(block) {
		return corrupt("block %d holds no attributes", number)
	}
	parseAttributes(block, ondisk.Size[ondisk.AttributeHeader](), yield)
	return nil
}

// Attributes returns the extended attributes, without the one that holds inline
// data. With an error it returns those that it could read.
func (i *Inode) Attributes() (attributes []Attribute, err error) {
	total := 0
	collect := func(place string) func(attributeEntry) bool {
		return func(e attributeEntry) bool {
			a, fault := i.attribute(e, place)
			if fault != nil {
				err = fault
			} else if a.Name != "system.data" {
				attributes = append(attributes, a)
			}
			if total += len(a.Value); total > maxAttributeBytes {
				err = corrupt("its attributes come to over %d bytes", maxAttributeBytes)
			}
			return total <= maxAttributeBytes
		}
	}
	i.bodyAttributes(collect("inode"))
	if fault := i.blockAttributes(collect("block")); fault != nil {
		err = fault
	}
	if err != nil {
		err = fmt.Errorf("the attributes of inode %d: %w", i.Number, err)
	}
	return attributes, err
}

func (i *Inode) attribute(e attributeEntry, place string) (Attribute, error) {
	a := Attribute{Name: attributePrefixes[e.index] + string(e.name), Value: e.value, Place: place}
	if e.valueInode == 0 {
		if len(e.value) != int(e.valueSize) {
			return a, corrupt("the value of %s lies outside its %s", a.Name, place)
		}
		return a, nil
	}
	holder, err := i.fs.Inode(e.valueInode)
	if err != nil {
		return a, err
	}
	if !holder.HoldsAttribute() || holder.Size() != int64(e.valueSize) || e.valueSize > maxAttributeValue {
		return a, corrupt("inode %d does not hold the value of %s", e.valueInode, a.Name)
	}
	a.Value, a.Place = holder.Content().Prefix(maxAttributeValue), "ea_inode"
	return a, nil
}

// externalAttributeClusters counts the clusters of ea_inode values, which i_blocks includes.
func (i *Inode) externalAttributeClusters() (clusters uint64) {
	count := func(e attributeEntry) bool {
		if e.valueInode != 0 {
			clusters += round.Count(uint64(e.valueSize), uint64(i.fs.Super.ClusterSize))
		}
		return true
	}
	i.bodyAttributes(count)
	_ = i.blockAttributes(count) // an unreadable block explains no sectors, which is the cautious answer
	return clusters
}
