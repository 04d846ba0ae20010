package past

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"extlab/internal/fixture"
	"extlab/parsers/ext"
)

func TestEveryDoubtHasOneRow(t *testing.T) {
	var named, listed []string
	for i := range reflect.TypeFor[Doubts]().NumField() {
		var doubts Doubts
		reflect.ValueOf(&doubts).Elem().Field(i).SetBool(true)
		if len(doubts.Names()) != 1 {
			t.Errorf("%s has the rows %q in doubtTable", reflect.TypeFor[Doubts]().Field(i).Name, doubts.Names())
		}
		named = append(named, doubts.Names()...)
	}
	for name := range DoubtMeanings() {
		listed = append(listed, name)
	}
	slices.Sort(named)
	if slices.Sort(listed); !slices.Equal(slices.Compact(named), listed) {
		t.Errorf("the fields give %q, and the table has %q", named, listed)
	}
}

func (s *scene) mustGroup() *ext.Group {
	g, err := s.base().Group(0)
	if err != nil {
		s.t.Fatal(err)
	}
	return g
}

// openFixture opens one of the project's images as a scene. Its deleted files go by their paths.
func openFixture(t *testing.T, name string) *scene {
	s := &scene{t: t, image: fixture.Bytes(t, name), ledger: map[string]sceneFile{}}
	for _, f := range fixture.Ledger(t, name).Files {
		if f.SHA256 != "" {
			s.ledger[f.Path] = sceneFile{f.Path, f.Inode, f.Generation, append(s.ledger[f.Path].Contents, f.SHA256[:16])}
		}
	}
	return s.reopen()
}

func TestAWipedInodeSaysNothingOfTheContent(t *testing.T) {
	s := openScene(t, "hidden")
	if got := s.describe("companion", s.last("companion").Next()); got != "wrong wiped" {
		t.Errorf("got %q", got)
	}
}

func TestAnInodeThatDisagreesWithItsMap(t *testing.T) {
	for _, test := range []struct {
		image, name string
		field, by   int
		want        string
	}{
		{"hidden", "safe-several-blocks", atSectors, -2, "last corrupt"},
		{"hidden", "safe-several-blocks", atSectors, 2, "last"}, // it may have had a block of attributes
		{"hidden", "safe-several-blocks", atExtentLength, -1, "wrong unmapped"},
		{"hidden", "safe-several-blocks", atExtentLength - 4, 1, "wrong"},
		{"hidden", "safe-several-blocks", 0x6C, 1 << 30, "wrong corrupt"}, // a size that no map can reach
		{"hidden", "safe-several-blocks", atFlags, 0x800, "last encrypted"},
	} {
		s := openScene(t, test.image)
		s.alter(s.last(test.name), func(record []byte) { add(record[test.field:], test.by) })
		if got := s.describe(test.name, s.last(test.name)); got != test.want {
			t.Errorf("field %#x changed by %d: got %q, want %q", test.field, test.by, got, test.want)
		}
	}
}

func TestAnInodeThatFailsItsChecksum(t *testing.T) {
	s := openFixture(t, "bigalloc")
	for name := range s.ledger {
		if f := s.file(name); !f.Deleted() && len(f.Versions) == 1 {
			block, at, _ := s.base().Locate(f.Inode)
			s.block(block)[at+2]++      // its owner
			s.image[1024+0x5C] &^= 0x04 // and without a journal, no sound copy stands in
			s.reopen().expectLast(name, "last corrupt")
			return
		}
	}
	t.Error("the image has no live file")
}

func TestAGapHidesLaterUse(t *testing.T) {
	s := openScene(t, "hidden")
	clear(s.logged(s.timeline().commit(s.file("unseen-crowded").End().order()).First))
	clear(s.logged(s.timeline().commit(s.file("unseen-crowded").End().order()).Last))
	s.reopen().expect(map[string]string{"idle-one-block": "last gap"})
}

func TestAnUnreadableBitmapHidesLaterUse(t *testing.T) {
	s := openScene(t, "new-uuid")
	s.block(s.mustGroup().BlockBitmap)[400] ^= 1
	s.reopen().expect(map[string]string{"plain": "last blind"})
}

func TestZerosAtAnOddEnd(t *testing.T) {
	data := append(bytes.Repeat([]byte("text"), 300), make([]byte, 848)...)
	bare := NewBare(Device{bytes.NewReader(data), 2048}, 1024, Options{})
	for size, want := range map[int64]uint64{1200: 0, 1203: 0, 1300: 1, 1536: 0, 5000: 0} {
		if got := bare.Content(&ext.Map{Extents: []ext.Extent{{Length: 2}}}, size).Read().Padded; got != want {
			t.Errorf("%d bytes: %d blocks are padded, want %d", size, got, want)
		}
	}
}

func TestZerosThatInterruptDenseContent(t *testing.T) {
	const size = 4 * 1024
	text, binary := bytes.Repeat([]byte("text"), size/4), bytes.Repeat([]byte("a\x00\x00\x00"), size/4)
	for _, test := range []struct {
		name     string
		data     []byte
		from, to int
		blanked  int64
		padded   uint64
	}{
		{"none", text, 0, 0, 0, 0},
		{"a sector", text, 1024, 1536, 512, 0},
		{"the first sectors", text, 0, 1024, 1024, 0},
		{"the last sectors", text, 3072, size, 1024, 0},
		{"a block's second half", text, 1536, 2048, 512, 1},
		{"the end of a block", text, 2000, 2048, 0, 1},
		{"by chance", text, 2045, 2048, 0, 0},
		{"padding at the end", text, 2900, size, 0, 0},
		{"from and to any byte", text, 900, 1700, 0, 0},
		{"to any byte", text, 1024, 1700, 0, 0},
		{"from any byte, within a block", text, 1200, 2048, 0, 1},
		{"a sector of a binary", binary, 1024, 1536, 0, 0},
		{"the end of a block of a binary", binary, 2000, 2048, 0, 0},
		{"binary before text", slices.Concat(binary[:2048], text[2048:]), 2000, 2048, 0, 0},
	} {
		data := bytes.Clone(test.data)
		clear(data[test.from:test.to])
		bare := NewBare(Device{bytes.NewReader(data), size}, 1024, Options{})
		got := bare.Content(&ext.Map{Extents: []ext.Extent{{Length: 4}}}, size).Read()
		if got.Blanked != test.blanked || got.Padded != test.padded {
			t.Errorf("%s: got %+v", test.name, got)
		}
		// Beside a hole, zeros are the file's own.
		holed := &ext.Map{Extents: []ext.Extent{
			{Length: 1}, {Logical: 2, Physical: 1, Length: 1}, {Logical: 4, Physical: 2, Length: 2},
		}}
		if got := bare.Content(holed, 7*1024).Read(); got.Padded > 0 || got.Blanked > 0 {
			t.Errorf("%s, between holes: got %+v", test.name, got)
		}
	}
}
