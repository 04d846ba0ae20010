package carve

import (
	"bytes"
	"cmp"
	"slices"

	"extlab/parsers/carve/internal/filetype"
	"extlab/parsers/carve/internal/sweep"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

const (
	smallestBlock = 1024
	// MaxSignature is how far into a file a signature may reach.
	MaxSignature = sweep.Margin
)

// Formats names the formats that need no Signature.
func Formats() []string { return filetype.Names() }

// Signature is the bytes by which a further format is recognised.
type Signature struct {
	Format string
	Magic  []byte
	Offset int // in the file
}

// Query says where to look for files, and for which.
type Query struct {
	// FS says which blocks are free. Without it, all are taken to be.
	FS *ext.FS
	// BlockSize is where files may start, if not at the blocks of FS.
	BlockSize int
	// Files start in the blocks [First, End). End is 0 for no limit.
	First, End uint64
	// Allocated also looks in blocks that are in use.
	Allocated bool
	// Formats are some of the built-in ones. Signatures are tried before them.
	Formats    []string
	Signatures []Signature
}

// Search looks for files by their first bytes.
type Search struct {
	// BlockSize is the unit of a Lead's Block.
	BlockSize int

	device  past.Device
	options past.Options
	query   Query
	free    sweep.Ranges
	where   sweep.Ranges
	// blockSizes are those that an indirect block may have been written for.
	blockSizes []int64
	bare       map[int64]past.Bare // by block size
	claimed    sweep.Ranges
	wasted     int64
	indexes    map[int64]*pointerIndex // by block size
}

// NewSearch reads the block bitmaps. The Warn and Progress of options must be set.
func NewSearch(device past.Device, query Query, options past.Options) *Search {
	s := &Search{device: device, options: options, query: query, BlockSize: query.BlockSize}
	whole := sweep.Range{End: device.Size}
	if s.free = (sweep.Ranges{whole}); query.FS != nil {
		s.free, s.BlockSize = freeSpace(query.FS, device.Size, options.Warn), cmp.Or(s.BlockSize, query.FS.Super.BlockSize)
	}
	if s.blockSizes = []int64{int64(s.BlockSize)}; s.BlockSize == 0 {
		s.BlockSize, s.blockSizes = smallestBlock, []int64{4096, 2048, 1024}
	}
	s.bare = map[int64]past.Bare{}
	for _, size := range s.blockSizes {
		s.bare[size] = past.NewBare(device, int(size), options)
	}
	size := uint64(s.BlockSize)
	blocks := uint64(device.Size)/size + 1
	bounds := sweep.Range{Start: int64(min(query.First, blocks) * size), End: int64(min(cmp.Or(query.End, blocks), blocks) * size)}
	if s.where = s.free.Within(bounds); query.Allocated {
		s.where = sweep.Ranges{whole}.Within(bounds)
	}
	return s
}

// Bytes returns how much there is to search.
func (s *Search) Bytes() int64 { return s.where.Bytes() }

// Leads yields, in disk order, the blocks that start with a signature. It passes
// over those inside a file that was carved from an earlier one.
func (s *Search) Leads(yield func(*Lead) bool) {
	job := sweep.Job{Device: s.device, Options: s.options, Label: "searching for files", Ranges: s.where}
	for lead := range sweep.Scan(job, s.inspect) {
		if s.claimed = s.claimed.From(lead.Offset); !s.claimed.Holds(lead.Offset) && !yield(lead) {
			return
		}
	}
}

// inspect finds a chunk's leads, and checks those that a small budget allows. The
// rest wait, since an earlier file may turn out to hold them.
func (s *Search) inspect(chunk sweep.Chunk) (leads []*Lead) {
	budget := &metered{ReaderAt: chunk.Volume, left: chunkBudget * int64(chunk.Size)}
	for at := int(-chunk.Offset & int64(s.BlockSize-1)); at < chunk.Size; at += s.BlockSize {
		name, format := s.match(chunk.Data[at:])
		if name == "" {
			continue
		}
		offset := chunk.Offset + int64(at)
		lead := &Lead{Format: name, Offset: offset, Block: uint64(offset) / uint64(s.BlockSize), search: s, format: format}
		if format != nil && budget.left > 0 {
			lead.fit = lead.check(budget, s.layouts(budget, offset))
			if lead.checked = budget.left > 0; !lead.checked {
				lead.fit = nil
			}
		}
		leads = append(leads, lead)
	}
	return leads
}

func (s *Search) match(head []byte) (name string, builtIn *filetype.Format) {
	for _, signature := range s.query.Signatures {
		if bytes.HasPrefix(head[signature.Offset:], signature.Magic) {
			return signature.Format, nil
		}
	}
	if format := filetype.Match(head); format != nil && slices.Contains(s.query.Formats, format.Name) {
		return format.Name, format
	}
	return "", nil
}
