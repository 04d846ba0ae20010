package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

// cameraRecipe runs the source on real pieces and on the names that it is given, and prints what is suggested.
const cameraRecipe = `recipe { summary = "names from cameras" }
local space, files = fs:free_space { deep = true }, {}
for name in ("%s"):gmatch("%%S+") do
  files[#files + 1] = { name = name, inode = #files, suggest = function(_, piece) print(name, piece.block - 4000) end }
end
require("internal.names_from_cameras") { unproven = {}, space = {
  files = function() return function() return table.remove(files) end end,
  pieces = function(_, format) return space:pieces(format) end,
} }`

func TestACamerasNumbersFollowItsClock(t *testing.T) {
	seconds := []int{30, 5, 50, 10, 20, 40, 15, 55, 0} // at which the shots in blocks 4000 and on were taken
	for _, c := range []struct {
		why, sample, extension string
		numbers                []int
		want                   string // the block of each name that gets one, by number
	}{
		{"as many names as shots", "II.jpg", "JPG", []int{1, 2, 3, 4, 5, 6, 7, 8, 20}, "8 1 3 6 4 0 5 2 7"},
		{"the other byte order", "MM.jpg", "jpg", []int{9, 8, 7, 6, 5, 4, 3, 2, 1}, "8 1 3 6 4 0 5 2 7"},
		{"raw files", "II.tif", "NEF", []int{1, 2, 3, 4, 5, 6, 7, 8, 9}, "8 1 3 6 4 0 5 2 7"},
		{"one that was weeded out is still there", "II.jpg", "JPG", []int{1, 2, 4, 5, 6, 7, 8, 9}, "8 1 6 4 0 5 2 7"},
		{"one shot too many", "II.jpg", "JPG", []int{1, 2, 3, 4, 5, 6, 7, 8}, ""},
		{"one shot is overwritten", "II.jpg", "JPG", []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, ""},
		{"a number comes twice", "II.jpg", "JPG", []int{1, 2, 3, 4, 5, 6, 7, 8, 8}, ""},
	} {
		image, sample := bytes.Clone(fixture.Bytes(t, "demo-old")), mustRead(t, "testdata", "photos", c.sample)
		for i, second := range seconds {
			copy(image[(4000+i)*4096:], bytes.Replace(sample, []byte("12:00:00"), fmt.Appendf(nil, "12:00:%02d", second), 1))
		}
		var names, blocks []string
		for _, number := range c.numbers {
			names = append(names, fmt.Sprintf("IMG_%04d.%s", number, c.extension))
		}
		recipe := tempFile(t, "cameras.lua", fmt.Appendf(nil, cameraRecipe, strings.Join(names, " ")))
		for _, line := range slices.Sorted(strings.Lines(mustRun(t, "run", recipe, tempFile(t, "disk.img", image)).stdout)) {
			blocks = append(blocks, strings.Fields(line)[1])
		}
		if got := strings.Join(blocks, " "); got != c.want {
			t.Errorf("%s: the names get the blocks %q, want %q", c.why, got, c.want)
		}
	}
}

func TestDamagedExifDataIsPassedOver(t *testing.T) {
	sample := mustRead(t, "testdata", "photos", "II.jpg")
	recipe := tempFile(t, "exif.lua", fmt.Appendf(nil, `recipe { summary = "damage each byte" }
local sample, read = ("%x"):gsub("..", function(byte) return string.char(tonumber(byte, 16)) end), 0
for at = 1, #sample do
  for _, data in ipairs { sample:sub(1, at), sample:sub(1, at - 1) .. "\255" .. sample:sub(at + 1) } do
    local content = { size = #data, read = function(_, from, length) return data:sub(from + 1, from + length) end }
    local camera, taken = require("internal.exif").shot(content)
    read = read + (camera == "Gauge G1" and taken == "2024:01:31 12:00:00.25" and 1 or 0)
  end
end
print(read > #sample)`, sample))
	mustContain(t, mustRun(t, "run", recipe, "demo:old").stdout, "true")
}
