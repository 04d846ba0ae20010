package outdir

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"sync"
)

// A hasher digests a large chunk in the background, while its caller reads the next.
type hasher struct {
	state  hash.Hash
	busy   sync.WaitGroup
	digest [sha256.Size]byte
}

func newHasher() *hasher { return &hasher{state: sha256.New()} }

func (h *hasher) reset() {
	h.busy.Wait()
	h.state.Reset()
}

// add may keep chunk until the hasher's next call.
func (h *hasher) add(chunk []byte) {
	const worthHandingOver = 256 << 10
	h.busy.Wait()
	if len(chunk) < worthHandingOver {
		h.state.Write(chunk)
		return
	}
	h.busy.Go(func() { h.state.Write(chunk) })
}

func (h *hasher) sum() string {
	h.busy.Wait()
	return hex.EncodeToString(h.state.Sum(h.digest[:0]))
}

func hashOf(data []byte) string {
	digest := sha256.Sum256(data)
	return hex.EncodeToString(digest[:])
}
