package luks

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"extlab/internal/zero"
	"extlab/parsers/disk/internal/media"
)

const (
	binaryHeaderSize = 4096
	minHeaderSize    = 16 << 10
	maxHeaderSize    = 4 << 20
	maxKeySlots      = 32
)

// metadata is the JSON of a LUKS2 header. Its maps are keyed by decimal numbers.
type metadata struct {
	Keyslots map[string]slotMetadata
	Segments map[string]segmentMetadata
	Digests  map[string]digestMetadata
	Config   struct{ Requirements struct{ Mandatory []string } }

	sequence uint64
}

type slotMetadata struct {
	Type     string
	KeySize  int `json:"key_size"`
	Priority *int
	KDF      derivation
	AF       struct {
		Stripes int
		Hash    string
	}
	Area struct {
		Offset     int64 `json:",string"`
		Encryption string
		KeySize    int `json:"key_size"`
	}
}

type segmentMetadata struct {
	Type, Size, Encryption string
	Offset                 int64  `json:",string"`
	IVTweak                uint64 `json:"iv_tweak,string"`
	SectorSize             int64  `json:"sector_size"`
	Integrity              *struct{ Type string }
}

type digestMetadata struct {
	derivation
	Keyslots, Segments []string
	Digest             []byte
}

// secondHeaders lists where m has the magic of a second header. It follows the first, whose size is a power of 2.
func secondHeaders(m media.Media) (offsets []int64) {
	for offset := int64(minHeaderSize); offset <= maxHeaderSize; offset *= 2 {
		if media.Has(m, offset, secondMagic) {
			offsets = append(offsets, offset)
		}
	}
	return offsets
}

// readV2 uses the newer of the headers that are sound.
func readV2(m media.Media, warn media.Warn) (*Volume, error) {
	newest, firstErr := readMetadata(m, 0)
	for _, offset := range secondHeaders(m) {
		second, err := readMetadata(m, offset)
		if err != nil {
			continue
		}
		if newest == nil {
			warn("the first LUKS header is not used, since %v; using the second, at byte %d", firstErr, offset)
		}
		if newest == nil || second.sequence > newest.sequence {
			newest = second
		}
		break
	}
	if newest == nil {
		return nil, fmt.Errorf("its header cannot be used, since %w, and it has no sound second one; %s", firstErr, restore)
	}
	return newest.volume(m)
}

func readMetadata(m media.Media, offset int64) (*metadata, error) {
	h, err := media.Read(m, offset, binaryHeaderSize)
	if err != nil {
		return nil, err
	}
	size := int64(be.Uint64(h[8:]))
	newHash, err := hashNamed(zero.Terminated(h[72:104]))
	switch {
	case string(h[:6]) != magic && string(h[:6]) != secondMagic:
		return nil, errors.New("its signature is gone")
	case be.Uint16(h[6:]) != 2:
		return nil, fmt.Errorf("its version, %d, is unknown", be.Uint16(h[6:]))
	case err != nil || size < minHeaderSize || size > maxHeaderSize || int64(be.Uint64(h[256:])) != offset:
		return nil, errors.New("it is damaged")
	}
	text, err := media.Read(m, offset+binaryHeaderSize, size-binaryHeaderSize)
	if err != nil {
		return nil, err
	}
	stored, sum := slices.Clone(h[448:512]), newHash()
	clear(h[448:512])
	sum.Write(h)
	sum.Write(text)
	if !bytes.HasPrefix(stored, sum.Sum(nil)) {
		return nil, media.ErrChecksum
	}
	d := &metadata{sequence: be.Uint64(h[16:])}
	if json.Unmarshal([]byte(zero.Terminated(text)), d) != nil {
		return nil, errors.New("its JSON does not parse")
	}
	return d, nil
}

func (d *metadata) volume(m media.Media) (*Volume, error) {
	if needs := d.Config.Requirements.Mandatory; len(needs) > 0 {
		return nil, unsupported(fmt.Errorf("it needs the feature %.40q, which is not supported", needs[0]))
	}
	s, found := d.Segments["0"]
	switch {
	case !found || len(d.Segments) > 1 || s.Type != "crypt":
		return nil, unsupported(errors.New("it is not one encrypted segment, as when it is being re-encrypted"))
	case s.Integrity != nil:
		return nil, unsupported(errors.New("it has integrity protection, which is not supported"))
	case !slices.Contains([]int64{512, 1024, 2048, 4096}, s.SectorSize) || s.Offset > media.MaxSize:
		return nil, errors.New("its header gives an impossible sector size or offset; " + restore)
	case len(d.Keyslots) > maxKeySlots || len(d.Digests) > maxKeySlots:
		return nil, fmt.Errorf("it has more than the limit of %d key slots; %s", maxKeySlots, restore)
	}
	size := m.Size() - s.Offset
	if fixed, err := strconv.ParseInt(s.Size, 10, 57); err == nil { // Otherwise it is "dynamic".
		size = fixed
	}
	p := payload{offset: s.Offset, size: size, cipher: s.Encryption, sectorSize: s.SectorSize, firstIV: s.IVTweak}
	return &Volume{Version: 2, header: m, data: m, payload: p, slots: d.slots()}, nil
}

// slots gives the key slots that open the data, those of high priority first.
func (d *metadata) slots() (slots []keySlot) {
	names := slices.SortedFunc(maps.Keys(d.Keyslots), func(a, b string) int {
		return cmp.Or(d.Keyslots[b].priority()-d.Keyslots[a].priority(), len(a)-len(b), cmp.Compare(a, b))
	})
	digests := slices.Sorted(maps.Keys(d.Digests))
	for _, name := range names {
		s := d.Keyslots[name]
		i := slices.IndexFunc(digests, func(key string) bool {
			return slices.Contains(d.Digests[key].Keyslots, name) && slices.Contains(d.Digests[key].Segments, "0")
		})
		if i < 0 || s.Type != "luks2" {
			continue
		}
		digest := d.Digests[digests[i]]
		slots = append(slots, keySlot{
			name: name, derivation: s.KDF, areaOffset: s.Area.Offset, areaCipher: s.Area.Encryption,
			areaKeySize: s.Area.KeySize, keySize: s.KeySize, stripes: s.AF.Stripes, stripeHash: s.AF.Hash,
			check: digest.derivation, digest: digest.Digest,
		})
	}
	return slots
}

func (s slotMetadata) priority() int {
	const normal, high = 1, 2
	if s.Priority == nil {
		return normal
	}
	return min(max(*s.Priority, 0), high)
}
