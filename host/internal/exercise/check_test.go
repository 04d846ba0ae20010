package exercise

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

func TestFormsAsPeopleSaveThem(t *testing.T) {
	want := map[int]string{1: "86,360", 3: "2024-03-05 14:07:09", 4: "5 blocks"}
	const plain = "sheet: 0a1b-2c3d\n\n# Size?\n1: 86,360\n2:\n3: 2024-03-05 14:07:09\n4: 5 blocks\n"
	encoded := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		data, _ := unicode.UTF16(order, mark).NewEncoder().String(plain)
		return data
	}
	for name, source := range map[string]string{
		"plain":          plain,
		"marked, CRLF":   "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":         encoded(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16, no BOM": encoded(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":   "# R\xe9ponses\n" + plain,
		"a list":         "Sheet 0A1B-2C3D\n1. 86,360\n2.\nQ3) 2024-03-05 14:07:09\n- **4:** 5 blocks # I think\n",
		"lines below":    "sheet: 0a1b-2c3d\n1:\n86,360\n2:\n3:\n\n2024-03-05 14:07:09\n4:\n5 blocks\n",
		"a spreadsheet":  "sheet,0a1b-2c3d\nquestion,answer\n1,\"86,360\"\n2,\n3,2024-03-05 14:07:09\n4,5 blocks\n",
		"corrected":      "sheet: 0a1b-2c3d\n1: 7\n" + plain,
	} {
		read, err := readText(saved(t, []byte(source)), maxFormSize)
		f := parseForm(read)
		if diff := cmp.Diff(want, f.answers); err != nil || diff != "" || f.sheet != "0a1b-2c3d" {
			t.Errorf("%s: sheet %q, %v\n%s", name, f.sheet, err, diff)
		}
	}
}

func TestMarkingAFolder(t *testing.T) {
	student := func(name, sheet, size, code string) Student {
		return Student{name, sheet, []Question{
			{Number: 1, Answer: size}, {Number: 2, Answer: code},
			{Number: 3, Answer: "journal-b.img", Choices: []string{"journal-a.img", "journal-b.img"}},
		}}
	}
	key := &Key{Students: []Student{
		student("s1", "0000-0001", "100", "amber-river-1111"), student("s2", "0000-0002", "200", "cedar-zinc-2222"),
		student("s3", "0000-0003", "300", "delta-fjord-3333"), student("s4", "0000-0004", "400", "ember-umber-4444"),
	}}
	folder := t.TempDir()
	for name, source := range map[string]string{
		"upload.txt":     "sheet: 0000-0001\n1: 0x64\n2: Amber River 1111\n3: b\n",
		"s1/answers.txt": "sheet: 0000-0001\n1:\n2:\n3:\n",
		"S2.md":          "1. 201\n2. amber-river-1111\n3. journal-b\n9. 1\n",
		"s3/mine.csv":    "no;answer;remark\n1;300 bytes;step 4\n2;?;\n",
		"last-year.txt":  "sheet: ffff-0001\n1: 100\n",
		"s4.docx":        "PK\x03\x04" + strings.Repeat("\x00", 20),
	} {
		path := filepath.Join(folder, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(source), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	var said, got []string
	papers, err := key.Check([]string{folder}, func(warning string) { said = append(said, warning) })
	for _, p := range papers {
		got = append(got, fmt.Sprint(p.Student, " ", p.Count(Right), p.Count(Wrong), p.Count(Blank)))
	}
	if diff := cmp.Diff([]string{"s1 3 0 0", "s2 1 2 0", "s3 1 0 2", "s4 0 0 3"}, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	all := strings.Join(append(said, Summarise(papers, false)...), "\n")
	for _, phrase := range []string{
		"ffff-0001, which is not in this key", "s4.docx is not", "question 9", "none from s4",
		"s2 to question 2 would be right on the image of s1",
	} {
		if !strings.Contains(all, phrase) {
			t.Errorf("no %q in:\n%s", phrase, all)
		}
	}
}

func TestKeysByVersion(t *testing.T) {
	const students = `"students": [{"name": "s1", "sheet": "0000-0001", "questions": [{"number": 1, "answer": "7"}]}]`
	if key, err := ReadKey(saved(t, []byte(`{"version": 1, `+students+`}`))); err != nil ||
		!key.Students[0].Questions[0].accepts("seven") {
		t.Errorf("a key of version 1 gave %+v, %v", key, err)
	}
	for source, phrase := range map[string]string{
		`{"version": 2, "students": 5}`: "newer extlab", `{` + students + `}`: "no version", "1: 7": "before the answers",
		`{"version": 1, "students": [{"name": "s1", "questions": [{"number": 1}]}]}`: "incomplete",
	} {
		if _, err := ReadKey(saved(t, []byte(source))); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s gave %v", source, err)
		}
	}
}

func TestQuestionNumbersAsSpreadsheetsSpellThem(t *testing.T) {
	for _, source := range []string{"no,answer\n1.0,52\n12.0,b\n", "1.00E+00;52\n1.20E+01;b\n"} {
		if diff := cmp.Diff(map[int]string{1: "52", 12: "b"}, parseForm(fromSpreadsheet(source)).answers); diff != "" {
			t.Errorf("%q: %s", source, diff)
		}
	}
}

func TestAQuestionsNumberAloneInItsRowIsABlank(t *testing.T) {
	for source, want := range map[string]map[int]string{
		"question\n1\n2\n3\n4\n": {},
		"1.0\n2.0\n3.0\n":        {},
		"1,52\n2\n3\n4,b\n":      {1: "52", 4: "b"},
		"1\n52\n2\n7\n":          {1: "52", 2: "7"}, // each answer is below its number
		"1:\n1\n2:\n2\n":         {1: "1", 2: "2"},
	} {
		f := parseForm(fromSpreadsheet(source))
		if diff := cmp.Diff(want, f.answers); diff != "" || f.lines == 0 {
			t.Errorf("%q has %d questions: %s", source, f.lines, diff)
		}
	}
}
