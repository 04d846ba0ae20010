// Package round counts in whole units, such as blocks.
package round

type integer interface{ ~int | ~int64 | ~uint64 }

// Count returns how many units it takes to hold n. It cannot overflow, whatever size a disk claims.
func Count[N integer](n, unit N) N {
	if n%unit > 0 {
		return n/unit + 1
	}
	return n / unit
}

// Up returns the first multiple of unit from n on.
func Up[N integer](n, unit N) N { return Count(n, unit) * unit }
