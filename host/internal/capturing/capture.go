// Package capturing writes a capture: the parts of a volume that recovery needs, in the order of their urgency.
//
// The journal and the metadata are saved by name. Which free blocks recovery needs is known only to the procedure
// itself, so that is then run, and whatever it reads is saved.
package capturing

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"sync"
	"time"

	"extlab/host/internal/outdir"
	"extlab/internal/capture"
	"extlab/internal/mounts"
	"extlab/internal/text"
	"extlab/parsers/past"
)

// Options describe a capture that is about to be made.
type Options struct {
	Folder   string
	Evidence []string // the files and devices that the folder must not be stored on
	// Description has the version, the command and the source.
	Description capture.Description
	// Stop is told of a failure to write, which may come to light during any read.
	Stop     func(error)
	Progress func(label string, done, total int64)
}

// Capture is a capture in the making. It is an evidence.Recorder.
type Capture struct {
	ctx         context.Context
	options     Options
	dir         *outdir.Dir
	description *outdir.Stream
	about       capture.Description
	fail        func(error)

	mutex           sync.Mutex
	volume, journal *recorder // nil until they are opened; journal only if it is external
}

// Begin creates the folder.
func Begin(ctx context.Context, options Options) (*Capture, error) {
	dir, err := outdir.Create(ctx, options.Folder, options.Evidence)
	if err != nil {
		return nil, err
	}
	// It will hold everybody's files, as the device does. Not every file system has modes.
	_ = os.Chmod(options.Folder, 0o700)
	c := &Capture{ctx: ctx, options: options, dir: dir, about: options.Description, fail: options.Stop}
	c.about.Format, c.about.Started, c.about.Status = capture.Format, time.Now().UTC(), "running"
	c.about.Host, _ = os.Hostname() // It is only for the record.
	return c, nil
}

// Record starts to save what is read from a volume or its external journal. name says which it is.
func (c *Capture) Record(name string, device past.Device) (past.Device, error) {
	r, err := c.newRecorder(name, device)
	if err != nil {
		return device, err
	}
	if name == capture.Journal {
		c.journal = r
	} else {
		c.volume = r
	}
	return past.Device{ReaderAt: r, Size: device.Size}, c.describe()
}

// Opened saves the journal and the metadata of the volume that is being recorded.
func (c *Capture) Opened(v *past.Volume, deletions mounts.Deletions) error {
	c.about.Deletions = deletions
	for _, stage := range []func(*past.Volume){c.saveJournal, c.saveTables, c.saveTree} {
		stage(v)
		if err := c.checkpoint(); err != nil {
			return err
		}
	}
	return nil
}

func (c *Capture) recorders() (all []*recorder) {
	for _, r := range []*recorder{c.volume, c.journal} {
		if r != nil {
			all = append(all, r)
		}
	}
	return all
}

// checkpoint makes the folder usable as it is now, in case the capture is killed.
func (c *Capture) checkpoint() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, r := range c.recorders() {
		if err := cmp.Or(r.broken, r.writeMap()); err != nil {
			return err
		}
	}
	return c.describe()
}

func (c *Capture) describe() (err error) {
	c.about.Images = nil
	for _, r := range c.recorders() {
		c.about.Images = append(c.about.Images, r.about)
	}
	data, _ := json.MarshalIndent(c.about, "", "  ") // plain data always encodes
	if data = append(data, '\n'); c.description != nil {
		return c.description.Rewrite(data)
	}
	c.description, err = c.dir.StreamFrom(capture.DescriptionFile, data)
	return err
}

// Finish completes the folder, and records how the run ended. It returns a summary, and the first failure.
func (c *Capture) Finish(outcome error, warnings []string) (summary string, err error) {
	var stored int64
	for _, r := range c.recorders() {
		// A failed write is the cause of whatever the run then reported.
		outcome = cmp.Or(r.close(), outcome)
		stored += r.about.Stored
	}
	if c.description == nil {
		return "", cmp.Or(outcome, c.dir.Close())
	}
	c.about.Finished, c.about.Status, c.about.Warnings = new(time.Now().UTC()), capture.Complete, warnings
	summary = fmt.Sprintf("Captured %s of a volume of %s to %s. Every command takes that folder as its IMAGE; "+
		"copy it with `tar -S` or `rsync -S`, which keep its holes.",
		text.Bytes(stored), text.Bytes(c.volume.about.Size), c.options.Folder)
	if outcome != nil {
		c.about.Status, c.about.Error = "failed", new(text.Message(outcome.Error()))
		summary = fmt.Sprintf("%s holds what was captured until then, most urgent first.", c.options.Folder)
	}
	return summary, cmp.Or(outcome, c.describe(), c.description.Close(), c.dir.Close())
}
