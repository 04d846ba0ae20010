// Package host runs Lua against evidence: it owns the sandbox, the recipes, the
// output formats and the output folder.
package host

import (
	"io"
	"time"

	"extlab/host/internal/fault"
)

// ErrUsage marks an error in what was asked, rather than in doing it.
var ErrUsage = fault.ErrUsage

// Usagef returns an error that is ErrUsage, with a message of its own.
func Usagef(format string, values ...any) error { return fault.Usagef(format, values...) }

// Options are the settings of one run. Stdout and Stderr are required.
type Options struct {
	// Image is a path, or demo:NAME.
	Image        string
	Journal      string
	Volume       int    // 0 picks the only one
	Offset       *int64 // instead of Volume
	At           string // a sequence number or a time
	NoReplay     bool
	AllowOutside bool
	Members      []string // further disks of an array or a volume group
	KeyFiles     []string // files that each hold a LUKS passphrase; "-" is Stdin

	// Mounted says that Image is a path, existing or deleted, on a mounted volume. That volume's device is opened.
	Mounted bool
	Map     string // a ddrescue mapfile of Image
	Resume  bool   // go on in an Output that the same command left

	Format    string         // "" means table
	Zone      *time.Location // nil means UTC
	WithImage bool           // add the image's name to each record
	Output    string         // the folder to write to
	MaxOutput int64          // bytes of content; 0 scales the limit with the image
	Quiet     bool

	Trust   bool
	Timeout time.Duration // 0 means none
	Memory  int64         // bytes; 0 means no limit
	// Abort, if set, ends the process with an error. It is the last resort when a run far outgrows Memory.
	Abort func(error)

	// Version and CommandLine are recorded in run.json.
	Version     string
	CommandLine []string

	Stdin          io.Reader
	Stdout, Stderr io.Writer
}
