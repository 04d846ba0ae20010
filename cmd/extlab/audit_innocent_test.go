package main

import (
	"slices"
	"strings"
	"testing"
)

func TestAuditShowsWhatItSetsAsideAndWhy(t *testing.T) {
	for name, reason := range map[string]string{"encrypted": "encryption", "reformatted-ext3": "older data"} {
		found := recordsOf[auditFinding](t, append(on(t, name, "audit"), "--all")...)
		if len(found) == 0 || slices.ContainsFunc(found, func(f auditFinding) bool { return !f.Innocent || !strings.Contains(f.Reason, reason) }) {
			t.Errorf("%s: %+v", name, found)
		}
		mustContain(t, mustRun(t, on(t, name, "audit")...).stderr, "No findings", "--all")
	}
}

func TestAuditStillFindsBytesWhereMke2fsClearsAReformattedVolume(t *testing.T) {
	s := newSpecimen(t, "reformatted-ext3")
	offset, reseal := inSuperblock(1)(s)
	copy(s.data[offset:], plantedText)
	if reseal(); s.only().Offset != offset {
		t.Errorf("planted at %d, found %+v", offset, s.only())
	}
}

func TestAuditAllowsForWhatResize2fsLeaves(t *testing.T) {
	for _, options := range []string{"-t ext3 -b 1024 -g 1024 -I 128", "-t ext4 -b 1024 -g 1024 -N 768"} {
		image, _ := populated(t, options)
		e2fsprogs(t, 1, "", "e2fsck", "-fy", image)
		e2fsprogs(t, 0, "", "resize2fs", image, "14M")
		mustAuditQuietly(t, image)
	}
}

func TestAuditAllowsForAWriteThatACrashCutOff(t *testing.T) {
	s := newSpecimen(t, "power-cut")
	end, _ := s.slack()
	copy(s.data[end:], plantedText)
	if got := s.only("--all"); !got.Innocent || got.Offset != end {
		t.Errorf("bytes straight after the end: %+v", got)
	}
	s.data[end] = 0
	if got := s.only(); got.Offset != end+1 {
		t.Errorf("bytes apart from the end: %+v", got)
	}
}
