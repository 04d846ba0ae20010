package unpack

import (
	"archive/tar"
	"errors"
	"io"
	"io/fs"
	"iter"
	"time"
)

// Data is what a stream or a member unpacks to.
type Data interface {
	Source
	// Damage says why it ends early or may be wrong, or is nil if it is whole.
	Damage() error
}

// Member is one entry of an archive.
type Member struct {
	Name   string // as it is stored, and so not safe as a path
	Mode   fs.FileMode
	Target string // of a link in a tar file
	Size   int64  // as the archive declares it; -1 if it does not
	Mtime  time.Time
	// Open returns its bytes. A member that cannot be unpacked gives none, and says why as its damage.
	Open func() Data
}

// ErrNoArchive is the error for a source that is neither a zip nor a tar file.
var ErrNoArchive = errors.New("it is no zip or tar file")

// Members steps through a zip file, or a tar file that may be compressed. An error says what was damaged.
func Members(source Source, options Options) (iter.Seq2[Member, error], error) {
	format := Detect(source)
	if inner, err := Open(source, format, options); err == nil {
		source, format = inner, Detect(inner)
	}
	switch format {
	case "zip":
		return zipMembers(source, options), nil
	case "tar":
		return tarMembers(source, options), nil
	}
	return nil, ErrNoArchive
}

func tarMembers(source Source, options Options) iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		whole := io.NewSectionReader(source, 0, source.Size())
		archive := tar.NewReader(whole)
		for index := 0; ; index++ {
			options.Poll()
			header, err := archive.Next()
			if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
				if err = tarEnding(source, err); err != nil {
					yield(Member{}, err)
				}
				return
			}
			start, _ := whole.Seek(0, io.SeekCurrent) // a section always knows its position
			member := Member{
				Name: header.Name, Mode: header.FileInfo().Mode(), Target: header.Linkname, Size: header.Size,
				Mtime: header.ModTime, Open: func() Data { return tarData(source, header, start, index, options) },
			}
			if header.Typeflag != tar.TypeXGlobalHeader && !yield(member, nil) {
				return
			}
		}
	}
}

// tarEnding returns the damage at the end of a tar file, or in the compression around it.
func tarEnding(source Source, err error) error {
	if outer, isUnpacked := source.(Data); isUnpacked && outer.Damage() != nil {
		return outer.Damage()
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errCutShort
	}
	return err
}

func tarData(source Source, header *tar.Header, start int64, index int, options Options) Data {
	sparse := header.Typeflag == tar.TypeGNUSparse ||
		header.PAXRecords["GNU.sparse.major"] != "" || header.PAXRecords["GNU.sparse.size"] != ""
	if !sparse {
		return sectionOf(source, start, header.Size)
	}
	// Only the archive's own reader knows where the holes are.
	return newStream(options, func() (io.Reader, error) {
		archive := tar.NewReader(io.NewSectionReader(source, 0, source.Size()))
		for range index + 1 {
			options.Poll()
			if _, err := archive.Next(); err != nil && !errors.Is(err, tar.ErrInsecurePath) {
				return nil, err
			}
		}
		return archive, nil
	})
}

// section is a member that is stored as it is.
type section struct {
	*io.SectionReader
	damage error
}

func sectionOf(source Source, start, size int64) section {
	if left := max(source.Size()-start, 0); size > left {
		return section{io.NewSectionReader(source, start, left), errCutShort}
	}
	return section{io.NewSectionReader(source, start, max(size, 0)), nil}
}

func (s section) Damage() error { return s.damage }
