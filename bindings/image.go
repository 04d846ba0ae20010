package bindings

import (
	"fmt"
	"io"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/evidence"
	"extlab/internal/text"
	"extlab/parsers/disk"
)

// Choice is what the user said about the volume to open.
type Choice = evidence.Choice

// image is a piece of evidence, and what the user chose within it.
type image struct {
	*disk.Image
	choice Choice
}

var imageClass = newClass[*image]("image", `image`, "The evidence as given: a device, a raw image or a container, and the volumes on it.")

// Image returns an opened image as a Lua object. choice applies to its chosen volume.
func (e *Env) Image(state *lua.LState, opened *disk.Image, choice Choice) lua.LValue {
	choice.Options.Warn, choice.Options.Progress = e.options.Warn, e.progress
	return imageClass.wrap(call{state, e, 1}, &image{opened, choice})
}

func defineImage() {
	k := imageClass
	k.shows(func(_ call, i *image) string {
		return fmt.Sprintf("image %s (%s, %s)", text.Terminal(i.Path), strings.Join(i.Layers, ", "), text.Bytes(i.Size))
	}, "path", "size", "layers")
	k.field("path", "string", "The name by which it was opened.", func(_ call, i *image) lua.LValue { return lua.LString(i.Path) })
	k.field("size", "integer", "The bytes of media that it holds.", func(_ call, i *image) lua.LValue { return number(i.Size) })
	k.field("layers", "list", "Its containers, outermost first; `raw` if there is none.", func(c call, i *image) lua.LValue { return words(c, i.Layers) })
	k.field("files", "list", "Every file that was opened to read it.", func(c call, i *image) lua.LValue { return words(c, i.Files) })
	k.field("within", "integer",
		"The number given as `--volume`, if offsets count in the decrypted volume, array or further disk that holds "+
			"that volume; nil if they count in the image itself.",
		func(_ call, i *image) lua.LValue {
			return numberIf(i.choice.Volume, evidence.Space(i.Image, i.choice) != nil)
		})
	k.field("members", "list", "Its further disks, each an image: those of `--member`, and others in the same archive.",
		func(c call, i *image) lua.LValue {
			return list(c, i.Members, func(member *disk.Image) lua.LValue {
				return imageClass.wrap(c, &image{member, Choice{Options: i.choice.Options}})
			})
		})
	k.method("volumes() iterator of volume", "Its partitions and logical volumes. Without a partition table it is one volume.", `image:volumes()`,
		func(c call, i *image) lua.LValue {
			return each(c, i.Volumes(), func(c call, v *disk.Volume) lua.LValue { return volumeClass.wrap(c, &volume{Volume: v, image: i}) })
		})
	k.method("volume() volume", "The volume that `--volume` or `--offset` chose, or else the only one that can be meant.", `image:volume()`,
		func(c call, i *image) lua.LValue {
			chosen, err := evidence.Select(i.Image, i.choice)
			c.checkEvidence(err)
			return volumeClass.wrap(c, &volume{Volume: chosen, image: i})
		})
	k.method("read(offset, length) string", "Bytes of the media.", `image:read(1024, 16)`,
		func(c call, i *image) lua.LValue { return c.read(i, i.Size) })
	k.method("verify() table",
		"Hashes all the media. The result has `md5`, `sha1` and `sha256`; "+
			"an E01's `stored_md5` and `stored_sha1`; `unreadable`, the ranges that were hashed as zeros; "+
			"and `declared_size`, if the media is shorter than its partition table or file system says.",
		`image:verify().sha256`, (call).verifyImage)
}

func (c call) verifyImage(i *image) lua.LValue {
	digests, err := i.Verify(c.ctx)
	c.check(err)
	return c.table(
		pair{"md5", word(digests.MD5)}, pair{"sha1", word(digests.SHA1)}, pair{"sha256", word(digests.SHA256)},
		pair{"stored_md5", word(digests.StoredMD5)}, pair{"stored_sha1", word(digests.StoredSHA1)},
		pair{"declared_size", numberIf(digests.DeclaredSize, digests.DeclaredSize > 0)},
		pair{"unreadable", list(c, digests.Unreadable, func(d disk.Damage) lua.LValue { return c.damage(d.Offset, d.Length, d.Reason) })})
}

// checkEvidence raises a fault of the evidence, which no line of the script is to blame for.
func (c call) checkEvidence(err error) {
	if err != nil {
		c.Error(lua.LString(err.Error()), 0)
	}
}

// read returns the bytes that the arguments (offset, length) select.
func (c call) read(r io.ReaderAt, size int64) lua.LValue {
	offset, length := c.span(size)
	data := make([]byte, length)
	if n, err := r.ReadAt(data, offset); n < len(data) {
		c.check(err)
	}
	return lua.LString(data)
}
