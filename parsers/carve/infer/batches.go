package infer

import (
	"slices"
	"time"
)

// likelySeam is the chance of a seam from which the files on its two sides say nothing of each other.
const likelySeam = 0.05

// findSeams sets the pace at which the files around each file were made, and the chance that a batch ended before it.
func findSeams(sequence []*File) {
	const window, tick, outlier = 4, 10 * time.Millisecond, 4
	pause := func(j int) time.Duration { return sequence[j].Created.Sub(sequence[max(0, j-1)].Created) }
	var pauses []time.Duration
	for j, f := range sequence {
		pauses = pauses[:0]
		for near := max(0, j-window); near < min(len(sequence), j+window+1); near++ {
			pauses = append(pauses, pause(near))
		}
		slices.Sort(pauses)
		f.pace = pauses[len(pauses)/2]
		f.interleaved = interleaved(sequence[max(0, j-2*window):min(len(sequence), j+2*window+1)])
		switch {
		case pause(j) > outlier*max(f.pace, tick) && f.pace < tick:
			f.seam = 0.4
		case pause(j) > max(outlier*f.pace, tick):
			f.seam = 0.1
		case j > 0 && f.Inode != sequence[j-1].Inode+1: // a folder may have been made in between
			f.seam = 0.02
		}
	}
}

// interleaved reports whether some files in a row were made by several programs at once. One program comes back to
// a folder once after each folder within it, but never goes to and fro between two.
func interleaved(files []*File) bool {
	var moves [][2]uint32
	last := uint32(0)
	for _, f := range files {
		if f.folder == 0 || f.folder == last {
			continue
		}
		move := [2]uint32{last, f.folder}
		if slices.Contains(moves, move) {
			return true
		}
		moves, last = append(moves, move), f.folder
	}
	return false
}

// withGhosts returns a sequence of files with stand-ins for those that once stood among them. A program that makes
// many files gets inodes in a row. Where one of that row now belongs to a younger file, its first file was removed
// or replaced, and that file's content probably still lies between the others.
func (s *Space) withGhosts(files []*File) []*File {
	const longestGap, burst = 8, 50 * time.Millisecond
	all := make([]*File, 0, len(files))
	for i, f := range files {
		before := files[max(0, i-1)]
		inRow := f.Inode-before.Inode <= longestGap && f.Created.Sub(before.Created) <= burst
		for number := before.Inode + 1; inRow && number < f.Inode && (f.lost() || before.lost()); number++ {
			if inode, err := s.fs.Inode(number); err == nil && inode.Crtime().Sub(f.Created) > burst {
				all = append(all, &File{Inode: number, Created: before.Created, ordered: true, ghost: true, released: anyTime})
			}
		}
		all = append(all, f)
	}
	return all
}
