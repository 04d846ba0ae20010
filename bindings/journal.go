package bindings

import (
	"fmt"
	"slices"
	"time"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/geometry"
	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

type journal struct {
	*jbd2.Journal
	mount *mount // nil if it was opened alone

	window *jbd2.Window
	known  *geometry.Geometry
	fast   []ext.FastCommit
	logged *past.Logged // of the transaction last asked about
	about  *jbd2.Transaction
	run    *logRole // of its last block that a file held
}

var journalClass = newClass[*journal]("journal", `fs.journal`, "The log of a file system's changes. It is indexed on first use.")

func (j *journal) fastCommits() []ext.FastCommit {
	if j.fast == nil {
		j.fast = append([]ext.FastCommit{}, past.FastCommits(j.Journal)...)
	}
	return j.fast
}

// reach returns the first or the last trusted transaction of which has holds, or nil.
func (j *journal) reach(last bool, has func(*jbd2.Transaction) bool) *jbd2.Transaction {
	all := slices.All(j.Transactions())
	if last {
		all = slices.Backward(j.Transactions())
	}
	for _, t := range all {
		if t.Trusted && has(t) {
			return t
		}
	}
	return nil
}

func (j *journal) edgeSequence(last bool) lua.LValue {
	if t := j.reach(last, func(*jbd2.Transaction) bool { return true }); t != nil {
		return number(t.Sequence)
	}
	return lua.LNil
}

func (j *journal) edgeTime(last bool) time.Time {
	if t := j.reach(last, func(t *jbd2.Transaction) bool { return !t.Time.IsZero() }); t != nil {
		return t.Time
	}
	return time.Time{}
}

func (j *journal) wrapBlock(c call, b jbd2.Block) lua.LValue {
	return journalBlockClass.wrap(c, &journalBlock{Block: b, journal: j})
}

func (j *journal) wrapTransaction(c call, t *jbd2.Transaction) lua.LValue {
	return transactionClass.wrap(c, &transaction{t, j})
}

func defineJournal() {
	k := journalClass
	k.shows(func(_ call, j *journal) string {
		return fmt.Sprintf("journal of %s", text.Bytes(int64(j.Super.BlockCount)*int64(j.Super.BlockSize)))
	}, "external", "first_sequence", "last_sequence", "first_time", "last_time")
	k.field("superblock", "journal_superblock", "Its geometry, features and state.", func(c call, j *journal) lua.LValue { return journalSuperblockClass.wrap(c, j.Super) })
	k.field("external", "boolean", "Whether it is a device of its own.", func(_ call, j *journal) lua.LValue { return lua.LBool(j.Super.First > 1) })
	k.field("first_sequence", "integer", "The oldest transaction that it holds; nil if it holds none.", func(_ call, j *journal) lua.LValue { return j.edgeSequence(false) })
	k.field("last_sequence", "integer", "The newest.", func(_ call, j *journal) lua.LValue { return j.edgeSequence(true) })
	k.field("first_time", "time", "The oldest commit time. Kernels before 2008 recorded none.", func(c call, j *journal) lua.LValue { return c.Time(j.edgeTime(false)) })
	k.field("last_time", "time", "The newest.", func(c call, j *journal) lua.LValue { return c.Time(j.edgeTime(true)) })
	k.method("blocks() iterator of journal_block", "Every block that is not blank, in the order of the journal.", `fs.journal:blocks()`,
		(call).listBlocks)
	k.method("block(number) journal_block", "One block, as the journal counts them.", `fs.journal:block(1)`, func(c call, j *journal) lua.LValue {
		b, err := j.Block(c.uint32(1))
		c.check(err)
		return j.wrapBlock(c, b)
	})
	k.method("copies(fs_block) iterator of journal_block", "The logged copies of a file system block, oldest first.", `fs.journal:copies(fs:inode("/").table_block)`,
		func(c call, j *journal) lua.LValue {
			return each(c, j.Copies(uint64(c.size(1)), 1), func(c call, logged *jbd2.Copy) lua.LValue { return j.wrapBlock(c, j.BlockOf(logged)) })
		})
	k.method("transactions() iterator of transaction", "Every transaction of which anything is left, oldest first.", `fs.journal:transactions()`,
		func(c call, j *journal) lua.LValue { return each(c, j.Transactions(), j.wrapTransaction) })
	k.method("transaction(sequence) transaction", "One transaction, or nil if nothing is left of it.", `fs.journal:transaction(fs.journal.last_sequence)`,
		func(c call, j *journal) lua.LValue {
			sequence := c.uint32(1)
			for _, t := range slices.Backward(j.Transactions()) {
				if t.Sequence == sequence {
					return j.wrapTransaction(c, t)
				}
			}
			return lua.LNil
		})
	k.method("fast_commits() iterator of fast_commit", "The fast commits, in the order of their area.", `fs.journal:fast_commits()`,
		func(c call, j *journal) lua.LValue {
			return each(c, j.fastCommits(), func(c call, commit ext.FastCommit) lua.LValue { return fastCommitClass.wrap(c, &fastCommit{commit, j}) })
		})
	k.method("serves(fs) boolean", "Whether it is that file system's journal, by its UUID.", `fs.journal:serves(fs)`,
		func(c call, j *journal) lua.LValue {
			return lua.LBool(fsClass.argument(c, 1).Owns(j.Journal))
		})
}

func (c call) listBlocks(j *journal) (self lua.LValue) {
	listing, spare := j.List(), &journalBlock{}
	reused := journalBlockClass.wrap(c, spare)
	return iteratorClass.wrap(c, func(c call) lua.LValue {
		b, ok := listing.Next()
		switch {
		case !ok:
			return lua.LNil
		case c.drained != self:
			return j.wrapBlock(c, b)
		}
		*spare = journalBlock{Block: b, journal: j}
		return reused
	})
}
