package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

// everyCommand is each command that opens evidence. IMAGE and DIR stand for paths.
var everyCommand = []string{
	"recover IMAGE -o DIR --all --versions", "history IMAGE", "history IMAGE --copies", "journal IMAGE", "volumes IMAGE --scan",
	"info IMAGE", "ls IMAGE -r --deleted", "stat IMAGE /", "cat IMAGE 8", "block IMAGE 1", "audit IMAGE", "verify IMAGE",
	"carve inodes IMAGE -o DIR", "carve free IMAGE -o DIR", "report IMAGE -o DIR", "eval IMAGE fs:deleted()", "shell IMAGE",
	"extract IMAGE -o DIR --preserve",
}

func fillIn(command, image, folder string) []string {
	return strings.Fields(strings.NewReplacer("IMAGE", image, "DIR", folder).Replace(command))
}

// ask returns a number that extlab reads from a sound image, to say where to damage it.
func ask(t *testing.T, image, expression string) int {
	t.Helper()
	n, err := strconv.Atoi(strings.TrimSpace(mustRun(t, "eval", image, expression).stdout))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func inodeOffset(t *testing.T, image, path string) int {
	return ask(t, image, fmt.Sprintf("local i = fs:inode(%q) return i.table_block * fs.superblock.block_size + i.table_offset", path))
}

func TestBadInputGetsOneClearLine(t *testing.T) {
	ntfs := make([]byte, 1<<20)
	copy(ntfs[3:], "NTFS    ")
	ntfs[510], ntfs[511] = 0x55, 0xAA
	external, other := fixture.Path(t, "external"), fixture.JournalPath(t, "demo-external")
	for _, test := range []struct {
		status    int
		arguments []string
		phrases   []string
	}{
		{failed, []string{"recover", "no-such.img"}, []string{"no-such.img"}},
		{failed, []string{"recover", tempFile(t, "e.img", nil)}, []string{"empty"}},
		{failed, []string{"recover", tempFile(t, "z.img", make([]byte, 1<<20))}, []string{"no readable ext file system", "carve inodes"}},
		{failed, []string{"recover", tempFile(t, "n.img", ntfs)}, []string{"ntfs", "not ext2"}},
		{failed, []string{"recover", external, "--journal", other}, []string{"wrong journal", "UUID"}},
		{failed, []string{"recover", external, "--journal", external}, []string{"is not a journal"}},
		{failed, []string{"recover", other}, []string{"is a journal", "--journal"}},
		{failed, []string{"recover", "demo:xfs"}, []string{"demo:ext4"}},
		{failed, []string{"recover", "demo:ext4", "--volume", "2"}, []string{"no volume 2"}},
		{failed, []string{"cat", "demo:ext4", "/nowhere"}, []string{"no such file"}},
		{failed, []string{"cat", "demo:ext4", "/etc", "--at", "1"}, []string{"--at 1", "holds transactions"}},
		{failed, []string{"eval", "demo:ext4", "fs:inode(2).sise"}, []string{"eval:1:", `did you mean "size"`}},
		{failed, []string{"eval", "demo:ext4", "fs.superblock.block_size = 1"}, []string{"read-only"}},
		{wrongUsage, []string{"recover"}, []string{"IMAGE is missing"}},
		{wrongUsage, []string{"recover", "demo:ext4", "--after", "03/04/2026"}, []string{"--after", "ambiguous"}},
		{wrongUsage, []string{"recover", "demo:ext4", "--format", "xml"}, []string{"jsonl"}},
		{wrongUsage, []string{"recover", "demo:ext4", "--verions"}, []string{"did you mean --versions"}},
		{wrongUsage, []string{"recovr", "demo:ext4"}, []string{`did you mean "recover"`}},
		{wrongUsage, []string{"history", "demo:ext4", "--event", "eat"}, []string{"delete"}},
	} {
		mustFail(t, test.status, test.arguments, test.phrases...)
	}
}

func TestWithoutItsJournalAVolumeIsStillSearched(t *testing.T) {
	got := mustRun(t, "recover", fixture.Path(t, "external"))
	mustContain(t, got.stderr, "the journal is on another device", "--journal")
	mustContain(t, got.stdout, "lost")
}

func TestSeveralVolumesNeedAChoice(t *testing.T) {
	disk := make([]byte, 1<<20)
	disk[510], disk[511] = 0x55, 0xAA
	for slot, data := range [][]byte{fixture.Bytes(t, "external"), fixture.Bytes(t, "replaced"), mustRead(t, fixture.JournalPath(t, "external"))} {
		entry := disk[446+16*slot:]
		entry[4] = 0x83
		binary.LittleEndian.PutUint32(entry[8:], uint32(len(disk)/512))
		binary.LittleEndian.PutUint32(entry[12:], uint32(len(data)/512))
		disk = append(disk, data...)
	}
	image := tempFile(t, "disk.img", disk)
	mustFail(t, failed, []string{"recover", image}, "--volume", "1 (ext4", "2 (ext4")
	// The journal on the third partition is paired unasked.
	want := mustRun(t, on(t, "external", "recover")...).stdout
	for _, choice := range [][]string{{"--volume", "1"}, {"--offset", "1M"}} {
		if got := mustRun(t, append(choice, "recover", image)...).stdout; got != want {
			t.Errorf("%q gave\n%s\nwant\n%s", choice, got, want)
		}
	}
}

func TestATruncatedImageSpoilsOnlyWhatItCuts(t *testing.T) {
	cut := ledgerFile(t, "demo-ext4", "deleted", "/home/analyst/river-survey/data/all-gauges.csv")
	last := slices.MaxFunc(cut.Extents, func(a, b fixture.Extent) int { return int(a.Physical) - int(b.Physical) })
	image := tempFile(t, "cut.img", fixture.Bytes(t, "demo-ext4")[:(last.Physical+last.Count-1)*4096])
	records, _ := recoverInto(t, []string{"recover", image})
	intact := 0
	for _, file := range fixture.Ledger(t, "demo-ext4").Files {
		if r, found := recordOf(records, file); found && file.Type == "file" && r.Verdict == "intact" {
			if intact++; r.SHA256 != file.SHA256 {
				t.Errorf("%s is called intact", file.Path)
			}
		}
	}
	if r, _ := recordOf(records, cut); r.Verdict != "partial" || len(r.Damaged) == 0 || intact == 0 {
		t.Errorf("%d files are intact, and the cut one is %+v", intact, r)
	}
	mustContain(t, mustRun(t, "recover", image).stderr, "cut short", "reads as zeros")
}

func TestALoopOfDirectoriesIsEnteredOnce(t *testing.T) {
	sound, data := fixture.Path(t, "demo-ext4"), fixture.Bytes(t, "demo-ext4")
	entry := ask(t, sound, `for e in fs:inode("/var"):entries() do if e.name == "log" then return e.block * 4096 + e.offset end end`)
	binary.LittleEndian.PutUint32(data[entry:], 2)
	got := mustRun(t, "ls", "-r", tempFile(t, "loop.img", data))
	mustContain(t, got.stderr, "/var/log leads back to directory inode 2")
	mustContain(t, got.stdout, "/etc/hostname")
}

func TestALoopInAnExtentTreeLosesOnlyThatPart(t *testing.T) {
	sound, data := fixture.Path(t, "demo-ext4"), fixture.Bytes(t, "demo-ext4")
	const path = "/srv/share/estuary.csv"
	leaf := ask(t, sound, `fs:inode("`+path+`"):nodes()().block`)
	// The root is made two deep, and the leaf an index that points at itself.
	data[inodeOffset(t, sound, path)+0x28+6], data[leaf*4096+6] = 2, 1
	binary.LittleEndian.PutUint64(data[leaf*4096+16:], uint64(leaf))
	got := mustRun(t, "cat", tempFile(t, "loop.img", data), path)
	mustContain(t, got.stderr, "comes back to block "+strconv.Itoa(leaf))
	if int64(len(got.stdout)) != ledgerFile(t, "demo-ext4", "live", path).Size {
		t.Errorf("got %d bytes", len(got.stdout))
	}
}

func TestAnAbsurdSizeIsRefusedAtOnce(t *testing.T) {
	data := fixture.Bytes(t, "demo-ext4")
	binary.LittleEndian.PutUint32(data[inodeOffset(t, fixture.Path(t, "demo-ext4"), "/etc/hostname")+0x6C:], 0x7FFFFFFF)
	mustFail(t, failed, []string{"cat", tempFile(t, "huge.img", data), "/etc/hostname"}, "--max-output")
}

func TestADamagedCopyIsNotUsed(t *testing.T) {
	file := ledgerFile(t, "demo-ext4", "deleted", "/tmp/collect.sh")
	sound, data := fixture.Path(t, "demo-ext4"), fixture.Bytes(t, "demo-ext4")
	block := ask(t, sound, fmt.Sprintf(`local at for v in fs:versions(%d) do at = v.links > 0 and v.journal_block or at end return at`, file.Inode))
	data[ask(t, sound, fmt.Sprintf("fs.journal:block(%d).offset", block))+4000] ^= 1
	got := mustRun(t, "recover", tempFile(t, "bad.img", data), "--format", "jsonl")
	mustContain(t, got.stderr, "journal block "+strconv.Itoa(block), "fails its checksum")
	if r, _ := recordOf(decodeLines[recovered](t, got.stdout), file); r.Size != file.Size {
		t.Errorf("got %+v", r)
	}
}

// With the bitmaps of a stretch of the journal gone, nothing shows that a block was used and freed again.
func TestAGapInTheJournalMakesEarlierDeletionsUnverified(t *testing.T) {
	file := ledgerFile(t, "demo-ext4", "deleted", "/home/analyst/todo.md")
	sound, data := fixture.Path(t, "demo-ext4"), fixture.Bytes(t, "demo-ext4")
	offsets := mustRun(t, "eval", sound, `for b in journal:transaction(fs:files("/home/analyst/todo.md")().deleted_sequence + 1):blocks() do print(b.offset) end`)
	for offset := range strings.FieldsSeq(offsets.stdout) {
		at, _ := strconv.Atoi(offset)
		clear(data[at : at+4096])
	}
	image := tempFile(t, "gap.img", data)
	if r, _ := recordOf(recordsOf[recovered](t, "recover", image), file); r.Verdict != "unverified" || !strings.Contains(r.Reason, "gap") {
		t.Errorf("got %+v", r)
	}
	mustContain(t, mustRun(t, "history", image).stderr, "gap between transactions")
}

func TestPartlyDiscardedOrSilentlyOverwrittenFilesAreUnverified(t *testing.T) {
	const survey = "/home/analyst/river-survey"
	data := fixture.Bytes(t, "demo-ext4")
	first := func(path string) (fixture.File, []byte) {
		file := ledgerFile(t, "demo-ext4", "deleted", survey+path)
		return file, data[file.Extents[0].Physical*4096:][:4096]
	}
	whole, wholeBlock := first("/peak.sh")
	part, partBlock := first("/report/flood-report.pdf")
	overwritten, overwrittenBlock := first("/README.md")
	clear(wholeBlock)
	clear(partBlock)
	copy(overwrittenBlock, bytes.Repeat([]byte("x"), 4096))
	records := recordsOf[recovered](t, "recover", tempFile(t, "trim.img", data))
	for verdict, files := range map[string][]fixture.File{"zeroed": {whole}, "unverified": {part, overwritten}} {
		for _, file := range files {
			if r, _ := recordOf(records, file); r.Verdict != verdict {
				t.Errorf("%s is %s, want %s", file.Path, r.Verdict, verdict)
			}
		}
	}
}

// mutate changes a few words among an image's bytes that are not zero, mostly at the starts of blocks, where headers are.
func mutate(data []byte, random *rand.Rand) {
	var used []int
	for at := 1024; at < len(data); at += 1024 {
		// Metadata is mostly zeros, unlike content.
		if zeros := bytes.Count(data[at:at+1024], []byte{0}); zeros > 128 && zeros < 1024 {
			used = append(used, at)
		}
	}
	for range 1 + random.IntN(200) {
		at := used[random.IntN(1+random.IntN(len(used)))] + random.IntN(1+random.IntN(1020))&^1
		values := []uint32{0, 1, 2, 0xFFFF, 0x7FFFFFFF, 0xFFFFFFFF, random.Uint32(), random.Uint32N(5000), binary.LittleEndian.Uint32(data[at:]) ^ 1<<random.IntN(32)}
		binary.LittleEndian.PutUint32(data[at:], values[random.IntN(len(values))])
	}
}

// EXTLAB_MUTATIONS=N tries N seeds on each image instead of one.
func TestMutatedImagesNeverCrashOrHang(t *testing.T) {
	seeds, _ := strconv.Atoi(os.Getenv("EXTLAB_MUTATIONS"))
	for _, name := range []string{"ext2", "ext3", "checksum-v1", "inline", "fast-commit", "power-cut", "meta-bg", "remnants-ext3"} {
		sound := fixture.Bytes(t, name)
		for seed := range max(seeds, 1) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				data := bytes.Clone(sound)
				mutate(data, rand.New(rand.NewPCG(uint64(seed), uint64(len(name)))))
				image := tempFile(t, "mutated.img", data)
				for _, line := range everyCommand {
					if !strings.HasPrefix(line, "verify") && !strings.HasPrefix(line, "shell") {
						checkSurvives(t, append(fillIn(line, image, filepath.Join(t.TempDir(), "out")), "--timeout", "60s", "--max-output", "100M"))
					}
				}
			})
		}
	}
	var memory runtime.MemStats
	if runtime.ReadMemStats(&memory); memory.HeapSys > 2e9 {
		t.Errorf("the heap grew to %d bytes", memory.HeapSys)
	}
}

// checkSurvives allows a command to refuse an image, but not to fail within a script or in Go.
func checkSurvives(t *testing.T, arguments []string) {
	got := extlab(arguments...)
	last := got.stderr[strings.LastIndex(strings.TrimSpace(got.stderr), "\n")+1:]
	for _, sign := range []string{"runtime error", "internal error", "--timeout", "--memory", ".lua:"} {
		if got.status != done && strings.Contains(last, sign) {
			t.Errorf("%s: %s", arguments[:2], last)
		}
	}
}

// debugfs writes round the journal, so only the inode that it leaves shows which blocks it used.
func TestBlocksUsedWithoutTheJournalAreNotIntact(t *testing.T) {
	if _, err := exec.LookPath("debugfs"); err != nil {
		t.Skip("debugfs is not installed")
	}
	image, filler := fixture.Path(t, "replaced"), tempFile(t, "filler", bytes.Repeat([]byte("x"), 2<<20))
	for _, request := range []string{"write " + filler + " filler", "rm filler"} {
		if output, err := exec.CommandContext(t.Context(), "debugfs", "-w", "-R", request, image).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
	}
	records, _ := recoverInto(t, []string{"recover", image}, "--all")
	spoilt := 0
	for _, file := range fixture.Ledger(t, "replaced").Files {
		if r, found := recordOf(records, file); found && file.State == "deleted" && r.SHA256 != file.SHA256 {
			if spoilt++; r.Verdict != "overwritten" && r.Verdict != "partial" {
				t.Errorf("%s is %s: %s", file.Path, r.Verdict, r.Reason)
			}
		}
	}
	if spoilt == 0 {
		t.Error("debugfs overwrote no deleted file")
	}
}
