package main

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// checksumV1 gets no revokes: debugfs sums their blocks too, which Linux and e2fsck take for damage.
const checksumV1 = "jo -c"

func TestReplayAgreesWithE2fsck(t *testing.T) {
	for _, c := range []struct {
		options, open string
		blockSize     int
		tagSize       int
	}{
		{"-t ext3", "jo", 1024, 8},
		{"-t ext4 -O 64bit,^metadata_csum", "jo", 4096, 12},
		{"-t ext4 -O ^64bit,^metadata_csum", checksumV1, 2048, 8},
		{"-t ext4 -O ^64bit,metadata_csum", "jo -c -v 2", 1024, 10},
		{"-t ext4 -O 64bit,metadata_csum", "jo -c -v 2", 4096, 14},
		{"-t ext4 -O ^64bit,metadata_csum", "jo -c -v 3", 4096, 16},
		{"-t ext4 -O 64bit,metadata_csum", "jo -c -v 3", 1024, 16},
	} {
		t.Run(c.options+" "+c.open, func(t *testing.T) {
			t.Parallel()
			image, _ := populated(t, c.options+" -b "+itoa(c.blockSize))
			logged := writeJournal(t, image, c.open, c.blockSize)
			compareLog(t, image, c.tagSize)

			replayed := tempFile(t, "replayed.img", mustRead(t, image))
			e2fsprogs(t, 1, "", "e2fsck", "-y", "-E", "journal_only", replayed)
			after, changed := mustRead(t, replayed), 0
			stored := mustRead(t, image)
			got := []byte(mustRun(t, append([]string{"block", "--raw", image}, logged...)...).stdout)
			for i, number := range logged {
				at := captureNumber(`(\d+)`, number) * c.blockSize
				want := after[at:][:c.blockSize]
				if !bytes.Equal(got[i*c.blockSize:][:c.blockSize], want) {
					t.Errorf("block %s differs from e2fsck's", number)
				}
				if !bytes.Equal(stored[at:][:c.blockSize], want) {
					changed++
				}
			}
			unapplied := 2 // one was revoked for good, and one was never committed
			if c.open == checksumV1 {
				unapplied = 1
			}
			if changed != len(logged)-unapplied {
				t.Errorf("e2fsck changed %d of %d logged blocks", changed, len(logged))
			}
			compareFiles(t, image, replayed)
			mustRun(t, "stat", image, "/added")
			if extlab("ls", image, "/added", "--no-replay").status != 1 {
				t.Error("/added is there without replay")
			}
			// Unlike Linux, debugfs leaves stray bytes in the journal's blocks.
			for _, found := range recordsOf[auditFinding](t, "audit", image) {
				if found.Checksum != "" || found.Place != "descriptor block" && found.Place != "commit block" {
					t.Errorf("the audit found %+v", found)
				}
			}
		})
	}
}

// writeJournal logs, without applying, some real changes and then the hard cases of replay. It returns the blocks logged.
func writeJournal(t *testing.T, image, open string, size int) (logged []string) {
	before := mustRead(t, image)
	scratch := tempFile(t, "changed.img", before)
	debugfs(t, scratch, "write "+tempFile(t, "added", noise(20, 200*size))+" added\nmkdir later\nrm tiny\n", "-w")
	after := mustRead(t, scratch)
	var content []byte
	for at := 2048 / size * size; at < len(after); at += size {
		if at > 0 && !bytes.Equal(before[at:at+size], after[at:at+size]) {
			logged, content = append(logged, itoa(at/size)), append(content, after[at:at+size]...)
		}
	}
	script := fmt.Sprintf("%s\njw -b %s %s\n", open, strings.Join(logged, ","), tempFile(t, "blocks", content))

	last := len(before)/size - 1
	escaped, revoked, relogged, uncommitted := itoa(last), itoa(last-1), itoa(last-2), itoa(last-3)
	block := func(seed uint64) string { return tempFile(t, "block", noise(seed, 2*size)) }
	script += "jw -b " + escaped + " " + tempFile(t, "magic", append([]byte{0xC0, 0x3B, 0x39, 0x98}, noise(21, size-4)...)) + "\n"
	script += "jw -b " + revoked + "," + relogged + " " + block(22) + "\n"
	if open != checksumV1 {
		script += "jw -r " + revoked + "," + relogged + "\n"
	}
	script += "jw -b " + relogged + " " + block(23) + "\n"
	script += "jw -b " + uncommitted + " -c " + block(24) + "\njc\n"
	debugfs(t, image, script, "-w")
	return append(logged, escaped, revoked, relogged, uncommitted)
}

var logdumpLine = regexp.MustCompile(`FS block (\d+) logged at journal block (\d+)|Revoke FS block (\d+)|sequence (\d+), type \d \((\w+) \w+\) at block (\d+)`)

// logdumpLines reduces what debugfs's logdump -a prints to a line for each block and revoke record.
func logdumpLines(dump string) (lines []string) {
	for _, m := range logdumpLine.FindAllStringSubmatch(dump, -1) {
		switch {
		case m[1] != "":
			lines = append(lines, m[2]+" copies "+m[1])
		case m[3] != "":
			lines = append(lines, "revokes "+m[3])
		default:
			lines = append(lines, m[6]+" is "+m[5]+" of "+m[4])
		}
	}
	return lines
}

func journalLines(rows []journalRecord) (lines []string) {
	for _, row := range rows {
		if row.FSBlock != nil {
			lines = append(lines, fmt.Sprint(row.Block, " copies ", *row.FSBlock))
		} else if row.Type != "superblock" {
			lines = append(lines, fmt.Sprint(row.Block, " is ", row.Type, " of ", row.Sequence))
		}
		for _, block := range row.revokes() {
			lines = append(lines, "revokes "+itoa(block))
		}
	}
	return lines
}

func compareLog(t *testing.T, image string, tagSize int) {
	rows := recordsOf[journalRecord](t, "journal", image)
	if got, want := journalLines(rows), logdumpLines(debugfs(t, image, "logdump -a\n")); !slices.Equal(got, want) {
		t.Errorf("the journal lists\n%q\nand logdump\n%q", got, want)
	}
	if slices.ContainsFunc(rows, func(r journalRecord) bool { return r.Checksum == "bad" }) ||
		!slices.ContainsFunc(rows, func(r journalRecord) bool { return r.Escaped }) || rows[1].State != "live" || rows[len(rows)-1].State != "stale" {
		t.Errorf("want no bad checksum, an escaped block, and a live log with a stale end: %+v", rows)
	}
	tags := recordsOf[struct{ Tags []struct{ Offset int } }](t, "journal", image, "1")[0].Tags
	if got := tags[2].Offset - tags[1].Offset; got != tagSize {
		t.Errorf("tags have %d bytes, want %d", got, tagSize)
	}
}
