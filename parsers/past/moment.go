package past

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"extlab/internal/checksum"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
)

// Moment is a point in a volume's history. Moments compare as numbers. Each
// transaction has its fast commits, in order, and then its full commit.
type Moment int64

const (
	momentsPerTransaction = 1 << 16
	fullCommit            = momentsPerTransaction - 1
)

const (
	// Dawn is before all that the journal holds.
	Dawn Moment = math.MinInt64
	// Stored is the moment of the blocks on the disk: after every stale
	// transaction, and before those that are still to be replayed.
	Stored Moment = 0
	// Latest is after all that the journal holds.
	Latest Moment = math.MaxInt64
)

// MomentOf returns the moment of a transaction's commit.
func MomentOf(t *jbd2.Transaction) Moment { return Moment(t.Order*momentsPerTransaction + fullCommit) }

func (m Moment) order() int64 { return int64(m) >> 16 }

// Fast reports whether the moment is that of a fast commit.
func (m Moment) Fast() bool { return m&fullCommit != 0 && m&fullCommit != fullCommit }

// timeline is the commits that took effect.
type timeline struct {
	commits []*jbd2.Transaction
	breaks  []Moment // commits before which history is missing; the first commit is one
	fast    []ext.FastCommit
	// sound holds, by the order of their transaction, the fast commits that can be applied.
	sound    map[int64][]ext.FastCommit
	overlays map[int64]*ext.Overlay
	// resized says that resize2fs may have given files other inodes since some of the commits.
	resized bool
}

func (v *Volume) timeline() *timeline {
	if v.line != nil {
		return v.line
	}
	line := &timeline{sound: map[int64][]ext.FastCommit{}, overlays: map[int64]*ext.Overlay{}}
	if v.Journal != nil {
		for _, t := range v.Journal.Transactions() {
			if t.Trusted {
				line.commits = append(line.commits, t)
			}
			if t.Trusted && !t.Continuous {
				line.breaks = append(line.breaks, MomentOf(t))
			}
		}
		if v.outdated {
			line.breaks = append(line.breaks, Stored)
		}
		line.addFastCommits(v.Journal)
	}
	v.line = line
	v.noteResize()
	return line
}

// FastCommits decodes a journal's fast commit area.
func FastCommits(journal *jbd2.Journal) []ext.FastCommit {
	first, end := journal.FastCommitArea()
	return ext.ParseFastCommits(first, end, func(block uint32) []byte {
		data, _ := journal.Raw(block) // an unreadable block ends a commit, as a blank one does
		return data
	})
}

// FastCommitLive reports whether a fast commit belongs to the transaction that was cut off.
func FastCommitLive(journal *jbd2.Journal, commit ext.FastCommit) bool {
	return commit.Ended && journal.AwaitsReplay() && journal.Order(commit.Sequence) == journal.End()
}

func (line *timeline) addFastCommits(journal *jbd2.Journal) {
	line.fast = FastCommits(journal)
	unbroken := true // replay takes live commits only from the area's start, up to the first bad one
	for _, commit := range line.fast {
		order, live := journal.Order(commit.Sequence), FastCommitLive(journal, commit)
		unbroken = unbroken && live && commit.Checksum == checksum.OK
		stale := commit.Checksum == checksum.OK && order < journal.End() && line.commit(order) != nil
		if (unbroken || stale) && len(line.sound[order]) < fullCommit-1 {
			line.sound[order] = append(line.sound[order], commit)
		}
	}
}

func (line *timeline) commit(order int64) *jbd2.Transaction {
	at, found := slices.BinarySearchFunc(line.commits, order, func(t *jbd2.Transaction, order int64) int { return int(t.Order - order) })
	if !found {
		return nil
	}
	return line.commits[at]
}

// Commits returns the transactions that took effect, oldest first. The caller must not change the slice.
func (v *Volume) Commits() []*jbd2.Transaction { return v.timeline().commits }

// Sequence returns the transaction that a moment lies in.
func (v *Volume) Sequence(m Moment) (sequence uint32, ok bool) {
	if m == Dawn || m == Stored || m == Latest {
		return 0, false
	}
	return v.Journal.Sequence(m.order()), true
}

// Time returns when a moment was committed, or zero. A fast commit records no time.
func (v *Volume) Time(m Moment) time.Time {
	if t := v.timeline().commit(m.order()); t != nil && MomentOf(t) == m {
		return t.Time
	}
	return time.Time{}
}

// Gap reports whether transactions may be missing after from, up to and including to.
func (v *Volume) Gap(from, to Moment) bool {
	breaks := v.timeline().breaks
	at := sort.Search(len(breaks), func(i int) bool { return breaks[i] > from })
	// Nothing lies between the disk and the first transaction that awaits replay.
	if at < len(breaks) && breaks[at].order() == 0 && from >= Stored {
		at++
	}
	return at < len(breaks) && breaks[at] <= to
}

// gapAfter returns the first commit after a moment before which transactions are missing, or Latest.
func (v *Volume) gapAfter(m Moment) Moment {
	breaks := v.timeline().breaks
	at := sort.Search(len(breaks), func(i int) bool { return breaks[i] > m })
	if at == len(breaks) || !v.Gap(m, breaks[at]) {
		return Latest
	}
	return breaks[at]
}

// floor returns how far back what is seen at a moment can be vouched for: to the last gap, or to Dawn.
func (v *Volume) floor(m Moment) Moment {
	breaks := v.timeline().breaks
	if at := sort.Search(len(breaks), func(i int) bool { return breaks[i] > m }); at > 1 {
		return breaks[at-1]
	}
	return Dawn
}

// unbrokenSince returns the commit that starts the gapless stretch in which a moment lies.
func (v *Volume) unbrokenSince(m Moment) *jbd2.Transaction {
	line := v.timeline()
	at := sort.Search(len(line.breaks), func(i int) bool { return line.breaks[i] > m })
	if at == 0 {
		return nil
	}
	return line.commit(line.breaks[at-1].order())
}

// remounted reports whether sequence numbers were skipped between two moments, as an unmount does.
func (v *Volume) remounted(from, to Moment) bool {
	commits := v.timeline().commits
	position := func(m Moment) int {
		return sort.Search(len(commits)-1, func(i int) bool { return MomentOf(commits[i]) >= m })
	}
	a, b := position(from), position(to)
	return commits[b].Order-commits[a].Order != int64(b-a)
}

// firstAfter returns the first commit made at or after a time, or Stored if there is none.
func (v *Volume) firstAfter(when time.Time) Moment {
	commits := v.timeline().commits
	at := sort.Search(len(commits), func(i int) bool { return !commits[i].Time.Before(when) })
	if at == len(commits) {
		return Stored
	}
	return MomentOf(commits[at])
}

// MomentAt returns the moment at which a transaction ended.
func (v *Volume) MomentAt(sequence uint32) (Moment, error) {
	line := v.timeline()
	if len(line.commits) == 0 {
		return 0, v.noHistory()
	}
	order, first, last := v.Journal.Order(sequence), line.commits[0], line.commits[len(line.commits)-1]
	if order > last.Order && len(line.sound[order]) > 0 {
		return Moment(order*momentsPerTransaction) + Moment(len(line.sound[order])), nil
	}
	if order < first.Order || order > last.Order {
		return 0, fmt.Errorf("the journal holds transactions %d to %d, and %d is not among them", first.Sequence, last.Sequence, sequence)
	}
	m := Moment(order*momentsPerTransaction + fullCommit)
	if line.commit(order) == nil && v.Gap(m, v.nextCommit(m)) {
		return 0, fmt.Errorf("transaction %d lies in a gap: the journal no longer holds it", sequence)
	}
	return m, nil
}

// nextCommit returns the first full commit after a moment, or Latest.
func (v *Volume) nextCommit(m Moment) Moment {
	commits := v.timeline().commits
	at := sort.Search(len(commits), func(i int) bool { return MomentOf(commits[i]) > m })
	if at == len(commits) {
		return Latest
	}
	return MomentOf(commits[at])
}

// MomentBy returns the last commit made at or before a time.
func (v *Volume) MomentBy(when time.Time) (Moment, error) {
	commits := v.timeline().commits
	if len(commits) == 0 {
		return 0, v.noHistory()
	}
	var earliest time.Time
	for _, t := range slices.Backward(commits) {
		if t.Time.IsZero() {
			continue
		}
		if earliest = t.Time; !t.Time.After(when) {
			return MomentOf(t), nil
		}
	}
	if earliest.IsZero() {
		return 0, fmt.Errorf("this journal records no commit times; give a sequence number from %d to %d", commits[0].Sequence, commits[len(commits)-1].Sequence)
	}
	return 0, fmt.Errorf("the journal reaches back only to %s", earliest.Format(time.RFC3339Nano))
}

func (v *Volume) noHistory() error {
	if v.Journal == nil {
		return errors.New("without a journal there is no earlier state to show")
	}
	return errors.New("the journal holds no transactions, so there is no earlier state to show")
}
