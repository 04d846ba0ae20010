package exercise

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"extlab/host/internal/answer"
)

// keyVersion rises when a key gains something that an earlier extlab would mark wrongly.
const keyVersion = 1

// maxKeySize is well above the key of the largest class.
const maxKeySize = 64 << 20

// A Key holds every student's questions and their answers. Marking needs nothing else.
type Key struct {
	Version  int       `json:"version"`
	Seed     string    `json:"seed"`
	Students []Student `json:"students"`

	// Path is where the key was read from.
	Path string `json:"-"`
}

// A Student is one task sheet.
type Student struct {
	Name string `json:"name"`
	// Sheet is a code that the answers carry, so that a file of any name finds its student.
	Sheet     string     `json:"sheet"`
	Questions []Question `json:"questions"`
}

// A Question is worth one mark.
type Question struct {
	Number  int      `json:"number"`
	Topic   string   `json:"topic"`
	Text    string   `json:"text"`
	Choices []string `json:"choices,omitempty"`
	Answer  string   `json:"answer"`
}

func (q Question) accepts(typed string) bool {
	if q.Choices == nil {
		return answer.Matches(q.Answer, typed, time.UTC)
	}
	// The choices are files, which people also name by a path or without the ending.
	at := answer.Choice(q.Choices, typed)
	return at >= 0 && q.Choices[at] == q.Answer || answer.Matches("/"+q.Answer, typed, time.UTC) ||
		answer.Matches(strings.TrimSuffix(q.Answer, filepath.Ext(q.Answer)), typed, time.UTC)
}

func (k *Key) encode() []byte {
	data, _ := json.MarshalIndent(k, "", "  ") // strings and numbers cannot fail
	return append(data, '\n')
}

// StudentsFolder returns where the students' folders were put beside the key.
func (k *Key) StudentsFolder() string { return filepath.Join(filepath.Dir(k.Path), studentsFolder) }

// ReadKey reads the key at a path, or in an exercise's folder.
func ReadKey(path string) (*Key, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, keyFile)
	}
	source, err := readText(path, maxKeySize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no key at %s; first name the folder that `extlab exercise new` wrote", path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	key := &Key{Path: path}
	err = json.Unmarshal([]byte(source), key)
	switch {
	case key.Version > keyVersion:
		return nil, fmt.Errorf("%s is a key of version %d, which needs a newer extlab", path, key.Version)
	case err != nil:
		return nil, fmt.Errorf("%s is not an exercise's key, which comes before the answers: %w", path, err)
	case key.Version < 1 || len(key.Students) == 0:
		return nil, fmt.Errorf("%s is not an exercise's key: it has no version or no students", path)
	}
	if at := slices.IndexFunc(key.Students, Student.isIncomplete); at >= 0 {
		return nil, fmt.Errorf("%s is incomplete: student %d lacks a name, a question's number or an answer", path, at+1)
	}
	return key, nil
}

func (s Student) isIncomplete() bool {
	isIncomplete := func(q Question) bool { return q.Number < 1 || q.Answer == "" }
	return s.Name == "" || slices.ContainsFunc(s.Questions, isIncomplete)
}
