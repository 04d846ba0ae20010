package outdir

import (
	"errors"
	"sync/atomic"
)

// entryCost is what a file or a folder counts for, apart from its content: about an inode and a directory entry.
const entryCost = 512

var errOverhead = errors.New("the manifest and the number of files would pass the limit on output; " +
	"--max-output allows more")

// overhead bounds what a folder takes besides the content of its files.
type overhead struct {
	limit int64 // 0 for none
	spent atomic.Int64
}

func (o *overhead) spend(size int64) error {
	if o.spent.Add(size) > o.limit && o.limit > 0 {
		return errOverhead
	}
	return nil
}

// LimitOverhead bounds the bytes of all streams, together with a fixed cost for each file and folder.
// Call it before any of those are made.
func (d *Dir) LimitOverhead(size int64) { d.overhead.limit = size }
