package disk

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The tests in this file and those beside it read the disks of testdata/stack.sh, each of which holds small.raw.

const smallSize = 256 << 10

var passphrases = [][]byte{[]byte("open sesame")}

// stacks gives the layers of each stack by its name.
func stacks(t testing.TB) map[string]string {
	all := map[string]string{}
	for line := range strings.Lines(string(fixture(t, "stacks"))) {
		name, layers, _ := strings.Cut(strings.TrimSpace(line), " ")
		all[name] = layers
	}
	return all
}

// disksOf gives the paths of a stack's disks, without those whose numbers are given.
func disksOf(t testing.TB, name string, without ...int) []string {
	paths, err := filepath.Glob(filepath.Join(fixtures, name+".?.img"))
	must(t, err)
	for _, n := range without {
		paths[n] = ""
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

func openDisks(t testing.TB, paths []string) *opened {
	t.Helper()
	return openWith(t, paths[0], Options{Members: paths[1:], Passphrases: passphrases})
}

// changed opens a copy of a stack that a function has changed.
func changed(t testing.TB, name string, change func(disks [][]byte)) *opened {
	t.Helper()
	set := load(t, name+".?.img")
	var disks [][]byte
	for _, name := range slices.Sorted(maps.Keys(set)) {
		disks = append(disks, set[name])
	}
	change(disks)
	return openAll(t, disks...)
}

// openAll opens disks as "0.img", "1.img" and so on, leaving out any that is nil.
func openAll(t testing.TB, disks ...[]byte) *opened {
	t.Helper()
	set := files{}
	for i, data := range disks {
		if data != nil {
			set[fmt.Sprint(i, ".img")] = data
		}
	}
	paths, err := filepath.Glob(set.write(t, "?.img"))
	must(t, err)
	return openDisks(t, paths)
}

// wantSmall checks that v holds small.raw, of which just the given spans cannot be read.
func wantSmall(t *testing.T, v *Volume, lost ...span) {
	t.Helper()
	small := fixture(t, "small.raw")
	if got := unreadable(t, v, small); !slices.Equal(got, lost) {
		t.Errorf("unreadable: %v, want %v", got, lost)
	}
	if checkHoles(t, v, small); lost == nil {
		readAtRandom(t, v, small, 1)
	}
}

func TestEveryStackReadsAsItsRawImageInAnyOrder(t *testing.T) {
	t.Parallel()
	for name, layers := range stacks(t) {
		t.Run(name, func(t *testing.T) {
			paths := disksOf(t, name)
			for range paths {
				im := openDisks(t, paths)
				v := im.ext(t)
				wantSmall(t, v)
				// The outer layers are those of the first disk, and the last disk of the NAS is in no array.
				if got := strings.Join(v.Layers, ","); got != layers && (name != "nas" || got != "raw,lvm vg/root") {
					t.Errorf("layers are %s, want %s", got, layers)
				}
				if v.Offset >= 0 {
					unreadable(t, io.NewSectionReader(im, v.Offset, v.Size), fixture(t, "small.raw"))
				}
				if !strings.HasPrefix(name, "stale") && name != "rebuilding" {
					im.wantWarning(t, "")
				}
				paths = append(paths[1:], paths[0])
			}
		})
	}
}

func TestRedundantStacksDoWithoutAnyOneDisk(t *testing.T) {
	t.Parallel()
	redundant := strings.Fields("raid1 raid4 raid5 raid6 nested in-partitions lv-mirror lv-raid1 lv-raid5")
	for name := range stacks(t) {
		if !slices.ContainsFunc(redundant, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			for gone := range disksOf(t, name) {
				im := openDisks(t, disksOf(t, name, gone))
				wantSmall(t, im.ext(t))
				im.wantWarning(t, "--member")
			}
		})
	}
}

// The disk is cut off after its superblock, which is at its start in these stacks.
func TestRedundancyStandsInForWhatCannotBeRead(t *testing.T) {
	for _, name := range []string{"raid1-1.2", "raid5-ls", "raid6-ls", "raid10-f2", "lv-raid1", "lv-raid5", "lv-mirror"} {
		t.Run(name, func(t *testing.T) {
			im := changed(t, name, func(disks [][]byte) {
				start := bytes.Index(disks[0], []byte("block "))
				disks[0] = disks[0][:start+512]
			})
			wantSmall(t, im.ext(t))
		})
	}
}

func TestMembers(t *testing.T) {
	paths := disksOf(t, "raid5-ls")
	im := openDisks(t, append(paths[2:3:3], paths...)) // As a shell pattern would give them.
	im.wantWarning(t, "")
	want := []string{paths[2], paths[0], paths[1], paths[3]}
	if v := im.ext(t); !slices.Equal(im.Files, want) || !slices.Equal(v.Disks, want) || v.Offset != -1 {
		t.Errorf("the files are %q, and the volume is %+v", im.Files, v)
	}
	for i, member := range im.Members {
		unreadable(t, member, fixture(t, filepath.Base(want[i+1])))
	}
	absent := filepath.Join(t.TempDir(), "absent.img")
	if _, err := Open(t.Context(), paths[0], Options{Members: []string{absent}}); err == nil {
		t.Error("a member that does not exist was accepted")
	}
}

func TestOffsetsDoNotLeadIntoMembers(t *testing.T) {
	im := openAll(t, fixture(t, "mbr.img"), fixture(t, "gpt.img"))
	wantVolumes(t, im, "1 mbr 1 @1048576 ext", "2 gpt 1 @-1", "3 gpt 2 @-1 ext")
}

func TestMembersNamedLikePiecesAreNotJoined(t *testing.T) {
	first := files{"d.001": fixture(t, "raid1-1.2.0.img"), "d.002": fixture(t, "raid1-1.2.1.img")}.write(t, "d.001")
	paths := []string{first, strings.TrimSuffix(first, "1") + "2"}
	for range paths {
		im := openDisks(t, paths)
		wantSmall(t, im.ext(t))
		im.wantWarning(t, "")
		slices.Reverse(paths)
	}
}

func TestLVMImageThatIsOutOfDate(t *testing.T) {
	openDisks(t, disksOf(t, "stale-lv")).wantWarning(t, `stale-lv.0.img" is out of date`)
}

func TestLVMWithoutOneOfItsDisks(t *testing.T) {
	im := openDisks(t, disksOf(t, "lv-spanning", 0))
	wantSmall(t, im.ext(t), span{64 << 10, 128 << 10})
	im.wantWarning(t, "give the disk that holds it with --member")
}

func TestLVMMirrorTrustsOnlyTheCleanRegionsOfASecondLeg(t *testing.T) {
	im := changed(t, "lv-mirror", func(disks [][]byte) {
		disks[0] = nil
		disks[2][bytes.Index(disks[2], []byte("rRiM"))+1024] &^= 1 << 2
	})
	wantSmall(t, im.ext(t), span{128 << 10, 192 << 10})
	openDisks(t, disksOf(t, "lv-mirror", 0, 2)).wantWarning(t, "no log shows")
}

func TestLVMImageThatWasBeingRebuilt(t *testing.T) {
	im := changed(t, "lv-raid1", func(disks [][]byte) {
		disks[0] = nil
		le.PutUint64(disks[1][bytes.Index(disks[1], []byte("DmRd"))+32:], 128)
	})
	wantSmall(t, im.ext(t), span{64 << 10, smallSize})
	im.wantWarning(t, "still being rebuilt")
}

// Each group here has a mirror that names one image 200 times, and the outer one's image holds the inner group.
func TestArraysWithinArraysAreBounded(t *testing.T) {
	wide := func(name string) []byte {
		pv := fixture(t, name)
		images := strings.Repeat(`"root_rmeta_0", "root_rimage_0", `, 198)
		setLVMText(pv[:128<<10], strings.Replace(lvmText(pv), "raids = [", "raids = ["+images, 1), 512)
		return pv
	}
	outer := wide("lv-raid1.0.img")
	copy(outer[192<<10:], wide("stale-lv.0.img")[:smallSize])
	openBytes(t, outer).wantWarning(t, "more than the limit of 1024 disks")
}

func TestLVMPhysicalVolumeGivenTwice(t *testing.T) {
	first, second := fixture(t, "lv-raid1.0.img"), fixture(t, "lv-raid1.1.img")
	im := openAll(t, first, first, second)
	wantSmall(t, im.ext(t))
	im.wantWarning(t, "has the same UUID")
}
