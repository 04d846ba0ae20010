package exercise

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"extlab/parsers/ext"
)

func varied(t *testing.T, template string, seed uint64) *scene {
	t.Helper()
	s, err := newScene(template, rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func saved(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "image")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// tool runs a program of e2fsprogs, and returns all that it printed and whether it was content.
func tool(t *testing.T, name string, arguments ...string) (output string, ok bool) {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skip(name, "is not installed")
	}
	command := exec.CommandContext(t.Context(), name, arguments...)
	command.Env = append(os.Environ(), "TZ=UTC", "LC_ALL=C")
	printed, err := command.CombinedOutput()
	return string(printed), err == nil
}

func TestEveryImagePassesE2fsck(t *testing.T) {
	for _, name := range Topics() {
		for seed := range uint64(3) {
			s := varied(t, name, seed)
			arguments := []string{"-fn", saved(t, s.volume)}
			if s.journal != nil {
				arguments = append(arguments, "-j", saved(t, s.journal))
			}
			// With -n, e2fsck can ask about a fault and still end with status 0.
			if output, ok := tool(t, "e2fsck", arguments...); !ok || strings.Contains(output, "? no") {
				t.Errorf("%s, seed %d:\n%s", name, seed, output)
			}
		}
	}
}

// replayed has e2fsck replay the whole log of a copy, which makes it verify every checksum there.
func replayed(t *testing.T, s *scene, spoil func(log [][]byte)) (output string, volume []byte) {
	t.Helper()
	const jSequence, jStart = 0x18, 0x1c
	s = &scene{volume: bytes.Clone(s.volume)}
	fs, err := ext.Open(bytes.NewReader(s.volume), int64(len(s.volume)), func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	log, _ := s.logBlocks(fs)
	copy(log[0][jSequence:], log[1][hSequence:][:4])
	big.PutUint32(log[0][jStart:], 1)
	logChecksums{true, ^uint32(0)}.seal(log[0], jChecksum)
	spoil(log)
	path := saved(t, s.volume)
	tool(t, "debugfs", "-w", "-R", "feature needs_recovery", path)
	output, _ = tool(t, "e2fsck", "-fy", path)
	volume, _ = os.ReadFile(path)
	return output, volume
}

func TestE2fsckAcceptsTheJournalsChecksums(t *testing.T) {
	complaint := regexp.MustCompile(`(?i)checksum|corrupt|inode \d`)
	for _, name := range []string{"reuse", "forgery"} {
		s := varied(t, name, 1)
		output, volume := replayed(t, s, func([][]byte) {})
		if !strings.Contains(output, "recovering journal") || complaint.MatchString(output) {
			t.Errorf("%s:\n%s", name, output)
		}
		// A replay that stopped early would leave an older state of the inodes.
		fs, _ := ext.Open(bytes.NewReader(volume), int64(len(volume)), func(string) {})
		for _, file := range s.files("live") {
			block, _, _ := fs.Locate(file.Inode)
			if !bytes.Equal(blockOf(volume, int(block)), blockOf(s.volume, int(block))) {
				t.Errorf("%s: the log and the disk disagree on %s", name, file.Path)
			}
		}
		if output, _ := replayed(t, s, func(log [][]byte) { log[2][500]++ }); !complaint.MatchString(output) {
			t.Errorf("%s: e2fsck did not notice a spoilt copy, so it proves nothing:\n%s", name, output)
		}
	}
}

func TestNothingOfTheTemplateShows(t *testing.T) {
	for _, name := range Topics() {
		template, _ := loadTemplate(name)
		s := varied(t, name, 1)
		all := append(bytes.Clone(s.volume), s.journal...)
		if found := regexp.MustCompile(`(user|document|setting)-\d|\.{40}`).Find(all); found != nil {
			t.Errorf("%s still holds %q", name, found)
		}
		for _, pause := range template.events("pause", "") {
			for _, second := range []uint32{uint32(pause.Time - 1), uint32(pause.Time)} {
				if bytes.Contains(all, little.AppendUint32(nil, second)) || bytes.Contains(all, big.AppendUint32(nil, second)) {
					t.Errorf("%s still holds the time %d", name, second)
				}
			}
		}
	}
}

// debugfsCopies returns what logdump prints for each copy of an inode.
func debugfsCopies(t *testing.T, image string, inode string) []string {
	t.Helper()
	output, _ := tool(t, "debugfs", "-R", "logdump -O -i <"+inode+">", image)
	return strings.Split(output, "FS block ")[1:]
}

func field(printed, pattern string) string {
	return append(regexp.MustCompile(pattern).FindStringSubmatch(printed), "", "")[1]
}

func answersOf(set task) (answers []string) {
	for _, q := range set.questions {
		answers = append(answers, q.Answer)
	}
	return answers
}

func TestThePapersRecoveryGivesTheKeysAnswers(t *testing.T) {
	for _, student := range []string{"a", "b", "c"} {
		set, images, err := topics[0].assign("seed", student)
		if err != nil {
			t.Fatal(err)
		}
		want, volume, linked := answersOf(set), images["recovery.img"], ""
		for _, printed := range debugfsCopies(t, saved(t, volume), want[0]) {
			if strings.Contains(printed, "Links: 1") {
				linked = printed
			}
		}
		var content []byte
		for _, run := range regexp.MustCompile(`\((\d+)\+(\d+)\): (\d+)`).FindAllStringSubmatch(linked, -1) {
			count, _ := strconv.Atoi(run[2])
			first, _ := strconv.Atoi(run[3])
			content = append(content, volume[first*blockSize:][:count*blockSize]...)
		}
		indirect, _ := strconv.Atoi(field(linked, `\(IND\): (\d+)`))
		for _, block := range ext.Pointers(blockOf(volume, indirect)) {
			content = append(content, blockOf(volume, int(block))...)
		}
		size, _ := strconv.Atoi(field(linked, `Size: (\d+)`))
		got := []string{
			want[0], field(linked, `^(\d+)`), field(linked, `journal block (\d+)`), strconv.Itoa(size),
			field(linked, `\(0\+\d+\): (\d+)`), fmt.Sprintf("%x", sha256.Sum256(content[:size])),
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("debugfs and dd give %q, but the key has %q", got, want)
		}
	}
}

func TestDebugfsSeesTheLedgersTimes(t *testing.T) {
	s := varied(t, "history", 2)
	image := saved(t, s.volume)
	for _, file := range s.files("deleted") {
		copies := strings.Join(debugfsCopies(t, image, fmt.Sprint(file.Inode)), "")
		for kind, name := range map[string]string{"access": "atime", "chmod": "ctime", "delete": "dtime"} {
			want := name + `: \S+ -- (` + time.Unix(s.events(kind, file.Path)[0].Time, 0).UTC().Format(time.ANSIC) + ")"
			if field(copies, want) == "" {
				t.Errorf("no copy of %s has %s", file.Path, want)
			}
		}
	}
}

func TestASeedGivesTheSameImagesAndEachStudentTheirOwn(t *testing.T) {
	for _, topic := range topics {
		first, images, _ := topic.assign("seed", "a")
		again, same, _ := topic.assign("seed", "a")
		other, _, _ := topic.assign("seed", "b")
		name := topic.name + ".img"
		if !bytes.Equal(images[name], same[name]) || fmt.Sprint(first.questions) != fmt.Sprint(again.questions) {
			t.Errorf("%s differs for one seed and student", topic.name)
		}
		if fmt.Sprint(answersOf(first)) == fmt.Sprint(answersOf(other)) {
			t.Errorf("%s has the same answers for two students", topic.name)
		}
	}
	if overlaps := varied(t, "reuse", 1).overlaps(); len(overlaps) < 3 {
		t.Errorf("the template has only %d files to ask about", len(overlaps))
	}
}
