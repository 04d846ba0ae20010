package record

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"
)

func at(seconds int64) Value { return Time(time.Unix(seconds, 0)) }

var (
	fileColumns  = columns("path inode type mode uid gid size atime mtime ctime crtime deleted")
	eventColumns = columns("time inode_time sequence event inode generation path size")
)

func fileRow(path Value, fileType, mode string, deleted Value) []Value {
	return []Value{path, Int(12), Text(fileType), Text(mode), Int(1000), Null(), Int(5), at(1), at(2), at(3), Null(), deleted}
}

func eventRow(event, path string, commit, own Value, size int) []Value {
	return []Value{commit, own, Int(7), Text(event), Int(12), Int(99), Text(path), Int(int64(size))}
}

func TestBodyOfFiles(t *testing.T) {
	expect(t, render(t, "body", fileColumns,
		fileRow(Text("/a|b%41\n"), "file", "0644", Bool(false)),
		fileRow(Text("/tmp"), "directory", "1777", at(9)),
		fileRow(Text("/tmp"), "file", "6745", Bool(true)),
		fileRow(Null(), "", "", Null()),
	), `0|/a%7Cb%2541\n|12|r/rrw-r--r--|1000|0|5|1|2|3|0
0|/tmp (deleted)|12|d/drwxrwxrwt|1000|0|5|1|2|3|0
0|/tmp #2 (deleted)|12|r/rrwsr-Sr-x|1000|0|5|1|2|3|0
0|/_unlinked/inode-12|12|-/----------|1000|0|5|1|2|3|0
`)
}

func TestBodyOfEvents(t *testing.T) {
	expect(t, render(t, "body", eventColumns,
		eventRow("access", "/f", at(9), at(4), 0),
		eventRow("write", "/f", at(9), Null(), 1),
		eventRow("write", "/f", at(9), Null(), 2),
		eventRow("create", "/f", at(9), at(4), 3),
		eventRow("chmod", "/f", at(9), at(4), 4),
	), `0|/f (access, generation 99, sequence 7)|12|-/----------|0|0|0|4|0|0|0
0|/f (write, generation 99, sequence 7)|12|-/----------|0|0|1|0|9|0|0
0|/f (write, generation 99, sequence 7) #2|12|-/----------|0|0|2|0|9|0|0
0|/f (create, generation 99, sequence 7)|12|-/----------|0|0|3|0|0|0|4
0|/f (chmod, generation 99, sequence 7)|12|-/----------|0|0|4|0|0|4|0
`)
}

// Each row has a size of its own, which mactime shows only if it kept the line and told its name from the others.
func TestMactimeLosesNoLine(t *testing.T) {
	if _, err := exec.LookPath("mactime"); err != nil {
		t.Skip("mactime is not installed")
	}
	names := []string{
		"", "same", "same #2", "same", "same", "%0A", "%7C", "%7c", "%|", "%7|", "100%",
		"|", "a\r\n#b", "\u2028",
	}
	for c := range 256 {
		names = append(names, string([]byte{'/', byte(c)}))
	}
	var files, events [][]Value
	for size, name := range names {
		when := []Value{at(1e9), Null(), at(-5), at(15e9)}[size%4]
		events = append(events, eventRow("write", name, when, Null(), size))
		files = append(files, []Value{Text(name), Int(int64(size)), when})
	}
	for _, body := range []string{render(t, "body", eventColumns, events...), render(t, "body", columns("path size mtime"), files...)} {
		command := exec.Command("mactime", "-d", "-y")
		command.Stdin = strings.NewReader(body)
		out, err := command.Output()
		if err != nil {
			t.Fatal(err)
		}
		for size, name := range names {
			if !strings.Contains(string(out), fmt.Sprintf("Z,%d,", size)) {
				t.Errorf("the line for %q was lost", name)
			}
		}
	}
}

func TestTimesketch(t *testing.T) {
	const cells = `"'=""x""",1970-01-01T00:00:01Z,,1970-01-01T00:00:02Z,m`
	expect(t, render(t, "timesketch", columns("path mtime ctime deleted message"),
		[]Value{Text(`="x"`), at(1), Null(), at(2), Text("m")},
	), `message,datetime,timestamp_desc,path,mtime,ctime,deleted,record_message
"'=""x"" (deleted)",1970-01-01T00:00:01.000000000Z,Content Modification Time,`+cells+`
"'=""x"" (deleted)",1970-01-01T00:00:02.000000000Z,Deletion Time,`+cells+"\n")
	expect(t, render(t, "timesketch", columns("time inode_time event path old_path"),
		[]Value{at(2), at(1), Text("rename"), Text("/b"), Text("/a")},
		[]Value{at(2), Null(), Text("link"), Text("/c"), Null()},
		[]Value{Null(), Null(), Text("seen"), Text("/d"), Null()},
	), `message,datetime,timestamp_desc,time,inode_time,event,path,old_path
"rename /a -> /b",1970-01-01T00:00:01.000000000Z,Inode Time,1970-01-01T00:00:02Z,1970-01-01T00:00:01Z,rename,/b,/a
"link /c",1970-01-01T00:00:02.000000000Z,Journal Commit Time,1970-01-01T00:00:02Z,,link,/c,
"seen /d",1970-01-01T00:00:00.000000000Z,Not a time,,,seen,/d,
`)
	expect(t, render(t, "timesketch", columns("block time"), []Value{Int(7), at(2)}), `message,datetime,timestamp_desc,block,time
"block=7,time=1970-01-01 00:00:02",1970-01-01T00:00:02.000000000Z,Recorded Time,7,1970-01-01T00:00:02Z
`)
}

func TestBodyEscapesOnlyWhatMactimeDecodes(t *testing.T) {
	for name, want := range map[string]string{
		"100%.txt": "100%.txt", "5%": "5%", "%4": "%4", "%4g": "%4g", "%4f": "%254f", "%%41": "%%2541", "%|": "%%7C",
	} {
		if got := string(appendBodyName(nil, []byte(name))); got != want {
			t.Errorf("%q is written as %q, want %q", name, got, want)
		}
	}
}

func TestTimesketchGetsOneTypeInEachColumn(t *testing.T) {
	expect(t, render(t, "timesketch", columns("inode mtime field from to"),
		[]Value{Int(1), Null(), Text("size"), Null(), Int(5)},
		[]Value{Int(2), Null(), Text("mtime"), at(1), at(2)},
		[]Value{Int(3), Null(), Text("mode"), Text("0644"), Text("4755")},
	), `message,datetime,timestamp_desc,inode,mtime,field,from,to
"/_unlinked/inode-1",1970-01-01T00:00:00.000000000Z,Not a time,1,,size,,size=5
"/_unlinked/inode-2",1970-01-01T00:00:00.000000000Z,Not a time,2,,mtime,`+
		`mtime=1970-01-01T00:00:01Z,mtime=1970-01-01T00:00:02Z
"/_unlinked/inode-3",1970-01-01T00:00:00.000000000Z,Not a time,3,,mode,mode=0644,mode=4755
`)
	expect(t, render(t, "timesketch", columns("path time target note"),
		[]Value{Text("/a"), at(1), Text("12"), Text("word")},
		[]Value{Text("/b"), at(1), Text("lib"), Int(7)},
	), `message,datetime,timestamp_desc,path,time,target,note
"/a",1970-01-01T00:00:01.000000000Z,Recorded Time,/a,1970-01-01T00:00:01Z,12,word
"/b target=lib",1970-01-01T00:00:01.000000000Z,Recorded Time,/b,1970-01-01T00:00:01Z,,7
`)
}

func TestTimesketchKeepsATimePastTheYear2262(t *testing.T) {
	expect(t, render(t, "timesketch", columns("path mtime"), []Value{Text("/a"), at(15e9)}),
		`message,datetime,timestamp_desc,path,mtime
"/a",1970-01-01T00:00:00.000000000Z,Content Modification Time (out of range),/a,2445-05-01T02:40:00Z
`)
}
