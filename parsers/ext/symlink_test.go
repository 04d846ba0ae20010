package ext_test

import (
	"testing"

	"extlab/internal/fixture"
)

func TestARelativeTargetNeverLeavesTheTree(t *testing.T) {
	fs := openSound(t, fixture.Bytes(t, "ext4"))
	for _, c := range [][3]string{
		{"/kept/special", "../short.txt", "../short.txt"},
		{"/kept/special", "./../../kept//", "./../../kept//"},
		{"/kept/special", "/etc/passwd", "../../etc/passwd"},
		{"/kept/special", "/kept/short.txt", "../short.txt"},
		{"/kept/special", "/kept/special", "."},
		{"/kept/special", "/", "../.."},
		{"/kept", "../../../etc", "../etc"},
		{"/kept", "special/../../../etc", "../etc"},
		{"/kept", "missing/../../../etc", "../etc"},
		{"/", "..", "."},
		{"", "/etc", "etc"},
		{"", "..\x00name", "."},
	} {
		if got := fs.RelativeTarget(c[0], c[1]); got != c[2] {
			t.Errorf("%q in %q gives %q, want %q", c[1], c[0], got, c[2])
		}
	}
}
