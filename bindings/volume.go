package bindings

import (
	"cmp"
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/evidence"
	"extlab/internal/text"
	"extlab/parsers/carve"
	"extlab/parsers/disk"
	"extlab/parsers/ext"
)

type volume struct {
	*disk.Volume
	image *image
	// sighted is set if a scan found it. Volume then runs to the end of the image.
	sighted *carve.Volume
}

var volumeClass = newClass[*volume]("volume", `image:volume()`, "A partition, a logical volume, or a whole image without a partition table.")

// super returns the ext superblock that a scan found, or the primary, or a blank one.
func (v *volume) super() *ext.Superblock {
	if v.sighted != nil {
		return cmp.Or(v.sighted.Super, &ext.Superblock{UUID: v.sighted.UUID})
	}
	super, _ := ext.ReadSuperblock(v, 1024) // a volume of another kind has no label or UUID to show
	return cmp.Or(super, &ext.Superblock{})
}

func (v *volume) kind() string {
	if super := v.super(); super.Raw != nil && (v.Content == "ext" || v.sighted != nil) {
		return super.Kind()
	}
	return v.Content
}

func (v *volume) offset() int64 {
	if v.sighted != nil {
		return v.sighted.Offset
	}
	return v.Offset
}

func (v *volume) size() int64 {
	if v.sighted != nil {
		return v.sighted.Size
	}
	return v.Size
}

func defineVolume() {
	k := volumeClass
	k.shows(func(_ call, v *volume) string {
		return fmt.Sprintf("volume %d (%s, %s)", v.Number, cmp.Or(v.kind(), "unknown"), text.Bytes(v.size()))
	}, "volume", "type", "offset", "size", "label", "layers")
	k.field("volume", "integer", "Its number, which `--volume` takes; nil for one found by its offset.", func(_ call, v *volume) lua.LValue { return numberIf(v.Number, v.Number > 0) })
	k.field("type", "string", "`ext2`, `ext3`, `ext4`, `journal`, or what else it holds; nil if that is unknown.", func(_ call, v *volume) lua.LValue { return word(v.kind()) })
	k.field("offset", "integer", "Its first byte in the image; nil if it is encrypted, in pieces or on another disk.",
		func(_ call, v *volume) lua.LValue { return numberIf(v.offset(), v.offset() >= 0) })
	k.field("size", "integer", "Its length in bytes.", func(_ call, v *volume) lua.LValue { return number(v.size()) })
	k.field("name", "string", "Its GPT name, its md array's name, or its LVM group and volume.",
		func(_ call, v *volume) lua.LValue { return word(v.Name) })
	k.field("label", "string", "The label of its ext file system or journal device.", func(_ call, v *volume) lua.LValue { return word(v.super().Label) })
	k.field("uuid", "string", "The UUID of its ext file system or journal device.", func(_ call, v *volume) lua.LValue { return word(v.super().UUID) })
	k.field("layers", "list", "The containers and tables that lead to it, outermost first.", func(c call, v *volume) lua.LValue { return words(c, v.Layers) })
	k.field("disks", "list", "The paths of the image and of those of its members that it is read from.",
		func(c call, v *volume) lua.LValue { return words(c, v.Disks) })
	addSighting(k)
	k.field("advice", "string", "The next step to take, if extlab cannot read what it holds.", func(_ call, v *volume) lua.LValue { return word(v.Advice) })
	k.field("image", "image", "The image that it is on.", func(c call, v *volume) lua.LValue { return imageClass.wrap(c, v.image) })
	k.method("read(offset, length) string", "Bytes of the volume.", `image:volume():read(1024, 16)`,
		func(c call, v *volume) lua.LValue { return c.read(v, v.Size) })
	k.method("open(journal?) fs", "Opens its file system. `journal` is the image that holds its external journal, if not that of `--journal`.", `image:volume():open()`,
		(call).openVolume)
	k.method("journal() journal", "Opens a volume that is a journal by itself, or gives nil for any other.", `image:volume():journal()`,
		func(c call, v *volume) lua.LValue {
			if !evidence.IsJournal(v.Volume) {
				return lua.LNil
			}
			opened, err := evidence.OpenJournal(v.image.Image, v.Volume, v.image.choice.Options)
			c.checkEvidence(err)
			return journalClass.wrap(c, &journal{Journal: opened})
		})
}

func (c call) openVolume(v *volume) lua.LValue {
	choice := v.image.choice
	if c.has(1) {
		choice.Journal = imageClass.argument(c, 1).Image
	}
	opened, err := evidence.Open(v.image.Image, v.Volume, choice)
	c.checkEvidence(err)
	m := &mount{Volume: opened, volume: v}
	if opened.Journal != nil {
		m.journal = &journal{Journal: opened.Journal, mount: m}
	}
	return fsClass.wrap(c, m.present())
}
