package disk

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"extlab/internal/oserror"
	"extlab/internal/ranges"
	"extlab/internal/text"
	"extlab/parsers/disk/internal/media"
)

// mapfile is a ddrescue mapfile that goes with an image. ddrescue leaves zeros where it read nothing.
type mapfile struct {
	*ranges.Mapfile
	path string
}

// findMapfile returns the mapfile that the user named, or else one beside the image, or nil.
func (im *Image) findMapfile(path, named string, home *folder) (*mapfile, error) {
	if named != "" {
		found, err := readMapfile(named)
		if err != nil {
			return nil, fmt.Errorf("%q: %w; --map takes the mapfile that ddrescue wrote with the image", named, err)
		}
		return found, nil
	}
	if !isRegular(path) {
		return nil, nil
	}
	for _, beside := range mapfileNames(path) {
		if beside == path || !isRegular(beside) || home.check(beside) != nil {
			continue
		}
		switch found, err := readMapfile(beside); {
		case errors.Is(err, ranges.ErrNotMapfile) && heading(beside) == "" && !strings.HasSuffix(beside, "log"):
			im.warn("%q is empty, so nothing says which parts of the image were read from the disk", beside)
		case errors.Is(err, ranges.ErrNotMapfile) && !mentionsDdrescue(beside):
		case err != nil && strings.HasSuffix(beside, "log"): // Any log may start with a number and a dash.
			im.warn("%q is not used as the image's mapfile: %v", beside, err)
		case err != nil:
			return nil, fmt.Errorf("the image's mapfile %q: %w; mend it, or move it away to read the image as it is",
				beside, err)
		default:
			return found, nil
		}
	}
	return nil, nil
}

// mapfileNames lists the names that people give to the mapfile of an image. It was called a logfile until 2015.
func mapfileNames(image string) (names []string) {
	for _, stem := range []string{image, strings.TrimSuffix(image, filepath.Ext(image))} {
		for _, suffix := range []string{".map", ".mapfile", ".logfile", ".log"} {
			names = append(names, stem+suffix)
		}
	}
	// The manual's examples call it just "mapfile". Its heading then has to say whose it is.
	if plain := filepath.Join(filepath.Dir(image), "mapfile"); isRegular(plain) && headingNames(plain, image) {
		names = append(names, plain)
	}
	return names
}

// heading returns the start of a file, without the zero bytes that UTF-16 would add.
func heading(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 4096))
	return strings.ReplaceAll(string(start), "\x00", "")
}

// mentionsDdrescue tells a mapfile that cannot be parsed from a file of another kind, which may be ignored.
func mentionsDdrescue(path string) bool {
	return strings.Contains(heading(path), "Created by GNU ddrescue")
}

func headingNames(mapfile, image string) bool {
	_, command, _ := strings.Cut(heading(mapfile), "# Command line:")
	command, _, _ = strings.Cut(command, "\n")
	name := filepath.Base(image)
	return strings.Contains(command, " "+name+" ") || strings.Contains(command, "/"+name+" ")
}

func readMapfile(path string) (*mapfile, error) {
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		var parsed *ranges.Mapfile
		if parsed, err = ranges.ParseMapfile(file); err == nil {
			return &mapfile{parsed, path}, nil
		}
	}
	return nil, oserror.Cause(err)
}

// masked returns m with all that the mapfile does not mark as read made unreadable.
func (im *Image) masked(m media.Media, f *mapfile) media.Media {
	im.Files = append(im.Files, f.path)
	// ddrescue writes a file only as far as it has read.
	size := min(max(m.Size(), f.Size), media.MaxSize)
	if unread := size - f.Read.Count(ranges.Range{End: size}); unread > 0 {
		im.warn("%q says that %s of the image was not read from the disk; that part counts as unreadable, not as zeros",
			f.path, text.Bytes(unread))
	}
	return only(m, size, &f.Read, fmt.Sprintf("were not read from the disk, as %q says", filepath.Base(f.path)))
}

// only returns media of a size that has m's bytes within a set, and is unreadable for a reason outside it.
func only(m media.Media, size int64, set *ranges.Set, reason string) media.Media {
	return media.Map(size, func(offset int64) (media.Run, error) {
		around, inside := set.Around(offset)
		if around.End = min(around.End, size); !inside {
			return media.Run{Length: around.End - offset}, &ranges.UnreadableError{Range: around, Reason: reason}
		}
		return media.Run{Length: around.End - offset, Source: m, Offset: offset}, nil
	})
}
