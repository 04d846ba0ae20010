package media

// Partition is one entry of a partition table, in bytes.
type Partition struct {
	Number       int // as Linux counts
	Offset, Size int64
	Name         string
}
