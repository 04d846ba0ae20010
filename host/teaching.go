package host

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/demo"
	"extlab/host/internal/exercise"
	"extlab/host/internal/library"
	"extlab/host/internal/tutor"
	"extlab/internal/text"
)

// LessonNames returns the names that Learn knows, in order.
func LessonNames() []string { return library.Lessons.Names() }

// ListLessons puts out a record for each lesson.
func ListLessons(ctx context.Context, options Options) error {
	columns := []string{"number", "name", "summary", "source", "path", "progress"}
	shown := []string{"number", "name", "progress", "summary"}
	return list(ctx, options, columns, shown, func(s *session) (rows [][]lua.LValue) {
		for _, l := range tutor.Course(s.console.Warn) {
			number := lua.LNil
			if l.Number != 0 {
				number = lua.LNumber(l.Number)
			}
			name, summary := lua.LString(l.Name), lua.LString(l.Summary)
			rows = append(rows, []lua.LValue{
				number, name, summary, provenance(l.Origin), lua.LString(l.Origin), lua.LString(l.Progress()),
			})
		}
		return rows
	}, "Start with `extlab learn 1`. For an image of your own: `extlab learn 1 IMAGE`.")
}

// Divert sends standard output to another writer, and returns the one that it went to.
func (s *session) Divert(to io.Writer) (former io.Writer) {
	former, s.stdout.pipe.Writer = s.stdout.pipe.Writer, to
	return former
}

// DemoNames returns the names that follow "demo:".
func DemoNames() []string { return demo.Names() }

// ListDemos puts out a record for each demo.
func ListDemos(ctx context.Context, options Options) error {
	columns := []string{"image", "summary"}
	return list(ctx, options, columns, columns, func(*session) (rows [][]lua.LValue) {
		for _, name := range demo.Names() {
			rows = append(rows, []lua.LValue{lua.LString(demoPrefix + name), lua.LString(demo.Summary(name))})
		}
		return rows
	}, "Give one as the IMAGE of any command. `extlab demos save NAME` makes a file of it, for other tools.")
}

// SaveDemo writes a demo as a new raw image, and any journal device beside it. It returns the files.
// If file is "", the image is NAME.img in the current folder.
func SaveDemo(name, file string) ([]string, error) {
	name = strings.TrimPrefix(name, demoPrefix)
	if _, ok := demo.Image(name); !ok {
		return nil, Usagef("there is no demo %q; %s", name, text.Suggest(name, demo.Names()))
	}
	return demo.Save(name, file)
}

// ExercisePlan says which exercise NewExercise makes. The same plan gives the same files.
type ExercisePlan struct {
	Count    int      // of students, who are then numbered
	Students []string // their names, instead of Count
	Topics   []string // all of them if there are none
	Seed     string   // a random one if it is ""
}

// ExerciseTopics returns the topics that an ExercisePlan can name.
func ExerciseTopics() []string { return exercise.Topics() }

// NewExercise writes images and a task sheet for each student, and a key, to options.Output.
func NewExercise(ctx context.Context, options Options, plan ExercisePlan) error {
	if err := exercise.Plan(plan).Validate(); err != nil {
		return Usagef("%w", err)
	}
	if options.Output == "" {
		return Usagef("an exercise needs a new folder; add -o DIR")
	}
	return inSession(ctx, options, func(ctx context.Context, s *session, _ *lua.LState) error {
		key, err := exercise.New(ctx, options.Output, exercise.Plan(plan), s.console.Progress)
		if err != nil {
			return err
		}
		s.console.Note(fmt.Sprintf("Set %s for %s, from the seed %s.",
			text.Count(int64(len(key.Students[0].Questions)), "question"), text.Count(int64(len(key.Students)), "student"),
			key.Seed))
		s.console.Note(fmt.Sprintf("Give each student their own folder from %s, and keep %s to yourself.",
			key.StudentsFolder(), key.Path))
		s.console.Note(fmt.Sprintf("Mark their answers with `extlab exercise check %s ANSWERS`.", filepath.Dir(key.Path)))
		return nil
	})
}

// CheckExercise marks files and folders of answers by a key, or by the folder that holds one. With no answers named,
// it marks those in the students' own folders. It puts out a record for each student, or with details for each answer.
func CheckExercise(ctx context.Context, options Options, keyPath string, answers []string, details bool) error {
	if options.Output != "" {
		return Usagef("marks go to standard output; for a spreadsheet, use --format csv > marks.csv")
	}
	key, err := exercise.ReadKey(keyPath)
	if err != nil {
		return err
	}
	return inSession(ctx, options, func(_ context.Context, s *session, _ *lua.LState) error {
		papers, err := key.Check(answers, s.console.Warn)
		if err != nil {
			return err
		}
		err = exercise.Write(s.stdout, s.options.Format, papers, details)
		if err == nil {
			err = s.Settle()
		}
		for _, line := range exercise.Summarise(papers, details) {
			s.console.Note(line)
		}
		return err
	})
}
