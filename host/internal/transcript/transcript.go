// Package transcript keeps the record of a session at the prompt: what was typed, when, and what came of it.
package transcript

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"extlab/internal/text"
)

const (
	heading = "extlab transcript, format 1\n"
	// maxResult is how much of one statement's output is kept. The rest is counted.
	maxResult = 1 << 20
	// maxHeld is how much is held in memory for a file that is named later.
	maxHeld = 64 << 20
	clock   = "2006-01-02 15:04:05 MST"
)

// A Transcript takes a statement's output as an io.Writer, from any goroutine.
type Transcript struct {
	now func() time.Time

	mu      sync.Mutex
	held    strings.Builder
	dropped bool // held lacks its end
	files   []*File
	began   time.Time
	result  []byte
	surplus int64
}

// File is one copy of a transcript.
type File struct {
	to  io.WriteCloser
	sum hash.Hash
	err error
}

// SHA256 returns the hash of what was written.
func (f *File) SHA256() string { return hex.EncodeToString(f.sum.Sum(nil)) }

func (f *File) write(lines string) {
	if f.err == nil {
		f.sum.Write([]byte(lines))
		_, f.err = io.WriteString(f.to, lines)
	}
}

// New starts a transcript with some facts of the session, each a name and a value.
func New(now func() time.Time, facts [][2]string) *Transcript {
	t := &Transcript{now: now}
	t.add(heading + "\n")
	for _, fact := range append([][2]string{{"started", now().Format(clock)}}, facts...) {
		t.add(fmt.Sprintf("%-9s %s\n", fact[0], fact[1]))
	}
	return t
}

func (t *Transcript) add(lines string) {
	if t.dropped = t.dropped || t.held.Len()+len(lines) > maxHeld; !t.dropped {
		t.held.WriteString(lines)
	}
	for _, file := range t.files {
		file.write(lines)
	}
}

// CopyTo writes all of the session so far to a file, and from then on each statement as it ends.
func (t *Transcript) CopyTo(to io.WriteCloser) *File {
	t.mu.Lock()
	defer t.mu.Unlock()
	file := &File{to: to, sum: sha256.New()}
	if file.write(t.held.String()); t.dropped {
		file.write("\nStatements are missing here: over " + text.Bytes(maxHeld) + " came before this file was named.\n")
	}
	t.files = append(t.files, file)
	return file
}

// Begin notes what was typed. It is written at once, so that a crash cannot lose its own cause.
func (t *Transcript) Begin(prompt, code string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.began, t.result, t.surplus = t.now(), nil, 0
	t.add("\n[" + t.began.Format(clock) + "]\n" + prefixed(prompt+"> ", code))
}

func (t *Transcript) Write(output []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	kept := min(len(output), maxResult-len(t.result))
	t.result, t.surplus = append(t.result, output[:kept]...), t.surplus+int64(len(output)-kept)
	return len(output), nil
}

var colour = regexp.MustCompile(`\x1b\[[\d;]*m`)

// End writes the output since Begin, and returns the error of any file that has newly failed.
// Output is indented, so that no content of the evidence can pass for something that the examiner typed.
func (t *Transcript) End() (err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.add(prefixed("    ", colour.ReplaceAllString(string(t.result), "")))
	if t.surplus > 0 {
		t.add("[" + text.Count(t.surplus, "more byte") + " of output are not kept here]\n")
	}
	if took := t.now().Sub(t.began); !t.began.IsZero() && took >= time.Second {
		t.add("[took " + took.Round(time.Second).String() + "]\n")
	}
	t.began, t.result, t.surplus = time.Time{}, nil, 0
	t.files = slices.DeleteFunc(t.files, func(file *File) bool {
		if file.err != nil {
			err = errors.Join(err, cmp.Or(file.err, file.to.Close()))
		}
		return file.err != nil
	})
	return err
}

// Close ends the transcript and its files.
func (t *Transcript) Close() (err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.add(fmt.Sprintf("\n%-9s %s\n", "ended", t.now().Format(clock)))
	for _, file := range t.files {
		err = errors.Join(err, file.err, file.to.Close())
	}
	t.files = nil
	return err
}

func prefixed(prefix, lines string) string {
	var out strings.Builder
	for line := range strings.Lines(lines) {
		out.WriteString(strings.TrimRight(prefix+text.Message(strings.TrimRight(line, "\r\n")), " ") + "\n")
	}
	return out.String()
}
