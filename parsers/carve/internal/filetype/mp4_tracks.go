package filetype

// The media data of an MP4 file has no structure of its own. The tables of each track say where its
// samples lie, and a sample of H.264 or H.265 is a series of counted units, which can be tested.

// Only so many tracks are tested, and so many chunks of each.
const maxTracks, maxProbes = 32, 256

// track has the tables that place a track's samples. A chunk is a run of samples.
type track struct {
	*source
	offsets, sizes, runs box // of chunks; of samples; of chunks with as many samples each
	chunks               int64
	unitLength           int // the bytes in which a unit states its length, or 0 for other codings
}

// checkTracks checks that the samples of a movie lie in a file of some size, and reports whether any were tested.
func checkTracks(s *source, movie box, size int64) (probed, ok bool) {
	hasHeader, tracks := false, 0
	for child := range children(s, movie) {
		hasHeader = hasHeader || child.kind == "mvhd" || child.kind == "cmov"
		if child.kind != "trak" || tracks == maxTracks {
			continue
		}
		tracks++
		t := readTrack(s, descendant(s, child, "mdia", "minf", "stbl"))
		if t.chunks > 0 && !t.check(size) {
			return false, false
		}
		probed = probed || t.chunks > 0 && t.unitLength > 0
	}
	return probed, hasHeader
}

func readTrack(s *source, tables box) *track {
	t := &track{source: s}
	for table := range children(s, tables) {
		switch table.kind {
		case "stco", "co64":
			t.offsets = table
		case "stsz":
			t.sizes = table
		case "stsc":
			t.runs = table
		case "stsd":
			t.unitLength = unitLength(s, table)
		}
	}
	if t.offsets.kind != "" && t.sizes.kind != "" && t.runs.kind != "" {
		t.chunks = be32(s.fieldAt(t.offsets.start+4, 4))
	}
	return t
}

// unitLength reads a track's description. It gives 0 unless that is of plain H.264 or H.265.
func unitLength(s *source, descriptions box) int {
	const visualFields = 78
	entry, ok := readBox(s, descriptions.start+8)
	if !ok || !hasAnyPrefix([]byte(entry.kind), "avc1", "avc3", "hvc1", "hev1") {
		return 0
	}
	switch config, _ := readBox(s, entry.start+visualFields); config.kind {
	case "avcC":
		return int(s.fieldAt(config.start+4, 1)[0]&3) + 1
	case "hvcC":
		return int(s.fieldAt(config.start+21, 1)[0]&3) + 1
	}
	return 0
}

// entry reads a number of some width from a table, at an offset in its body.
func (t *track) entry(table box, offset int64, width int) int64 {
	if offset < 0 || offset+int64(width) > table.end-table.start {
		t.short = true
		return 0
	}
	data := t.scratch[:width]
	if !t.readAt(data, table.start+offset) {
		t.short = true
	}
	return unsigned(be, data)
}

func (t *track) chunkOffset(chunk int64) int64 {
	if t.offsets.kind == "co64" {
		return t.entry(t.offsets, 8+8*chunk, 8)
	}
	return t.entry(t.offsets, 8+4*chunk, 4)
}

func (t *track) check(size int64) bool {
	if last := t.chunkOffset(t.chunks - 1); last <= 0 || last > size {
		return false
	}
	if t.unitLength == 0 {
		return true
	}
	t.held = min(t.held, t.chunkOffset(0))
	for chunk := int64(0); chunk < t.chunks; chunk += t.chunks/maxProbes + 1 {
		if _, ok := t.unit(t.chunkOffset(chunk), size); !ok {
			return false
		}
	}
	return t.lastChunk(size)
}

// unit tests the unit at an offset, which must end by limit, and returns its end.
func (t *track) unit(offset, limit int64) (end int64, ok bool) {
	const largest = 32 << 20
	head := t.scratch[:t.unitLength+1]
	if !t.readAt(head, offset) {
		return 0, false
	}
	length := unsigned(be, head[:t.unitLength])
	end = offset + int64(t.unitLength) + length
	if ok = length > 0 && length < largest && end <= limit && head[t.unitLength]&0x80 == 0; ok {
		t.held = max(t.held, offset)
	}
	return end, ok
}

// lastChunk checks that units fill the track's last chunk exactly.
func (t *track) lastChunk(size int64) bool {
	const maxUnits = 1 << 16
	inChunk := t.entry(t.runs, 8+12*(t.entry(t.runs, 4, 4)-1)+4, 4)
	common, samples := t.entry(t.sizes, 4, 4), t.entry(t.sizes, 8, 4)
	if inChunk > min(samples, maxUnits) {
		return inChunk <= samples
	}
	at := t.chunkOffset(t.chunks - 1)
	end := at + common*inChunk
	for i := samples - inChunk; common == 0 && i < samples && !t.short; i++ {
		end += t.entry(t.sizes, 12+4*i, 4)
	}
	start, ok := at, end <= size
	for units := 0; ok && at < end && units < maxUnits; units++ {
		at, ok = t.unit(at, end)
	}
	// A coded frame never holds a run of zeros.
	return ok && !t.runsIntoBlank(start, end)
}
