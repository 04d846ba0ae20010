package tutor

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"extlab/host/internal/prompt"
)

const progressVersion = 1

// progress is the file that says how far the learner has come. It lies beside the prompt's history.
type progress struct {
	Version int              `json:"version"`
	Places  map[string]place `json:"places"` // by lesson and image
}

type place struct {
	// Step is the title of the step to go on with, so that a lesson may gain steps in the meantime.
	Step   string `json:"step,omitempty"`
	Number int    `json:"number,omitempty"` // of that step, since two may share a title
	Solved bool   `json:"solved,omitempty"` // the task, without being shown the answer
	Ended  bool   `json:"ended,omitempty"`
}

func progressPath() (string, error) {
	history, err := prompt.HistoryPath()
	return filepath.Join(filepath.Dir(history), "lessons.json"), err
}

// readProgress starts afresh if the file is missing or damaged.
func readProgress() progress {
	var p progress
	if path, err := progressPath(); err == nil {
		if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &p) != nil {
			p = progress{Version: p.Version}
		}
	}
	if p.Places == nil || p.Version != progressVersion {
		p.Places = map[string]place{}
	}
	return p
}

func (l *Lesson) placeName(image string) string {
	name := l.Name
	if l.Origin != "" {
		name, _ = filepath.Abs(l.Origin) // without a working folder, places are only confused
	}
	if image != l.demoImage() {
		image, _ = filepath.Abs(image)
	}
	return name + " on " + image
}

func (l *Lesson) demoImage() string { return "demo:" + l.Demo }

// Progress says in a word or two how far the learner has come on the lesson's demo, or "" if nowhere.
func (l *Lesson) Progress() string {
	at := readProgress().Places[l.placeName(l.demoImage())]
	switch index := l.indexOf(at); {
	case at.Solved:
		return "solved"
	case at.Ended:
		return "read"
	case index == 0:
		return ""
	case l.steps[index].isTask:
		return "task"
	default:
		return fmt.Sprint("step ", index+1)
	}
}

// indexOf returns the step to go on with: the first, if the lesson no longer has the one that was noted.
func (l *Lesson) indexOf(at place) (index int) {
	for i, s := range l.steps {
		if s.title == at.Step && (index == 0 || i+1 == at.Number) {
			index = i
		}
	}
	return index
}

// notePlace changes the learner's place in the file. It warns once if that cannot be written.
func (t *tutor) notePlace(change func(*place)) {
	if !t.Prompted || t.forgetful {
		return
	}
	p, name := readProgress(), t.lesson.placeName(t.image)
	at := p.Places[name]
	change(&at)
	p.Places[name] = at
	if err := t.writeProgress(p); err != nil {
		t.forgetful = true
		t.Console.Warn("your place in the lesson is not kept: " + err.Error())
	}
}

func (t *tutor) writeProgress(p progress) error {
	path, err := progressPath()
	switch {
	case err != nil:
		return err
	case p.Version > progressVersion:
		return errors.New(path + " is from a newer extlab")
	case t.session.OnEvidence(path):
		return errors.New(path + " is stored on the evidence")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	p.Version = progressVersion
	data, _ := json.MarshalIndent(p, "", "  ") // strings and numbers cannot fail
	return os.WriteFile(path, append(data, '\n'), 0o600)
}
