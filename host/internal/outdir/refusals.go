package outdir

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"extlab/internal/oserror"
	"extlab/internal/text"
)

// ErrRefused marks a file that the destination did not take, as FAT32 takes none of 4 GiB. The Dir is still usable.
var ErrRefused = errors.New("could not be written")

// refusals are the files and folders that were left out.
type refusals struct {
	mutex   sync.Mutex
	outputs map[string]bool
	hear    func(error)
}

func (r *refusals) add(top, output string, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.outputs == nil {
		r.outputs = map[string]bool{}
	}
	if r.outputs[output] = true; r.hear != nil {
		r.hear(fmt.Errorf("%s %w: %w", filepath.Join(top, output), ErrRefused, oserror.Cause(err)))
	}
}

func (r *refusals) summary(top string) error {
	if len(r.outputs) == 0 {
		return nil
	}
	return fmt.Errorf("%s %w to %s, and the rest were; make room there and add --resume, or choose another output folder",
		text.Count(int64(len(r.outputs)), "file"), ErrRefused, top)
}

// OnRefusal names a function to hear, on another goroutine, of each file that is left out. Call it before any Save.
func (d *Dir) OnRefusal(hear func(error)) { d.queue.writer.refusals.hear = hear }

// Refused reports whether the file with this Output was left out. The answer is final in a function given to Then.
func (d *Dir) Refused(output string) bool {
	r := &d.queue.writer.refusals
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.outputs[output]
}

func (d *Dir) refusal(output string) error {
	if d.Refused(output) {
		return fmt.Errorf("%s %w", output, ErrRefused)
	}
	return nil
}
