package running

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"extlab/host/internal/outdir"
	"extlab/internal/capture"
	"extlab/internal/mounts"
	"extlab/internal/text"
)

// Request is what the user asked for.
type Request struct {
	Words   []string // the command line, from the program's name on
	Image   string
	Output  string
	Mounted bool
}

// Advise adds a command that would work to the error with which opening the request's image failed.
// device is what was being opened: the image, or with --mounted the device that holds it.
func Advise(system mounts.System, r Request, device string, err error) error {
	if len(r.Words) == 0 {
		return err
	}
	if file, _ := mounts.Stat(device); file.Device != "" && errors.Is(err, fs.ErrPermission) && os.Geteuid() != 0 {
		return fmt.Errorf("%q: %w; reading a device needs root, so run `%s`",
			device, fs.ErrPermission, r.command(device, false))
	}
	info, missing := os.Stat(r.Image)
	if r.Mounted || missing == nil && (!info.IsDir() || holdsCapture(r.Image)) || errors.Is(missing, fs.ErrPermission) {
		return err
	}
	target, notFound := find(system, r.Image)
	switch {
	case notFound != nil:
		return err
	case missing != nil:
		return fmt.Errorf("%w. If it is what was deleted, from %s, run `%s`",
			err, target.Device, r.command(target.Device, true))
	}
	return fmt.Errorf("%w. To read %s, on which it lies, run `%s`", err, target.Device, r.command(target.Device, true))
}

// holdsCapture reports whether a folder may be a capture. One that root made is closed to others.
func holdsCapture(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, capture.DescriptionFile))
	return err == nil || errors.Is(err, fs.ErrPermission)
}

// command spells the request anew: as root, and with an output folder that is not on the device.
func (r Request) command(device string, addMounted bool) string {
	words := slices.Clone(r.Words[1:])
	if at := slices.Index(words, r.Image); addMounted {
		// A command's own name may also be that of the folder.
		if later := slices.Index(words[at+1:], r.Image); later >= 0 && at == 0 {
			at += 1 + later
		}
		words = slices.Insert(words, max(at, 0), "--mounted")
	}
	// Someone who has to be told this has no second chance, so the first run should keep what it finds.
	saves := slices.Contains(words, "recover") || slices.Contains(words, "capture")
	if r.Output == "" && saves || r.Output != "" && outdir.OnEvidence(r.Output, []string{device}) {
		folder := "/ANOTHER/DISK/recovered"
		if places := outdir.Elsewhere([]string{device}); len(places) > 0 {
			folder = places[0].Folder
		}
		words = append(withoutOutput(words, r.Output), "-o", folder)
	}
	words = append(program(), words...)
	for i, word := range words {
		words[i] = text.ShellWord(word)
	}
	return strings.Join(words, " ")
}

func withoutOutput(words []string, output string) (rest []string) {
	for i := 0; i < len(words); i++ {
		switch words[i] {
		case "-o", "--output":
			i++
		case "-o" + output, "-o=" + output, "--output=" + output:
		default:
			rest = append(rest, words[i])
		}
	}
	return rest
}

// program returns the words that start extlab as root.
func program() []string {
	if os.Geteuid() == 0 && os.Getenv("SUDO_USER") == "" {
		return []string{"extlab"}
	}
	// sudo searches only the system's folders, and `go install` uses none of them.
	path, err := os.Executable()
	if err != nil || slices.Contains([]string{"/usr/bin/extlab", "/usr/local/bin/extlab"}, path) {
		path = "extlab"
	}
	return []string{"sudo", path}
}
