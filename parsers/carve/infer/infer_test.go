package infer

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"path"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
	"extlab/internal/ondisk"
	"extlab/parsers/carve"
	"extlab/parsers/past"
)

func open(tb testing.TB, image []byte) (*past.Volume, past.Options) {
	tb.Helper()
	options := past.Options{Warn: func(message string) { tb.Log(message) }, Progress: func(string, int64, int64) {}}
	volume, err := past.Open(past.Device{ReaderAt: bytes.NewReader(image), Size: int64(len(image))}, options)
	if err != nil {
		tb.Fatal(err)
	}
	return volume, options
}

func scan(tb testing.TB, name string) *Space {
	tb.Helper()
	volume, options := open(tb, fixture.Bytes(tb, name))
	return Scan(volume, Query{}, options)
}

func bytesOf(p *Piece) []byte {
	data, _ := io.ReadAll(io.NewSectionReader(p.Content(), 0, p.Size))
	return data
}

func sumOf(p *Piece) string {
	sum := sha256.Sum256(bytesOf(p))
	return hex.EncodeToString(sum[:])
}

// forgotten returns the deleted files of a fixture whose blocks survive, but not their inodes.
func forgotten(t *testing.T, name string) []fixture.File {
	t.Helper()
	files := slices.DeleteFunc(fixture.Ledger(t, name).Files, func(f fixture.File) bool {
		return f.State != "deleted" || f.Type != "file" || f.Size == 0 || f.InodeSurvives || f.Survives != "all"
	})
	if len(files) < 20 {
		t.Fatalf("%s has only %d forgotten files", name, len(files))
	}
	return files
}

func named(t *testing.T, name, base string) fixture.File {
	t.Helper()
	files := forgotten(t, name)
	return files[slices.IndexFunc(files, func(f fixture.File) bool { return path.Base(f.Path) == base })]
}

func pieceOf(t *testing.T, s *Space, f fixture.File) *Piece {
	t.Helper()
	at := slices.IndexFunc(s.Pieces, func(p *Piece) bool { return p.Block() == f.Extents[0].Physical })
	if at < 0 {
		t.Fatalf("no piece starts where %s does", f.Path)
	}
	return s.Pieces[at]
}

var oldVolumes = []string{"demo-old", "old-git", "old-ext2", "old-no-journal"}

func TestEveryForgottenFileIsCutOutExactly(t *testing.T) {
	for _, name := range oldVolumes {
		s := scan(t, name)
		for _, f := range forgotten(t, name) {
			if p := pieceOf(t, s, f); sumOf(p) != f.SHA256 {
				t.Errorf("%s: %s has %d bytes in %v, and its piece %d in %v", name, f.Path, f.Size, f.Extents, p.Size, p.Extents)
			}
		}
	}
}

func TestALogIsFollowedThroughItsRuns(t *testing.T) {
	for _, name := range []string{"old-ext2", "old-no-journal"} {
		log := named(t, name, "daemon.log")
		if p := pieceOf(t, scan(t, name), log); len(log.Extents) < 3 || !p.Joined || p.Open || p.Guessed {
			t.Errorf("%s: a log in %v came out as %+v", name, log.Extents, p)
		}
	}
}

func TestFreedDirectoriesGiveEveryName(t *testing.T) {
	for _, name := range []string{"old-ext2", "old-no-journal"} {
		s := scan(t, name)
		for _, f := range forgotten(t, name) {
			at := slices.IndexFunc(s.Files, func(lost *File) bool { return lost.Inode == f.Inode })
			// Only the name of the folder that was removed is wiped.
			if want := strings.Replace(f.Path, "/work/", "/?/", 1); at < 0 || s.Files[at].Deleted.Outline() != want {
				t.Errorf("%s: %s is not found as %s", name, f.Path, want)
			}
		}
	}
}

func TestLikelyMatchesAreNearlyAllRight(t *testing.T) {
	for name, least := range map[string]int{"demo-old": 15, "old-ext2": 70, "old-no-journal": 75} {
		s := scan(t, name)
		s.Align()
		right, wrong := 0, 0
		for _, f := range forgotten(t, name) {
			lost := s.Files[slices.IndexFunc(s.Files, func(lost *File) bool { return lost.Inode == f.Inode })]
			switch m := lost.Match; {
			case m.Probability < sure:
			case sumOf(m.Piece) == f.SHA256:
				right++
			default:
				wrong++
				t.Logf("%s: %s is given block %d, at %.3f", name, f.Path, m.Piece.Block(), m.Probability)
			}
		}
		if right < least || 100*wrong > 3*(right+wrong) {
			t.Errorf("%s: %d names are right and %d wrong; want %d right, and 3%% wrong at most", name, right, wrong, least)
		}
	}
}

func TestEvidenceNamesTheOrderAndTheWords(t *testing.T) {
	s := scan(t, "demo-old")
	s.Align()
	e := pieceOf(t, s, named(t, "demo-old", "oak.md")).File.Match.Evidence
	if !e.Follows || !e.Precedes || !slices.Contains(e.Words, "oak") || e.Recorded != "" {
		t.Errorf("got %+v", e)
	}
}

func TestARecordedHashOutweighsTheOrder(t *testing.T) {
	s := scan(t, "demo-old")
	oak, pine := named(t, "demo-old", "oak.csv"), named(t, "demo-old", "pine.csv")
	sum, _ := hex.DecodeString(pine.SHA256)
	found, err := s.Find("sha256", sum, -1)
	if err != nil || len(found) != 1 || found[0] != pieceOf(t, s, pine) {
		t.Fatalf("got %v, %v", found, err)
	}
	lost := s.Files[slices.IndexFunc(s.Files, func(lost *File) bool { return lost.Inode == oak.Inode })]
	lost.Record(found, "a list")
	s.Align()
	if lost.Match.Piece != found[0] || lost.Match.Evidence.Recorded != "a list" {
		t.Errorf("got %+v", lost.Match)
	}
	if _, err := s.Find("crc", sum, -1); err == nil || !strings.Contains(err.Error(), "sha256") {
		t.Errorf("an unknown hash gives %v", err)
	}
}

// withBlocks returns the demo with some bytes in its last blocks, which no file ever had.
func withBlocks(t *testing.T, files ...[]byte) (*past.Volume, past.Options, uint64) {
	t.Helper()
	const first = 4000
	volume, options := withBlocksAt(t, first, files)
	return volume, options, first
}

func withBlocksAt(t *testing.T, first int, files [][]byte) (*past.Volume, past.Options) {
	t.Helper()
	const blockSize = 4096
	image, at := fixture.Bytes(t, "demo-old"), first*blockSize
	for _, data := range files {
		copy(image[at:], data)
		at += (len(data) + blockSize - 1) / blockSize * blockSize
	}
	return open(t, image)
}

func piecesFrom(s *Space, block uint64) []*Piece {
	return slices.DeleteFunc(slices.Clone(s.Pieces), func(p *Piece) bool { return p.Block() < block })
}

func noise(size int) []byte {
	data := make([]byte, 0, size+sha256.Size)
	for sum := sha256.Sum256(nil); len(data) < size; sum = sha256.Sum256(sum[:]) {
		data = append(data, sum[:]...)
	}
	data[size-1] |= 1
	return data[:size]
}

func TestEndsOfFilesThatFollowOneAnother(t *testing.T) {
	utf32 := []byte("\xff\xfe\x00\x00" + strings.Repeat("a\x00\x00\x00", 1500))
	full := []byte(strings.Repeat("a line of 16 by\n", 512))
	for name, files := range map[string][][]byte{
		"text that fills its block, before a note":  {full, []byte("# Notes from the Ash gauge\n")},
		"text that fills its block, before binary":  {full, noise(5000)},
		"text one byte short of its block":          {full[:4095], []byte("another\n")},
		"noise one byte short, then wide text":      {noise(9000), utf32},
		"zeros across a border within binary data":  {slices.Concat(noise(4000), make([]byte, 120), noise(900))},
		"UTF-16 that ends in a zero byte":           {[]byte("\xff\xfeh\x00i\x00\n\x00"), []byte("x")},
		"big-endian UTF-16 without byte order mark": {bytes.Repeat([]byte("\x04\x12\x00 "), 1100), []byte("x")},
	} {
		volume, options, first := withBlocks(t, files...)
		var got [][]byte
		for _, p := range piecesFrom(Scan(volume, Query{Wide: true}, options), first) {
			got = append(got, bytesOf(p))
		}
		if !slices.EqualFunc(got, files, bytes.Equal) {
			t.Errorf("%s: got %d pieces, not the %d files", name, len(got), len(files))
		}
	}
}

func TestAGuessedSizeYieldsToARecordedOne(t *testing.T) {
	data := append(noise(5000), 0, 0, 0, 0)
	volume, options, first := withBlocks(t, data)
	s := Scan(volume, Query{Wide: true}, options)
	p := piecesFrom(s, first)[0]
	if p.Size != 5000 || !p.Guessed || p.Format != Binary {
		t.Fatalf("got %+v", p)
	}
	sum := sha256.Sum256(data)
	if found, _ := s.Find("sha256", sum[:], int64(len(data))); len(found) != 1 || p.Size != 5004 || p.Guessed {
		t.Errorf("found %d, and the piece is %+v", len(found), p)
	}
}

func TestASeriesOfNumbersEndsWithAWholeOne(t *testing.T) {
	data := bytes.Repeat([]byte{7, 1, 0, 0}, 300)
	volume, options, first := withBlocks(t, data)
	if p := piecesFrom(Scan(volume, Query{Wide: true}, options), first)[0]; p.Size != 1200 || !p.endsInZeros {
		t.Errorf("got %+v", p)
	}
}

func TestALargeFileIsFollowedChunkByChunk(t *testing.T) {
	// This is how Linux 6.18 laid out a file: whole chunks at multiples of their size, and the rest in an earlier gap.
	const blockSize, rest = 1024, 300*1024 + 1
	image, data := fixture.Bytes(t, "old-ext2"), noise(2*chunkBlocks*blockSize+rest)
	clear(image[1024*blockSize : 8192*blockSize])
	copy(image[2048*blockSize:], data[:chunkBlocks*blockSize])
	copy(image[6144*blockSize:], data[chunkBlocks*blockSize:2*chunkBlocks*blockSize])
	copy(image[1500*blockSize:], data[2*chunkBlocks*blockSize:])
	// The fixture has no extents, and only ext4 writes in chunks.
	super := ondisk.As[ondisk.Superblock](image[1024:])
	super.FeatureIncompat.Set(super.FeatureIncompat.Get() | 0x40)
	volume, options := open(t, image)
	p := piecesFrom(Scan(volume, Query{}, options), 2048)[0]
	if !bytes.Equal(bytesOf(p), data) || !p.Joined || !p.Guessed {
		t.Errorf("got %d bytes in %v", p.Size, p.Extents)
	}
}

func TestAFormatOfOnesOwnIsMeasuredByItsFunction(t *testing.T) {
	volume, options, first := withBlocks(t, append([]byte("GAUGE1"), make([]byte, 58)...))
	gauge := Format{
		Signature: carve.Signature{Format: "gauge", Magic: []byte("GAUGE1")}, Extension: "gau",
		Measure: func(*past.Content) (int64, bool) { return 64, true },
	}
	p := piecesFrom(Scan(volume, Query{Wide: true, Formats: []Format{gauge}}, options), first)[0]
	if p.Format != "gauge" || p.Extension != "gau" || p.Size != 64 {
		t.Errorf("got %+v", p)
	}
}

func TestHiddenFilesAreFoundWhereTheyLie(t *testing.T) {
	volume, options := open(t, fixture.Bytes(t, "demo-old"))
	var hidden []Hidden
	want := map[uint32]string{}
	for _, f := range fixture.Ledger(t, "demo-old").Files {
		if inode, err := volume.Now().Inode(f.Inode); err == nil && f.State == "live" && f.Type == "file" && f.Size > 0 {
			hidden, want[f.Inode] = append(hidden, Hidden{inode, f.Path}), f.SHA256
		}
	}
	s := Scan(volume, Query{Hidden: hidden}, options)
	s.Align()
	for _, f := range s.Files {
		if f.Match.Piece == nil || sumOf(f.Match.Piece) != want[f.Inode] {
			t.Errorf("%s is matched with %+v", f.Name, f.Match)
		}
	}
	if len(s.Files) != len(want) || len(want) < 20 {
		t.Errorf("%d files are sought of %d hidden", len(s.Files), len(want))
	}
}

func TestALargeVolumeIsReadOnlyAroundItsDeletions(t *testing.T) {
	defer func(quick int64) { quickBytes = quick }(quickBytes)
	quickBytes = 0
	volume, options := open(t, fixture.Bytes(t, "old-ext2"))
	none, near := Scan(volume, Query{Around: []*past.File{}}, options), Scan(volume, Query{}, options)
	all := Scan(volume, Query{Deep: true}, options)
	if none.Read != 0 || none.Unread != all.Read || all.Unread != 0 {
		t.Errorf("around no file, %d bytes are read and %d left of %d", none.Read, none.Unread, all.Read)
	}
	if near.Read == 0 || near.Read+near.Unread != all.Read || len(near.Pieces) < 70 {
		t.Errorf("%d bytes are read and %d left of %d, in %d pieces", near.Read, near.Unread, all.Read, len(near.Pieces))
	}
}

func TestWordsOfNames(t *testing.T) {
	for name, want := range map[string]string{
		"HTTPServer_test.go": "HTTP Server test . go", "IMG_20240131.JPG": "IMG 20240131 . JPG",
		".bashrc": "bashrc . ", "Übersicht2.tar.gz": "Übersicht 2 tar . gz",
	} {
		if stem, ending := wordsOf(name); strings.Join(stem, " ")+" . "+strings.Join(ending, " ") != want {
			t.Errorf("%s has the words %q and %q", name, stem, ending)
		}
	}
	for name, want := range map[string]string{"a.TXT": "txt", "auth.log.1": "log", "libz.so.1.2": "so", "Makefile": ""} {
		if got := extensionOf(name); got != want {
			t.Errorf("%s has the extension %q, want %q", name, got, want)
		}
	}
}

func FuzzScan(f *testing.F) {
	images := [][]byte{fixture.Bytes(f, "old-ext2"), fixture.Bytes(f, "demo-old")}
	f.Add(false, uint32(9213*1024), []byte("\x01\x3c\x00\x00\x01\x3c\x00\x00"))
	f.Add(false, uint32(241*1024), []byte("\xf1\x00\x00\x00"))
	const ownParent = "\x51\x00\x00\x00\x0c\x00\x01\x02.\x00\x00\x00\x51\x00\x00\x00\xf4\x0f\x02\x02.."
	f.Add(true, uint32(1114*4096), []byte(ownParent))
	f.Fuzz(func(t *testing.T, journalled bool, at uint32, patch []byte) {
		image := bytes.Clone(images[index(journalled)])
		copy(image[int(at)%len(image):], patch)
		options := past.Options{Warn: func(string) {}, Progress: func(string, int64, int64) {}}
		volume, err := past.Open(past.Device{ReaderAt: bytes.NewReader(image), Size: int64(len(image))}, options)
		if err != nil {
			return
		}
		s := Scan(volume, Query{Deep: true}, options)
		s.Align()
		for _, p := range s.Pieces {
			if p.Size <= 0 || p.Size > int64(p.blocks())*s.blockSize {
				t.Errorf("a piece of %d blocks has %d bytes", p.blocks(), p.Size)
			}
		}
		for _, lost := range s.Files {
			if chance := lost.Match.Probability; !(chance >= 0 && chance <= 1.001) {
				t.Errorf("inode %d has the probability %v", lost.Inode, chance)
			}
		}
	})
}

func TestWhatWasAppendedToAFileOfAKnownFormatIsKept(t *testing.T) {
	s := scan(t, "demo-old")
	at := slices.IndexFunc(s.Pieces, func(p *Piece) bool {
		return p.Format == "png" && s.blockSize-p.Size%s.blockSize > 20
	})
	picture, trailer := s.Pieces[at], []byte("SEFH\x00\x01trailer")
	image := slices.Clone(fixture.Bytes(t, "demo-old"))
	copy(image[int64(picture.lastBlock())*s.blockSize+picture.Size%s.blockSize:], trailer)
	volume, options := open(t, image)
	p := Scan(volume, Query{}, options).Pieces[at]
	if !bytes.Equal(bytesOf(p), append(bytesOf(picture), trailer...)) || !p.Guessed {
		t.Errorf("a picture of %d bytes with %d more came out as %+v", picture.Size, len(trailer), p)
	}
}
