// Package exercise gives each student in a class images of their own, and marks their answers.
//
// Linux wrote a template for each topic, and ordinary tools kept a ledger of it. A student's image is a template
// with other names, contents and times. The expected answers come from the ledger and from those changes, never
// from reading the image.
package exercise

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"extlab/host/internal/outdir"
	"extlab/internal/text"
	"extlab/internal/zero"
)

// The names within an exercise's folder.
const (
	keyFile        = "key.json"
	studentsFolder = "students"
	sheetFile      = "task.txt"
	answersFile    = "answers.txt"
)

// MaxStudents guards against a mistyped count.
const MaxStudents = 2000

// A Plan says which exercise to make. The same plan gives the same files.
type Plan struct {
	Count    int      // of students, who are then numbered
	Students []string // their names, instead of Count
	Topics   []string // all of them if there are none
	Seed     string   // a random one if it is ""
}

// Validate says what is wrong with a plan.
func (p Plan) Validate() error {
	for _, name := range p.Topics {
		if !slices.Contains(Topics(), name) {
			return fmt.Errorf("there is no topic %q; choose from %s", name, strings.Join(Topics(), ", "))
		}
	}
	seen := map[string]bool{}
	for _, name := range p.Students {
		if strings.Trim(name, ". ") == "" || strings.ContainsAny(name, `/\`) || text.Terminal(name) != name {
			return fmt.Errorf("%q cannot be a student's name, since it becomes the name of a folder", name)
		}
		if seen[strings.ToLower(name)] {
			return fmt.Errorf("two students are called %q; tell them apart", name)
		}
		seen[strings.ToLower(name)] = true
	}
	if p.Count != 0 && len(p.Students) > 0 && p.Count != len(p.Students) {
		return errors.New("give either --count or the students' names")
	}
	if count := max(p.Count, len(p.Students)); count < 1 || count > MaxStudents {
		return fmt.Errorf("say how many students there are, from 1 to %d, with --count N", MaxStudents)
	}
	return nil
}

func (p Plan) names() []string {
	names := slices.Clone(p.Students)
	for len(names) < p.Count {
		names = append(names, fmt.Sprintf("student-%0*d", max(2, len(strconv.Itoa(p.Count))), len(names)+1))
	}
	return names
}

// New writes the exercise of a valid plan into a new or empty folder: a folder for each student, and the key.
func New(ctx context.Context, folder string, plan Plan, progress func(string, int64, int64)) (key *Key, err error) {
	dir, err := outdir.Create(ctx, folder, nil)
	if err != nil {
		return nil, err
	}
	defer func() {
		if failure := dir.Close(); failure != nil {
			err = failure // a failed write is the cause of whatever followed
		}
	}()
	key = &Key{Version: keyVersion, Seed: plan.Seed, Path: filepath.Join(folder, keyFile)}
	if key.Seed == "" {
		key.Seed = strconv.FormatUint(rand.Uint64(), 36)
	}
	names := plan.names()
	for i, name := range names {
		student, err := writeStudent(dir, key.Seed, name, plan.Topics)
		if err != nil {
			return nil, err
		}
		key.Students = append(key.Students, student)
		progress("students", int64(i+1), int64(len(names)))
	}
	_, err = dir.SaveBytes(keyFile, key.encode(), time.Time{})
	return key, err
}

// digest makes one seed of several words, so that no student's image depends on who else is in the class.
func digest(words ...string) [sha256.Size]byte {
	return sha256.Sum256([]byte(strings.Join(words, "\x00")))
}

func newScene(template string, random *rand.Rand) (*scene, error) {
	s, err := loadTemplate(template)
	if err == nil {
		err = s.vary(random)
	}
	return s, err
}

// assign makes a student's task on a topic, and its images by name.
func (t topic) assign(seed, student string) (task, map[string][]byte, error) {
	random := rand.New(rand.NewChaCha8(digest(seed, student, t.name)))
	s, err := newScene(t.name, random)
	if err != nil {
		return task{}, nil, err
	}
	set, err := t.set(s, random)
	images := map[string][]byte{t.name + ".img": s.volume}
	for i, journal := range set.journals {
		images[journalName(i)] = journal
	}
	return set, images, err
}

func writeStudent(dir *outdir.Dir, seed, name string, wanted []string) (Student, error) {
	code := digest(append([]string{seed, name, "sheet"}, slices.Sorted(slices.Values(wanted))...)...)
	student := Student{Name: name, Sheet: fmt.Sprintf("%x-%x", code[:2], code[2:4])}
	sheet, files := newSheet(student), map[string][]byte{}
	for _, t := range topics {
		if len(wanted) > 0 && !slices.Contains(wanted, t.name) {
			continue
		}
		set, images, err := t.assign(seed, name)
		if err != nil {
			return student, fmt.Errorf("the template %s: %w", t.name, err)
		}
		for i := range set.questions {
			set.questions[i].Number, set.questions[i].Topic = len(student.Questions)+i+1, t.name
		}
		student.Questions = append(student.Questions, set.questions...)
		sheet.add(t, set)
		maps.Copy(files, images)
	}
	files[sheetFile], files[answersFile] = sheet.tasks.Bytes(), sheet.form.Bytes()
	for file, data := range files {
		source := sparse{bytes.NewReader(data), data}
		if _, err := dir.Save(path.Join(studentsFolder, name, file), source, time.Time{}); err != nil {
			return student, err
		}
	}
	return student, nil
}

// sparse is a file whose long runs of zeros are saved as holes, since most of an image is empty.
type sparse struct {
	*bytes.Reader
	data []byte
}

func (s sparse) NextData(offset int64) (start, end int64) {
	const step = 16 << 10
	isHole := func(at int64) bool { return zero.All(s.data[at:min(at+step, s.Size())]) }
	for start = offset; start < s.Size() && isHole(start); {
		start += step
	}
	for end = start; end < s.Size() && !isHole(end); {
		end += step
	}
	return min(start, s.Size()), min(end, s.Size())
}
