package main

import (
	"regexp"
	"runtime/debug"
	"testing"

	"golang.org/x/sys/unix"
)

func TestTheAdviceOutlastsTheRoomThatItWasGivenFor(t *testing.T) {
	if !hugePagesOnRequest() || untouchedMemoryCounts() {
		t.Skip("no advice is given on this system")
	}
	const percent = 123
	defer debug.SetGCPercent(debug.SetGCPercent(percent))
	preferHugePages()
	debug.FreeOSMemory()
	if !regexp.MustCompile(`(?m)^VmFlags:.* hg`).Match(mustRead(t, "/proc/self", "smaps")) {
		t.Error("no memory is marked for huge pages")
	}
	if got := debug.SetGCPercent(percent); got != percent {
		t.Errorf("the collector's pace is left at %d", got)
	}
}

func TestNoRoomIsTakenUnderALimitOnMemory(t *testing.T) {
	var old unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_DATA, &old); err != nil {
		t.Fatal(err)
	}
	if err := unix.Setrlimit(unix.RLIMIT_DATA, &unix.Rlimit{Cur: min(1<<60, old.Max), Max: old.Max}); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Setrlimit(unix.RLIMIT_DATA, &old) }()
	if !untouchedMemoryCounts() {
		t.Error("the limit went unnoticed")
	}
}
