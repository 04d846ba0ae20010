package vmdk

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"extlab/parsers/disk/internal/media"
)

const (
	maxDescriptorBytes = 4 << 20
	maxExtents         = 1 << 15 // 64 TiB in pieces of 2 GiB
	noParent           = "ffffffff"
)

var (
	// The first line is only a comment, which a descriptor written by hand may lack.
	descriptorStart = regexp.MustCompile(
		`(?i)^\x{feff}?\s*(# disk descriptorfile|(#.*\s+)*version\s*=\s*[123]\s+(encoding|cid)\b)`)
	accessWord   = regexp.MustCompile(`^(RW|RDONLY|NOACCESS)\s`)
	extentLine   = regexp.MustCompile(`^\w+\s+(\d{1,14})\s+(\w+)(?:\s+"(.*)"(?:\s+(\d{1,14}))?)?(?:\s.*)?$`)
	encodingLine = regexp.MustCompile(`(?im)^\s*encoding\s*=\s*"?([\w-]+)`)
)

// descriptor is the text that lists a disk's extents.
type descriptor struct {
	extents []extent
	// A disk gets a new content ID when it is written to. A snapshot records that of its parent.
	contentID, parentID string
	parent              fileName
}

type extent struct {
	kind         string
	file         fileName
	size, offset int64
}

// fileName is a name in UTF-8, and as the descriptor spells it. A copy of the file may have either.
type fileName struct{ decoded, stored string }

// descriptorOf reads a descriptor file, or the descriptor within a sparse extent.
func descriptorOf(m media.Media) (*descriptor, error) {
	offset, size := int64(0), m.Size()
	if media.Has(m, 0, sparseMagic) {
		h, err := readHeader(m, 0)
		if err != nil {
			return nil, err
		}
		offset, size = h.descriptor, h.descriptorSize
	}
	if size > maxDescriptorBytes {
		return nil, fmt.Errorf("its descriptor of %d bytes is past the limit of %d", size, maxDescriptorBytes)
	}
	b, err := media.Read(m, offset, size)
	if err != nil {
		return nil, err
	}
	text, _, _ := strings.Cut(string(b), "\x00")
	return parseDescriptor(text)
}

func parseDescriptor(text string) (*descriptor, error) {
	d, name := new(descriptor), nameDecoder(text)
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		key, value, _ := strings.Cut(line, "=")
		switch key, value = strings.ToLower(strings.TrimSpace(key)), strings.Trim(value, "\" \t"); {
		case key == "cid":
			d.contentID = canonicalID(value)
		case key == "parentcid" && canonicalID(value) != noParent:
			d.parentID = canonicalID(value)
		case key == "parentfilenamehint":
			d.parent = name(value)
		case key == "encryption.keysafe":
			return nil, errors.New("it is encrypted; decrypt a copy with VMware first")
		case !accessWord.MatchString(line):
		case len(d.extents) == maxExtents:
			return nil, fmt.Errorf("it lists more than the limit of %d extents", maxExtents)
		default:
			fields := extentLine.FindStringSubmatch(line)
			if fields == nil {
				return nil, fmt.Errorf("its descriptor has a damaged line, %.80q; mend it in a copy", line)
			}
			// The pattern lets through only numbers that fit; an absent offset is 0.
			size, _ := strconv.ParseInt(fields[1], 10, 64)
			start, _ := strconv.ParseInt(fields[4], 10, 64)
			d.extents = append(d.extents, extent{fields[2], name(fields[3]), size * sector, start * sector})
		}
	}
	return d, nil
}

// canonicalID drops leading zeros, which VMware writes and QEMU does not.
func canonicalID(hex string) string { return cmp.Or(strings.TrimLeft(strings.ToLower(hex), "0"), "0") }

// nameDecoder reads names in the encoding that the descriptor declares: that of the Windows that wrote it.
func nameDecoder(text string) func(stored string) fileName {
	label := "utf-8"
	if declared := encodingLine.FindStringSubmatch(text); declared != nil {
		label = strings.TrimSuffix(strings.ToLower(declared[1]), "-2000") // VMware's Korean is windows-949-2000.
	}
	encoding, unknown := htmlindex.Get(label)
	return func(stored string) fileName {
		if unknown == nil {
			if decoded, err := encoding.NewDecoder().String(stored); err == nil {
				return fileName{decoded, stored}
			}
		}
		return fileName{stored, stored}
	}
}
