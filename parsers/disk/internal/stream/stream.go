// Package stream unpacks gzip, xz and zstd files, which cannot be read out of order.
package stream

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"extlab/parsers/disk/internal/media"
)

const (
	maxUnpacked = 16 << 40
	maxWindow   = 512 << 20
	batchSize   = 1 << 20
)

// Detect gives "gzip", "xz", "zstd" or "".
func Detect(m media.Media) string {
	switch {
	case media.Has(m, 0, "\x1f\x8b\x08"):
		return "gzip"
	case media.Has(m, 0, "\xfd7zXZ\x00"):
		return "xz"
	case media.Has(m, 0, "\x28\xb5\x2f\xfd"), media.Has(m, 0, "\x50\x2a\x4d\x18"): // pzstd starts with a skippable frame.
		return "zstd"
	}
	return ""
}

// input notes whether the decoder wanted more than there is, or met an unreadable byte.
type input struct {
	ctx context.Context
	*bufio.Reader
	used    int64
	starved bool
}

func (in *input) Read(p []byte) (int, error) {
	if err := in.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := in.Reader.Read(p)
	in.used, in.starved = in.used+int64(n), err != nil
	return n, err
}

func (in *input) ReadByte() (byte, error) {
	c, err := in.Reader.ReadByte()
	in.used, in.starved = in.used+1, err != nil
	return c, err
}

// Unpack decodes m into store. What precedes the end of a truncated stream is kept.
// A corrupt stream is refused, since nothing shows which of its bytes are wrong.
func Unpack(m media.Media, store Store, host media.Host, progress func(done, total int64)) (media.Media, error) {
	in := &input{ctx: host.Context, Reader: bufio.NewReaderSize(io.NewSectionReader(m, 0, m.Size()), 256<<10)}
	format := Detect(m)
	r, err := decoder(format, in)
	if err != nil {
		return nil, fmt.Errorf("its header is damaged (%w); get another copy of the file", err)
	}
	defer r.Close()
	out := &packer{store: store}
	for batch := make([]byte, batchSize); err == nil; {
		var n int
		n, err = fill(r, batch)
		if err := errors.Join(host.Context.Err(), out.add(batch[:n])); err != nil {
			return nil, err
		}
		progress(min(in.used, m.Size()-1), m.Size())
	}
	progress(m.Size(), m.Size())
	switch {
	case errors.Is(err, io.EOF) && (format != "xz" || endsLikeXZ(m)):
	case notAnotherStream(err):
		host.Warn("what follows the %s stream, near byte %d, is not %s and is ignored", format, in.used, format)
	case in.starved:
		host.Warn("the %s stream breaks off at byte %d (%v); the %d bytes unpacked so far are used, without a checksum", format, min(in.used, m.Size()), err, out.size)
	default:
		return nil, fmt.Errorf("it cannot be unpacked past byte %d (%w), and earlier bytes may be wrong too; to examine it anyway, save the output of `%s -dc`", in.used, err, format)
	}
	return out.media(), nil
}

// notAnotherStream reports whether a stream ended well, and what follows is something else.
func notAnotherStream(err error) bool {
	return errors.Is(err, gzip.ErrHeader) || errors.Is(err, zstd.ErrMagicMismatch) ||
		err.Error() == "xz: invalid header magic bytes" // The package does not export it.
}

// endsLikeXZ looks for the footer's magic, before any padding: the decoder takes a
// stream that is cut between two blocks for a whole one.
func endsLikeXZ(m media.Media) bool {
	return m.Size()%4 == 0 && (media.Has(m, m.Size()-2, "YZ") || media.Has(m, m.Size()-4, "\x00\x00\x00\x00"))
}

func decoder(format string, in *input) (io.ReadCloser, error) {
	switch format {
	case "gzip":
		return gzip.NewReader(in)
	case "xz":
		r, err := xz.ReaderConfig{DictCap: maxWindow}.NewReader(in)
		return io.NopCloser(r), err
	}
	r, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderLowmem(false))
	if err != nil {
		return nil, err
	}
	return r.IOReadCloser(), nil
}

// fill is io.ReadFull, except that it keeps a clean end apart from an unexpected one,
// and survives a decoder that panics.
func fill(r io.Reader, p []byte) (n int, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the decoder failed: %v", cause)
		}
	}()
	for more := 0; n < len(p) && err == nil; n += more {
		more, err = r.Read(p[n:])
	}
	return n, err
}
