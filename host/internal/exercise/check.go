package exercise

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// What an answer is marked as.
const (
	Right = "right"
	Wrong = "wrong"
	Blank = "blank"
)

// A Paper is one student's file of answers, marked. File is "" for a student who handed in none.
type Paper struct {
	Student, File string
	Marks         []Mark
}

// A Mark is the outcome of one question.
type Mark struct {
	Question
	Given, Result string
	// RightFor is another student for whom this wrong answer would be right, if it is too long to be chance.
	RightFor string
}

// Count returns how many answers have a result.
func (p Paper) Count(result string) int {
	return len(slices.DeleteFunc(slices.Clone(p.Marks), func(m Mark) bool { return m.Result != result }))
}

type handedIn struct {
	form
	path string
}

// Check marks the answers in files, and in and below folders: by default the students' own.
// It returns at least one paper for each student. A file that cannot be marked gets a warning.
func (k *Key) Check(paths []string, warn func(string)) ([]Paper, error) {
	if len(paths) == 0 {
		paths = []string{k.StudentsFolder()}
	}
	byStudent := map[string][]handedIn{}
	for _, top := range paths {
		err := filepath.WalkDir(resolved(top), func(path string, found fs.DirEntry, err error) error {
			if err != nil || found.IsDir() || path != top && !mayHoldAnswers(found.Name()) {
				return err
			}
			if student, f, err := k.receive(path); err != nil {
				warn(err.Error() + "; it is not marked")
			} else {
				byStudent[student] = append(byStudent[student], handedIn{f, path})
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("cannot read the answers: %w", err)
		}
	}
	var papers []Paper
	for _, student := range k.Students {
		files := distinct(byStudent[student.Name])
		if len(files) > 1 {
			warn(fmt.Sprintf("%s has %d files with different answers, and each is marked", student.Name, len(files)))
		}
		for _, file := range files {
			papers = append(papers, k.mark(student, file, warn))
		}
	}
	return papers, nil
}

// resolved makes a walk enter a folder that is named through a link.
func resolved(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return filepath.Clean(path) + string(filepath.Separator)
	}
	return path
}

// mayHoldAnswers passes over hidden files, and over what an exercise itself holds besides the answers.
func mayHoldAnswers(name string) bool {
	return name != sheetFile && name != keyFile && filepath.Ext(name) != ".img" && !strings.HasPrefix(name, ".")
}

// receive reads a file of answers, and finds its student: by the sheet's code, or else by a name in its path.
func (k *Key) receive(path string) (student string, f form, err error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", f, fmt.Errorf("%s is not a file", path)
	}
	source, err := readText(path, maxFormSize)
	if err != nil {
		return "", f, err
	}
	if ending := strings.ToLower(filepath.Ext(path)); ending == ".csv" || ending == ".tsv" {
		source = fromSpreadsheet(source)
	}
	if f = parseForm(source); f.lines == 0 || strings.HasPrefix(source, `{\rtf`) {
		return "", f, fmt.Errorf("%s has no plain lines such as \"1: 4096\"", path)
	}
	if f.sheet != "" {
		if at := slices.IndexFunc(k.Students, func(s Student) bool { return s.Sheet == f.sheet }); at >= 0 {
			return k.Students[at].Name, f, nil
		}
		return "", f, fmt.Errorf("%s answers sheet %s, which is not in this key", path, f.sheet)
	}
	name := filepath.Base(path)
	for _, name := range []string{strings.TrimSuffix(name, filepath.Ext(name)), filepath.Base(filepath.Dir(path))} {
		isNamed := func(s Student) bool { return strings.EqualFold(norm.NFC.String(s.Name), norm.NFC.String(name)) }
		if at := slices.IndexFunc(k.Students, isNamed); at >= 0 {
			return k.Students[at].Name, f, nil
		}
	}
	return "", f, fmt.Errorf("%s has no \"sheet:\" line, and neither it nor its folder is named after a student", path)
}

// distinct leaves out a student's repeated files, and blank ones if any is filled in. It returns at least one.
func distinct(files []handedIn) (kept []handedIn) {
	for _, file := range files {
		isRepeat := slices.ContainsFunc(kept, func(other handedIn) bool { return maps.Equal(other.answers, file.answers) })
		if len(file.answers) > 0 && !isRepeat {
			kept = append(kept, file)
		}
	}
	if kept == nil {
		return append(files, handedIn{})[:1]
	}
	return kept
}

func (k *Key) mark(student Student, file handedIn, warn func(string)) Paper {
	paper, unasked := Paper{Student: student.Name, File: file.path}, maps.Clone(file.answers)
	for _, q := range student.Questions {
		m := Mark{Question: q, Given: file.answers[q.Number], Result: Right}
		if delete(unasked, q.Number); m.Given == "" {
			m.Result = Blank
		} else if !q.accepts(m.Given) {
			m.Result, m.RightFor = Wrong, k.rightFor(q.Number, m.Given)
		}
		paper.Marks = append(paper.Marks, m)
	}
	for _, number := range slices.Sorted(maps.Keys(unasked)) {
		warn(fmt.Sprintf("%s answers a question %d, but its sheet has none", file.path, number))
	}
	return paper
}

// rightFor returns a student whose answer to a question is the one typed. Numbers and choices can agree by chance.
func (k *Key) rightFor(number int, typed string) string {
	const unguessable = 12
	for _, student := range k.Students {
		for _, q := range student.Questions {
			if q.Number == number && q.Choices == nil && len(q.Answer) >= unguessable && q.accepts(typed) {
				return student.Name
			}
		}
	}
	return ""
}
