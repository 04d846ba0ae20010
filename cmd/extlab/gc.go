package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap may grow by this much between collections, or by this share of what is live if that is more.
const (
	leastGrowth   = 48 << 20
	growthPercent = 70
)

// Past this growth, as with the index of a million files, the share falls to a smaller one.
const (
	largeGrowth  = 112 << 20
	largePercent = 40
)

// paceCollector replaces Go's rule of doubling the heap. Lua makes garbage fast, so
// a small heap would be collected hundreds of times a second, and a large index
// would take twice its size.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const runtimeFloor = 4 << 20 // Go counts a smaller heap as this large
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	size := max(live[0].Value.Uint64(), runtimeFloor)
	percent := min(growthPercent, max(largePercent, 100*largeGrowth/size))
	debug.SetGCPercent(int(max(percent, 100*leastGrowth/size)))
	runtime.AddCleanup(new([32]byte), func(struct{}) { paceCollector() }, struct{}{}) // again after the next collection
}
