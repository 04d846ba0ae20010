package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"golang.org/x/sys/unix"
)

// The heap of most jobs fits in these pieces. Linux would refuse a single one that is larger than a small machine.
const (
	heapPieces    = 8
	heapPieceSize = 32 << 20
)

// preferHugePages asks Linux to back the heap with huge pages, which many systems give only on request. Faulting a
// heap in 4 KiB at a time is a third of a listing's time in a virtual machine.
//
// Go cannot be told to ask, but the advice stays with the addresses. So this allocates room without touching it,
// gives the advice, and frees the room for all that follows.
func preferHugePages() {
	if !hugePagesOnRequest() || untouchedMemoryCounts() {
		return
	}
	percent := debug.SetGCPercent(-1)
	for range heapPieces {
		_ = unix.Madvise(make([]byte, heapPieceSize), unix.MADV_HUGEPAGE) // It is only advice.
	}
	runtime.GC()
	debug.SetGCPercent(percent)
}

func hugePagesOnRequest() bool {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	return strings.Contains(string(mode), "[madvise]") && !strings.Contains(os.Getenv("GODEBUG"), "disablethp=1")
}

// untouchedMemoryCounts reports whether merely allocating could fail, which would end the program.
func untouchedMemoryCounts() bool {
	for _, resource := range []int{unix.RLIMIT_AS, unix.RLIMIT_DATA} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur != unix.RLIM_INFINITY {
			return true
		}
	}
	const neverOvercommit = "2"
	policy, err := os.ReadFile("/proc/sys/vm/overcommit_memory")
	return err != nil || strings.TrimSpace(string(policy)) == neverOvercommit
}
