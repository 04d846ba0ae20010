package infer

import (
	"slices"
	"strings"

	"extlab/parsers/carve/internal/filetype"
)

// sharedExtensions belong to a format, but are often given to other files too.
var sharedExtensions = strings.Fields("a ai bin cap core db debug dia dmp doc dot graph idx img key lib mod msg mts " +
	"node numbers o out pack pages pf pot pub rev so sys ts")

// textExtensions are those of files that are text on any volume. What others mean is learnt from the volume.
var textExtensions = strings.Fields("c cc cfg conf cpp cs css csv eml go h hpp htm html ini java js json log lua " +
	"mbox md php pl py rb rs rst sh sql svg tex toml txt xml yaml yml")

// kinds knows what kind of content an extension promises, before anything is learnt.
type kinds struct {
	share map[string]float64 // of the pieces
	// formats has the formats that each extension may be.
	formats map[string][]string
	// format has the format of each kind that some piece is.
	format map[string]string
	// sizes counts the pieces of each kind and of each format: small ones, and large ones.
	sizes map[string][2]float64
}

func newKinds(pieces []*Piece) *kinds {
	k := &kinds{share: map[string]float64{}, formats: map[string][]string{}, format: map[string]string{}}
	k.sizes = map[string][2]float64{}
	for _, format := range filetype.All() {
		for _, extension := range format.Extensions() {
			k.formats[extension] = append(k.formats[extension], format.Name)
			k.format[extension] = k.formats[extension][0]
		}
	}
	for _, p := range pieces {
		if k.share[p.kind] += 1 / float64(len(pieces)); p.Format != Text && p.Format != Binary {
			k.format[p.kind] = p.Format
			for _, key := range []string{p.kind, "format " + p.Format} {
				sizes := k.sizes[key]
				sizes[index(p.space.isLarge(p.blocks()))]++
				k.sizes[key] = sizes
			}
		}
	}
	return k
}

// chanceOfSize returns the chance that a file with some extension is large, or small. usual is that of any file.
func (k *kinds) chanceOfSize(extension string, large bool, usual float64) float64 {
	const usualWeight = 0.3
	sizes, known := k.sizes[extension]
	if formats := k.formats[extension]; !known && len(formats) > 0 && !slices.Contains(sharedExtensions, extension) {
		sizes = k.sizes["format "+formats[0]]
	}
	return (sizes[index(large)] + usualWeight*usual) / (sizes[0] + sizes[1] + usualWeight)
}

// odds returns how much likelier a kind is for a file with some extension than for a piece taken at random.
func (k *kinds) odds(kind, extension string) float64 {
	const promised, sibling, broken, unusual = 0.9, 0.1, 0.004, 0.05
	format, structured := k.format[kind]
	switch {
	case kind == extension || kind == Text && slices.Contains(textExtensions, extension):
		return promised / k.share[kind]
	case structured && slices.Contains(k.formats[extension], format):
		if k.share[extension] > 0 { // such files call themselves by that extension, and this one does not
			return sibling / k.share[kind]
		}
		return promised / k.share[kind]
	case kind == Binary && k.formats[extension] != nil:
		return 0.2 // a damaged one, or a variant that is not understood
	case k.formats[extension] != nil && !slices.Contains(sharedExtensions, extension):
		return broken
	case slices.Contains(textExtensions, extension):
		return broken
	case structured && extension != "":
		return unusual
	}
	return 1
}
