package exercise

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A variation is what sets one student's image apart from its template.
type variation struct {
	names  map[string]string
	sizes  map[uint32]resize // by inode; no template uses a number twice
	pauses []pause
	shift  int64 // what is added to the times before the first pause
}

type resize struct{ from, to int }

// A pause is a moment between two steps of a story, and what is added to the times from then on.
type pause struct{ at, shift int64 }

// placeholder is a name that a story has numbered, so that it is replaced.
var placeholder = regexp.MustCompile(`^(user|document|setting)-\d+(\.\w+)?$`)

var (
	// A new name takes as many four-byte words as the old, so its directory entry keeps the length that Linux gave it.
	accounts = strings.Fields("analyst auditor buyer clerk courier deputy editor intern manager planner sales trainee")
	stems    = map[string][]string{
		"document": strings.Fields("agenda audit budget claims draft invoice ledger minutes notes orders payroll quote " +
			"receipt roster survey tender"),
		"setting": strings.Fields("access agent backup cache common daily local mirror notify policy report rotate"),
	}
	words = strings.Fields("amber basalt cedar delta ember fjord granite harbour indigo juniper kestrel lagoon meadow " +
		"nickel orchid pebble quartz river saffron timber umber valley willow yarrow zinc")
)

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// vary gives a template new names, contents, sizes, times and UUIDs, in its ledger and in its bytes.
func (s *scene) vary(random *rand.Rand) error {
	v := &variation{names: map[string]string{}, sizes: map[uint32]resize{}}
	v.stretch(s.events("pause", ""), random)
	for _, e := range s.entries {
		e.Time = v.time(e.Time)
		parts := strings.Split(e.Path, "/")
		for i, part := range parts {
			parts[i] = v.rename(part, random)
		}
		if numbered := placeholder.MatchString(e.name()); numbered && e.Type == "file" {
			v.refill(e, random)
		}
		e.Path = strings.Join(parts, "/")
	}
	// A live file is written last, since it may have taken a deleted file's blocks.
	for _, file := range append(s.files("deleted"), s.files("live")...) {
		blocks := file.blocks()
		for i, piece := range slices.Collect(slices.Chunk(file.content, blockSize)) {
			block := blockOf(s.volume, blocks[i])
			clear(block)
			copy(block, piece)
		}
	}
	return s.rewrite(v, random)
}

// stretch moves a story to a day in the past, and makes each pause last from minutes to hours.
func (v *variation) stretch(pauses []*entry, random *rand.Rand) {
	const minute, hour, year = 60, 3600, 365 * 24 * 3600
	earliest := time.Date(2022, 1, 1, 0, 0, 0, 0, time.UTC).Unix()
	v.shift = earliest + random.Int64N(3*year) - pauses[0].Time
	shift := v.shift
	for _, p := range pauses {
		shift += 5*minute + random.Int64N(20*hour)
		v.pauses = append(v.pauses, pause{p.Time, shift})
	}
}

// time moves a moment of the template, in epoch seconds. Order is kept, and a time that is not set stays so.
func (v *variation) time(old int64) int64 {
	if old == 0 {
		return 0
	}
	shift := v.shift
	for _, p := range v.pauses {
		if old >= p.at {
			shift = p.shift
		}
	}
	return old + shift
}

// rename returns the new name for a placeholder, and any other name as it is.
func (v *variation) rename(old string, random *rand.Rand) string {
	match := placeholder.FindStringSubmatch(old)
	if match == nil {
		return old
	}
	for v.names[old] == "" {
		name := pick(random, accounts)
		if match[1] != "user" {
			name = fmt.Sprintf("%s-%d%s", pick(random, stems[match[1]]), 100+random.IntN(9900), path.Ext(old))
		}
		if (len(name)+3)/4 == (len(old)+3)/4 && !v.gave(name) {
			v.names[old] = name
		}
	}
	return v.names[old]
}

func (v *variation) gave(name string) bool {
	for _, given := range v.names {
		if given == name {
			return true
		}
	}
	return false
}

// refill gives a file new text, which ends in a reference. The text does not name its file, so a search for
// strings cannot stand in for recovery. A file of several blocks also gets a new size within the last of them.
func (v *variation) refill(file *entry, random *rand.Rand) {
	const shortestTail = 100 // so that the reference lies in one block
	if whole := (file.Size - 1) / blockSize * blockSize; whole > 0 {
		size := whole + shortestTail + random.IntN(blockSize-shortestTail)
		v.sizes[file.Inode], file.Size = resize{file.Size, size}, size
	}
	file.code = fmt.Sprintf("%s-%s-%d", pick(random, words), pick(random, words), 1000+random.IntN(9000))
	var body bytes.Buffer
	for line := 1; body.Len() < file.Size; line++ {
		fmt.Fprintf(&body, "%04d  %-8s %-8s %8.2f\n", line, pick(random, words), pick(random, words), 9999*random.Float64())
	}
	last := "\nReference: " + file.code + "\n"
	file.content = append(body.Bytes()[:file.Size-len(last)], last...)
}
