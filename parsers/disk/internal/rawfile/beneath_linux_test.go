package rawfile

import (
	"encoding/binary"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

// mapperAnswer lays targets out as retrieve_status in drivers/md/dm-ioctl.c does. Each is a type and its parameters.
func mapperAnswer(targets ...[2]string) []byte {
	header := unix.DmIoctl{Data_start: unix.SizeofDmIoctl, Target_count: uint32(len(targets))}
	answer, _ := binary.Append(nil, binary.NativeEndian, header)
	for i, target := range targets {
		parameters := append([]byte(target[1]), make([]byte, 8-len(target[1])%8)...)
		spec := unix.DmTargetSpec{Sector_start: uint64(i) * 8192, Length: 8192}
		spec.Next = uint32(len(answer) - unix.SizeofDmIoctl + unix.SizeofDmTargetSpec + len(parameters))
		copy(spec.Target_type[:], target[0])
		answer, _ = binary.Append(answer, binary.NativeEndian, spec)
		answer = append(answer, parameters...)
	}
	return answer
}

func TestOnlyALinearTableIsReadBeneath(t *testing.T) {
	linear := [][2]string{{"linear", "8:2 2048"}, {"linear", "259:10 4096"}, {"linear", "8:2 0"}}
	want := []segment{{4 << 20, "8:2", 1 << 20}, {4 << 20, "259:10", 2 << 20}, {4 << 20, "8:2", 0}}
	if got := linearSegments(mapperAnswer(linear...)); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	for _, answer := range [][]byte{
		nil, mapperAnswer(linear[0], [2]string{"thin", "253:1 7"}), mapperAnswer(linear...)[:unix.SizeofDmIoctl+60],
	} {
		if got := linearSegments(answer); got != nil {
			t.Errorf("got %v", got)
		}
	}
}
