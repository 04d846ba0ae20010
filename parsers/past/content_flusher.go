package past

import (
	"maps"
	"slices"
	"sort"
	"time"

	"extlab/parsers/ext"
)

// leastWait is how long data must have lain in memory, for its flush not to be taken for its own writer's fsync.
const leastWait = time.Second

// flusherPass says that by a commit, all that was written up to a time had gone out.
//
// The flusher takes every file that has been dirty for long enough, the oldest first (move_expired_inodes in
// fs/fs-writeback.c), and sync takes them all. So where one commit shows two waiting files go out that nothing
// touched, the files that were dirtied before them went out too. One alone may have had an fsync. A commit can fall
// within a pass, and each control group has its own, so the order counts only beyond the time that those two waited.
type flusherPass struct {
	commit Moment
	upTo   time.Time
}

// flusherPassed reports whether what was written at a time is shown to have gone out before a moment.
func (v *Volume) flusherPassed(written time.Time, until Moment) bool {
	if v.passes == nil {
		v.passes = v.findFlusherPasses()
	}
	at := sort.Search(len(v.passes), func(i int) bool { return !v.passes[i].upTo.Before(written) })
	return at < len(v.passes) && v.passes[at].commit < until
}

// findFlusherPasses returns the passes that reach further than any before them.
func (v *Volume) findFlusherPasses() []flusherPass {
	reaches := map[Moment][]time.Time{}
	for _, f := range v.Files() {
		if flush, created, ok := f.firstFlush(); ok {
			reaches[flush] = append(reaches[flush], created.Add(-v.Time(flush).Sub(created)))
		}
	}
	passes := []flusherPass{}
	for _, commit := range slices.Sorted(maps.Keys(reaches)) {
		times := slices.SortedFunc(slices.Values(reaches[commit]), time.Time.Compare)
		if n := len(times); n >= 2 && (len(passes) == 0 || times[n-2].After(passes[len(passes)-1].upTo)) {
			passes = append(passes, flusherPass{commit, times[n-2]})
		}
	}
	return passes
}

// firstFlush returns the commit in which a new file's waiting data went out unasked, and the file's creation time.
func (f *File) firstFlush() (commit Moment, created time.Time, ok bool) {
	at := slices.IndexFunc(f.Versions, func(ver Version) bool { return ver.filled })
	if at < 1 {
		return 0, created, false
	}
	flushed := &f.Versions[at]
	before, err := flushed.Previous().Inode()
	after, err2 := flushed.Inode()
	if err != nil || err2 != nil || !after.Ctime().Equal(before.Ctime()) {
		return 0, created, false
	}
	commits := f.v.Commits()
	own := sort.Search(len(commits), func(i int) bool { return MomentOf(commits[i]) >= flushed.From })
	waited := own > 0 && commits[own-1].Time.Sub(before.Ctime()) >= leastWait
	dated := !after.Crtime().IsZero() && !f.v.Time(flushed.From).IsZero() // a fast commit has no time
	return flushed.From, after.Crtime(), waited && dated && after.Sectors() > 0
}

// flushedNewFiles reports whether a commit stored nearly all the files that it created, as one that ends in a sync
// does. Programs that replace files do that too, so it proves nothing of any other file.
func (v *Volume) flushedNewFiles(commit Moment) bool {
	const storedForEachEmpty = 3
	if v.births == nil {
		v.births = map[Moment]int{}
		inline := v.hasInlineData()
		for _, f := range v.Files() {
			switch first := &f.Versions[0]; {
			case f.Type != ext.Regular || first.freed:
			case !first.filled:
				v.births[first.From] -= storedForEachEmpty
			case inline && !first.hasBlocks(): // it needed no flush
			case f.Born():
				v.births[first.From]++
			}
		}
	}
	balance, ok := v.births[commit]
	return ok && balance >= 0
}

func (ver *Version) hasBlocks() bool {
	inode, err := ver.Inode()
	return err == nil && inode.Sectors() > 0
}

func (v *Volume) hasInlineData() bool { return slices.Contains(v.super().Features(), "inline_data") }
