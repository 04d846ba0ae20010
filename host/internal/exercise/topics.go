package exercise

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strconv"
	"time"
)

// A topic is one part of an exercise. Its name is that of its template and of the student's image.
type topic struct {
	name, title string
	lesson      string // the one that teaches it
	set         func(*scene, *rand.Rand) (task, error)
}

// A task is a topic as one student gets it. Every answer comes from the scene's ledger.
type task struct {
	brief     string
	questions []Question
	journals  [][]byte // the devices to hand out with the volume
}

var topics = []topic{
	{"recovery", "Recover a file through the journal", "recovery", setRecovery},
	{"external", "Use an external journal", "external", setExternal},
	{"history", "Read a file's history", "history", setHistory},
	{"reuse", "Find the blocks that were used again", "extents", setReuse},
	{"forgery", "Catch a forged time", "history", setForgery},
}

// Topics returns the names of the topics, in the order of a task sheet.
func Topics() (names []string) {
	for _, t := range topics {
		names = append(names, t.name)
	}
	return names
}

func howMany(question string, n int) Question {
	return Question{Text: question, Answer: strconv.Itoa(n)}
}

func when(question string, event *entry) Question {
	return Question{Text: question, Answer: time.Unix(event.Time, 0).UTC().Format(time.RFC3339)}
}

func whichReference(file *entry) Question {
	return Question{Text: "What is the reference in the file's last line?", Answer: file.code}
}

func setRecovery(s *scene, random *rand.Rand) (task, error) {
	file := pick(random, s.files("deleted"))
	trace := s.events("trace", file.Path)[0]
	return task{
		brief: fmt.Sprintf("recovery.img is an ext3 volume from a workstation. The file %s was deleted from it, "+
			"which wiped the size and the block pointers in its inode.", file.Path),
		questions: []Question{
			howMany("What was the file's inode number?", int(file.Inode)),
			howMany("Which block of the file system holds that inode?", trace.TableBlock),
			howMany("Which block of the journal holds the newest copy in which the inode still has a link? "+
				"Count the journal's own blocks from 0, as jls does.",
				trace.JournalBlock),
			howMany("What was the file's size, in bytes?", file.Size),
			howMany("In which block of the file system does its content start?", file.blocks()[0]),
			{Text: "Recover the file. What is its SHA-256?", Answer: fmt.Sprintf("%x", sha256.Sum256(file.content))},
		},
	}, nil
}

// journalName returns the name of a task's first or second journal device.
func journalName(index int) string { return fmt.Sprintf("journal-%c.img", 'a'+index) }

func setExternal(s *scene, random *rand.Rand) (task, error) {
	other, err := newScene("external", random)
	if err != nil {
		return task{}, err
	}
	journals, own := [][]byte{other.journal, other.journal}, random.IntN(2)
	journals[own] = s.journal
	file := pick(random, s.files("deleted"))
	return task{
		brief: fmt.Sprintf("external.img is an ext3 volume that keeps its journal on another device. Two journal devices, "+
			"%s and %s, were found in the same rack. The file %s was deleted from the volume.",
			journalName(0), journalName(1), file.Path),
		questions: []Question{
			{
				Text: "Which of the two journal devices belongs to the volume?", Answer: journalName(own),
				Choices: []string{journalName(0), journalName(1)},
			},
			howMany("What is the sequence number of the transaction that deleted the file?",
				s.events("trace", file.Path)[0].Sequence),
			howMany("What was the file's size, in bytes?", file.Size),
			whichReference(file),
		},
		journals: journals,
	}, nil
}

func setHistory(s *scene, random *rand.Rand) (task, error) {
	file := pick(random, s.files("deleted"))
	reads := s.events("access", file.Path)
	return task{
		brief: fmt.Sprintf("history.img is an ext3 volume that was mounted with strictatime, so each read of a file moved "+
			"its atime. The file %s was written once, read several times and then deleted.", file.Path),
		questions: []Question{
			howMany("How many times was the file read?", len(reads)),
			when("When was it first read?", reads[0]),
			when("When were its permissions changed to 0600?", s.events("chmod", file.Path)[0]),
			when("When was it deleted?", s.events("delete", file.Path)[0]),
		},
	}, nil
}

// An overlap is the blocks of a deleted file that a live one has now.
type overlap struct {
	deleted, live *entry
	blocks        []int
}

// overlaps returns the deleted files that have lost some of their blocks, but not all, to just one live file.
func (s *scene) overlaps() (all []overlap) {
	for _, deleted := range s.files("deleted") {
		var found []overlap
		for _, live := range s.files("live") {
			taken := live.blocks()
			shared := slices.DeleteFunc(deleted.blocks(), func(block int) bool { return !slices.Contains(taken, block) })
			if len(shared) > 0 {
				found = append(found, overlap{deleted, live, shared})
			}
		}
		if len(found) == 1 && len(found[0].blocks) < len(deleted.blocks()) {
			all = append(all, found[0])
		}
	}
	return all
}

func setReuse(s *scene, random *rand.Rand) (task, error) {
	o := pick(random, s.overlaps())
	return task{
		brief: fmt.Sprintf("reuse.img is an ext4 volume from a file server that was nearly full. The file %s was deleted, "+
			"and the volume went on being used.", o.deleted.Path),
		questions: []Question{
			howMany("How many blocks of content did the file have?", len(o.deleted.blocks())),
			howMany("How many of those blocks belong to another file now?", len(o.blocks)),
			howMany("What is the lowest number among the blocks that it lost?", slices.Min(o.blocks)),
			{Text: "What is the path of the file that has them now?", Answer: o.live.Path},
		},
	}, nil
}

func setForgery(s *scene, random *rand.Rand) (task, error) {
	forgery := pick(random, s.events("backdate", ""))
	return task{
		brief: fmt.Sprintf("forgery.img is an ext4 volume from a gateway. An intruder changed one file in %s, and then "+
			"set its mtime back. A later chmod has moved the ctime of every file there.", path.Dir(forgery.Path)),
		questions: []Question{
			{Text: "Which file has the false mtime?", Answer: forgery.Path},
			when("When was its content really last changed?", s.events("write", forgery.Path)[0]),
			when("When was its mtime set back?", forgery),
		},
	}, nil
}
