package media

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
)

func TestCacheDecodesEachChunkOnceWithinItsBudget(t *testing.T) {
	const chunkSize, count = 32 << 10, 3 * cacheBytes / (32 << 10)
	var decoded atomic.Int64
	cache := NewCache()
	m := cache.Chunks(count*chunkSize, chunkSize, func(index int64, p []byte) error {
		decoded.Add(1)
		p[0] = byte(index)
		return nil
	})
	p := make([]byte, 1)
	for at := int64(0); at < m.Size(); at += chunkSize / 2 {
		if _, err := m.ReadAt(p, at); err != nil || at%chunkSize == 0 && p[0] != byte(at/chunkSize) {
			t.Fatalf("read %v at %d (%v)", p, at, err)
		}
	}
	cache.Close()
	if decoded.Load() != count || cache.entries.Len()*chunkSize > cacheBytes {
		t.Errorf("decoded %d of %d chunks and kept %d", decoded.Load(), count, cache.entries.Len())
	}
}

func TestNextDataGivesUpOnEndlessHoles(t *testing.T) {
	m := Map(MaxSize, func(int64) (Run, error) { return Run{Length: 512}, nil })
	if start, end := NextData(m, 0); start == 0 || end <= start {
		t.Errorf("got %d, %d", start, end)
	}
}

func TestReusedBuffersAreNeverSeenByReaders(t *testing.T) {
	const chunkSize, count = cacheBytes / 8, 24
	cache := NewCache()
	defer cache.Close()
	m := cache.Chunks(count*chunkSize, chunkSize, func(index int64, p []byte) error {
		p[0] = byte(index)
		return nil
	})
	var readers sync.WaitGroup
	for seed := range uint64(8) {
		readers.Go(func() {
			random, p := rand.New(rand.NewPCG(seed, 0)), make([]byte, 1)
			for range 100 {
				index := random.Int64N(count)
				if _, err := m.ReadAt(p, index*chunkSize); err != nil || p[0] != byte(index) {
					t.Errorf("chunk %d reads as %d (%v)", index, p[0], err)
				}
			}
		})
	}
	readers.Wait()
}
