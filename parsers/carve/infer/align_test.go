package infer

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"
)

// made is a file of a staged volume.
type made struct {
	*File
	data []byte
}

// copied returns files that one program made in a burst, long before the demo. Only one in ten has its name
// in it, and their inodes are in a row that the demo never used.
func copied(count int) (files []made) {
	for i := range count {
		files = append(files, made{
			File: &File{
				Inode: uint32(200 + i), Name: fmt.Sprintf("%c%cgauge.txt", 'a'+i/26, 'a'+i%26), folder: 2,
				Created: time.Unix(1e9, 0), ordered: true, released: anyTime,
			},
			data: fmt.Appendf(nil, "level %d\n", 1000+i),
		})
		if i%10 == 9 || i == 0 {
			files[i].data = append(files[i].data, files[i].Name...)
		}
	}
	return files
}

// stage lays some files down from a block on, and aligns others with them.
func stage(t *testing.T, first int, onDisk, lost []made) (right, wrong int) {
	t.Helper()
	var contents [][]byte
	for _, f := range onDisk {
		contents = append(contents, f.data)
	}
	volume, options := withBlocksAt(t, first, contents)
	s := Scan(volume, Query{Wide: true}, options)
	s.Pieces, s.Files = piecesFrom(s, uint64(first)), nil
	for _, f := range lost {
		s.Files = append(s.Files, f.File)
	}
	s.Align()
	for _, f := range lost {
		if m := f.Match; m.Probability >= sure && bytes.Equal(bytesOf(m.Piece), f.data) {
			right++
		} else if m.Probability >= sure {
			wrong++
		}
	}
	return right, wrong
}

func TestAnUnbrokenRunIsNamedFromAFewOfItsFiles(t *testing.T) {
	files := copied(80)
	if right, wrong := stage(t, 3100, files, files); right < 75 || wrong > 0 {
		t.Errorf("%d of 80 names are right, and %d wrong", right, wrong)
	}
}

func TestNoSectionEndsInsideAnUnbrokenRun(t *testing.T) {
	st := &stream{}
	for run, length := range []int{100, 600, 300, longestSection + 10} {
		for i := range length {
			block := uint64(run*32768 + i)
			st.items = append(st.items, item{first: block, end: block + 1})
		}
	}
	want := []int{0, 700, 1000, 1000 + longestSection, 1010 + longestSection}
	if got := st.sectionBorders(); !slices.Equal(got, want) {
		t.Errorf("got the borders %v, want %v", got, want)
	}
}

func TestFilesThatFillUpAReserveGetNoWrongName(t *testing.T) {
	// As in ext4_mb_use_preallocated: file 30 finds two blocks left and opens a reserve, and the next two take those.
	files := copied(60)
	files[30].data = bytes.Repeat([]byte("a long line\n"), 1000)
	onDisk := append(append(files[:30:30], files[31], files[32], files[30]), files[33:]...)
	if right, wrong := stage(t, 7*reserveBlocks-32, onDisk, files); right < 45 || wrong > 0 {
		t.Errorf("%d of 60 names are right, and %d wrong", right, wrong)
	}
}

func TestFilesThatFillAHoleBeforeAnAlignedOneGetNoWrongName(t *testing.T) {
	// As in ext4_mb_simple_scan_group: a file of two blocks starts at an even one, and the next takes the odd one left.
	files := copied(80)
	var onDisk []made
	for i := 0; i < len(files); i += 5 {
		files[i+3].data = append(files[i+3].data, bytes.Repeat([]byte("a long line\n"), 500)...)
		onDisk = append(onDisk, files[i], files[i+1], files[i+2], files[i+4], files[i+3])
	}
	if right, wrong := stage(t, 3100, onDisk, files); right == 0 || wrong > 0 {
		t.Errorf("%d of 80 names are right, and %d wrong", right, wrong)
	}
}

func TestAGapInARowOfInodesExplainsAStrayPiece(t *testing.T) {
	// One file was replaced, and its inode now belongs to a younger one: the demo's inode 35.
	files := copied(60)
	for i, f := range files {
		f.Inode = uint32(i + 1)
	}
	lost := append(files[:34:34], files[35:]...)
	if right, wrong := stage(t, 3100, files, lost); right < 57 || wrong > 0 {
		t.Errorf("%d of 59 names are right, and %d wrong", right, wrong)
	}
}

func TestNamesWithoutAnExtensionAreAFamilyOnlyInOneFolder(t *testing.T) {
	words := newVocabulary()
	a, b := words.cluesOf(&File{Name: "Oslo", folder: 12}), words.cluesOf(&File{Name: "Makefile", folder: 13})
	for part := range familyCount {
		if a.keys[part] == b.keys[part] {
			t.Errorf("they share family %d", part)
		}
	}
}

func TestTwoProgramsAtOnceShowInTheirFolders(t *testing.T) {
	for folders, want := range map[string]bool{"aabbaccaa": false, "abcbaddaa": false, "aabbabb": true} {
		var files []*File
		for _, folder := range folders {
			files = append(files, &File{folder: uint32(folder)})
		}
		if got := interleaved(files); got != want {
			t.Errorf("files made in the folders %s: got %v", folders, got)
		}
	}
}

func TestALinkToANamesakeElsewhereIsNoLinkToTheFile(t *testing.T) {
	for text, want := range map[string]bool{
		`<a href="gauge.html">`:              true,
		`<a href="./gauge.html#top">`:        true,
		`<a href="../rivers/gauge.html">`:    true,
		`<a href="../../lakes/gauge.html">`:  false,
		`#include <rivers/gauge.html>`:       true,
		`#include <lakes/gauge.html>`:        false,
		`<a href="../gauge.html">`:           false,
		`<title lang="gauge.html">`:          false,
		`<a href="../rivers/my-gauge.html">`: false,
	} {
		words := newVocabulary()
		clues, got := words.cluesOf(&File{Name: "gauge.html", folderName: "rivers-1.2"}), false
		words.eachReference([]byte(text), func(id uint32, _ int) { got = got || slices.Contains(clues.references[:], id) })
		if got != want {
			t.Errorf("%s refers to rivers/gauge.html: got %v", text, got)
		}
	}
}
