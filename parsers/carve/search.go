package carve

import (
	"bytes"
	"cmp"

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
	// Free, if set, lists the free blocks by their Physical and Length, in disk order. No bitmap is then read.
	Free []ext.Extent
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
	origin  int64 // the first byte of the first group
	// blockSizes are those that an indirect block may have been written for.
	blockSizes []int64
	bare       map[int64]past.Bare // by block size
	claimed    sweep.Ranges
	wasted     int64
	// broken has, for each format whose parts look like starts, how far the last file that failed was followed.
	broken  map[*filetype.Format]int64
	pieces  map[int64][]int64       // see ground.known
	wanted  map[string]bool         // the built-in formats, by name
	indexes map[int64]*pointerIndex // by block size
}

// NewSearch reads the block bitmaps. The Warn and Progress of options must be set.
func NewSearch(device past.Device, query Query, options past.Options) *Search {
	s := &Search{device: device, options: options, query: query, BlockSize: query.BlockSize}
	s.broken, s.wanted, s.pieces = map[*filetype.Format]int64{}, map[string]bool{}, map[int64][]int64{}
	for _, name := range query.Formats {
		s.wanted[name] = true
	}
	if query.FS != nil {
		s.BlockSize = cmp.Or(s.BlockSize, query.FS.Super.BlockSize)
		if first := int64(query.FS.Super.GroupStart(0)); s.BlockSize == query.FS.Super.BlockSize {
			s.origin = first * int64(s.BlockSize)
		}
	}
	if s.blockSizes = []int64{int64(s.BlockSize)}; s.BlockSize == 0 {
		s.BlockSize, s.blockSizes = smallestBlock, []int64{4096, 2048, 1024}
	}
	whole := sweep.Range{End: device.Size}
	switch {
	case query.Free != nil:
		s.free = sweep.Join(rangesOf(query.Free, int64(s.BlockSize))).Within(whole)
	case query.FS != nil:
		s.free = freeSpace(query.FS, device.Size, options.Warn)
	default:
		s.free = sweep.Ranges{whole}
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
// over those that are part of a file which was carved from an earlier one.
func (s *Search) Leads(yield func(*Lead) bool) {
	job := sweep.Job{Device: s.device, Options: s.options, Label: "searching for files", Ranges: s.where}
	for lead := range sweep.Scan(job, s.inspect) {
		if s.claimed = s.claimed.From(lead.Offset); !lead.partOfAnother() && !yield(lead) {
			return
		}
	}
}

// LeadAt returns the lead at a block, or nil if that starts with no signature or only goes on with a file that
// could not be carved. Blocks must be asked for in disk order.
func (s *Search) LeadAt(block uint64) *Lead {
	offset := int64(block) * int64(s.BlockSize)
	s.claimed = s.claimed.From(offset)
	if lead := s.leadOf(s.headAt(offset), offset); lead != nil && offset >= s.broken[lead.format] {
		return lead
	}
	return nil
}

// Matches reports whether the first MaxSignature bytes of a block make it a lead. It is safe for concurrent use.
func (s *Search) Matches(head []byte) bool {
	name, _ := s.match(head)
	return name != ""
}

func (s *Search) headAt(offset int64) []byte {
	head := make([]byte, MaxSignature)
	_, _ = s.device.ReadAt(head, offset) // what is not read is no signature
	return head
}

func (s *Search) leadOf(head []byte, offset int64) *Lead {
	name, format := s.match(head)
	if name == "" {
		return nil
	}
	return &Lead{Format: name, Offset: offset, Block: uint64(offset) / uint64(s.BlockSize), search: s, format: format}
}

// inspect finds a chunk's leads, and checks those that a small budget allows. The rest wait, since an
// earlier file may turn out to hold them. So do all of a format whose every part looks like a start.
func (s *Search) inspect(chunk sweep.Chunk) (leads []*Lead) {
	budget := &metered{ReaderAt: chunk.Volume, left: chunkBudget * int64(chunk.Size)}
	for at := int(-chunk.Offset & int64(s.BlockSize-1)); at < chunk.Size; at += s.BlockSize {
		lead := s.leadOf(chunk.Data[at:], chunk.Offset+int64(at))
		if lead == nil {
			continue
		}
		if lead.format != nil && !lead.format.Repeats && budget.left > 0 {
			t := lead.newTrial()
			// A file that was cut off by the budget may pass for a shorter one.
			if t.tryNear(budget); budget.left > 0 {
				lead.trial = t
			}
		}
		leads = append(leads, lead)
	}
	return leads
}

func (s *Search) match(head []byte) (name string, builtIn *filetype.Format) {
	for _, signature := range s.query.Signatures {
		if bytes.HasPrefix(head[min(signature.Offset, len(head)):], signature.Magic) {
			return signature.Format, nil
		}
	}
	if format := filetype.Match(head); format != nil && s.wanted[format.Name] {
		return format.Name, format
	}
	return "", nil
}
