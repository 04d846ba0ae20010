package bindings

import (
	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/evidence"
	"extlab/parsers/carve"
	"extlab/parsers/past"
)

func defineScan() {
	imageClass.method("scan() iterator of volume",
		"Scans all of it on all cores for ext file systems and journals, by their signatures "+
			"and whatever the partition table says. "+
			"If `--volume` chose one in a decrypted volume, an array or a further disk, that is scanned instead.",
		`image:scan()`,
		func(c call, i *image) lua.LValue {
			device, space := past.Device{ReaderAt: i.Image, Size: i.Size}, evidence.Space(i.Image, i.choice)
			if space != nil {
				device = evidence.Device(space)
			}
			found := carve.Volumes(device, false, c.pastOptions())
			return each(c, found, func(c call, sighted *carve.Volume) lua.LValue {
				at, err := i.VolumeIn(space, sighted.Offset)
				c.check(err)
				return volumeClass.wrap(c, &volume{Volume: at, image: i, sighted: sighted})
			})
		})
}

// addSighting gives a volume the fields that only a scan fills in.
func addSighting(k class[*volume]) {
	k.field("found_by", "string", "What a scan found of it: its `superblock`, a `backup`, or only its `journal`.", func(_ call, v *volume) lua.LValue {
		if v.sighted == nil {
			return lua.LNil
		}
		return word(v.sighted.FoundBy)
	})
	k.field("replaced", "boolean", "Whether a scan found it under a later file system at the same offset.",
		func(_ call, v *volume) lua.LValue { return lua.LBool(v.sighted != nil && v.sighted.Replaced) })
}
