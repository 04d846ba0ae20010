package media

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

const (
	cacheBytes     = 32 << 20
	readAheadBytes = 512 << 10
	entryOverhead  = 256
	minEntries     = 4 // so that the largest chunks do not evict each other at once
)

// Cache holds the decoded chunks and table pages of one image, within one budget.
type Cache struct {
	mutex   sync.Mutex
	entries *simplelru.LRU[chunkKey, *chunk]
	bytes   int64
	workers chan struct{} // a token for each goroutine that is reading ahead
}

type chunkKey struct {
	owner *chunked
	index int64
}

type chunk struct {
	once sync.Once
	data []byte
	err  error
	// holds counts the cache and each user. When none is left, data is used again.
	holds atomic.Int32
	// resume, if not 0, is where to go on reading ahead once a reader gets here.
	resume int64
}

// NewCache makes an empty cache.
func NewCache() *Cache {
	entries, _ := simplelru.NewLRU[chunkKey, *chunk](math.MaxInt, nil) // Fails only on a size below 1.
	return &Cache{entries: entries, workers: make(chan struct{}, max(2, min(runtime.GOMAXPROCS(0), 8)))}
}

// Close waits for read-ahead to end and starts no more. Call it once.
func (c *Cache) Close() error {
	for range cap(c.workers) {
		c.workers <- struct{}{}
	}
	return nil
}

// entry finds or makes an entry, loaded or not, and holds it. The caller has the mutex.
func (c *Cache) entry(key chunkKey) (e *chunk, found bool) {
	if e, found = c.entries.Get(key); found {
		e.holds.Add(1)
		return e, true
	}
	e = new(chunk)
	e.holds.Store(2)
	c.entries.Add(key, e)
	c.bytes += key.owner.chunkSize + entryOverhead
	for c.bytes > cacheBytes && c.entries.Len() > minEntries {
		old, evicted, _ := c.entries.RemoveOldest()
		old.owner.release(evicted)
		c.bytes -= old.owner.chunkSize + entryOverhead
	}
	return e, false
}

// Chunks makes media out of a function that fills p with one chunk; the last may
// be short. Ascending reads are decoded ahead on other cores.
func (c *Cache) Chunks(size, chunkSize int64, decode func(index int64, p []byte) error) Media {
	window := max(1, readAheadBytes/chunkSize)
	if chunkSize > cacheBytes/8 { // It would push out what is being read.
		window = 0
	}
	return &chunked{cache: c, size: size, chunkSize: chunkSize, window: window, decode: decode}
}

type chunked struct {
	cache           *Cache
	size, chunkSize int64
	window          int64 // chunks to read ahead at a time
	decode          func(index int64, p []byte) error
	spare           sync.Pool // of *chunk; fresh buffers would keep the collector busy
}

func (m *chunked) Size() int64                     { return m.size }
func (m *chunked) Span(offset int64) (int64, bool) { return m.size - offset, false }

func (m *chunked) ReadAt(p []byte, offset int64) (int, error) {
	return readPieces(p, offset, m.size, func(rest []byte, at int64) (int, error) {
		e := m.get(at / m.chunkSize)
		defer m.release(e)
		if e.err != nil {
			return 0, e.err
		}
		return copy(rest, e.data[at%m.chunkSize:]), nil
	})
}

func (m *chunked) release(e *chunk) {
	if e.holds.Add(-1) == 0 && int64(len(e.data)) == m.chunkSize {
		m.spare.Put(e)
	}
}

// get gives a loaded chunk, held for the caller.
func (m *chunked) get(index int64) *chunk {
	c := m.cache
	c.mutex.Lock()
	e, found := c.entry(chunkKey{m, index})
	switch {
	case e.resume != 0:
		from := e.resume
		e.resume = 0
		m.readAhead(from)
	// Two chunks in a row turn up in scattered reading too; three seldom do.
	case !found && m.window > 0 && c.entries.Contains(chunkKey{m, index - 1}) && c.entries.Contains(chunkKey{m, index - 2}):
		m.readAhead(index + 1)
	}
	c.mutex.Unlock()
	m.load(e, index)
	return e
}

func (m *chunked) load(e *chunk, index int64) {
	e.once.Do(func() {
		length := min(m.chunkSize, m.size-index*m.chunkSize)
		if old, ok := m.spare.Get().(*chunk); ok {
			e.data = old.data[:length]
		} else {
			e.data = make([]byte, length)
		}
		e.err = m.decode(index, e.data)
	})
}

// readAhead decodes a window of chunks, if a worker is free. The caller holds the mutex.
func (m *chunked) readAhead(from int64) {
	count := min(m.window, (m.size+m.chunkSize-1)/m.chunkSize-from)
	if count <= 0 {
		return
	}
	select {
	case m.cache.workers <- struct{}{}:
	default:
		return
	}
	window := make([]*chunk, count)
	for i := range window {
		window[i], _ = m.cache.entry(chunkKey{m, from + int64(i)})
	}
	window[0].resume = from + count
	go func() {
		// Backwards: a reader that catches up then shares the work instead of waiting.
		for i := count - 1; i >= 0; i-- {
			m.load(window[i], from+i)
			m.release(window[i])
		}
		<-m.cache.workers
	}()
}

// Paged reads small pieces of a file, such as table entries, through the cache.
type Paged struct{ pages *chunked }

// Paged gives a cached view of m.
func (c *Cache) Paged(m Media) Paged {
	const pageSize = 4096
	return Paged{&chunked{cache: c, size: m.Size(), chunkSize: pageSize, decode: func(index int64, p []byte) error {
		_, err := Fill(m, p, index*pageSize)
		return err
	}}}
}

// Peek is like Read, but the result may be shared and must not be changed.
func (p Paged) Peek(offset, length int64) ([]byte, error) {
	m := p.pages
	if offset < 0 || length <= 0 || length > m.size-offset || offset%m.chunkSize+length > m.chunkSize {
		return Read(m, offset, length)
	}
	page := m.get(offset / m.chunkSize) // Never released, since the caller may keep it.
	if page.err != nil {
		return nil, page.err
	}
	return page.data[offset%m.chunkSize:][:length], nil
}
