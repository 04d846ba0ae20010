package bindings

import (
	"fmt"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/jbd2"
)

type transaction struct {
	*jbd2.Transaction
	journal *journal
}

var transactionClass = newClass[*transaction]("transaction", `fs.journal:transactions():first()`, "A set of changes that took effect together.")

var live, stale lua.LValue = lua.LString("live"), lua.LString("stale")

func stateOf(isLive bool) lua.LValue {
	if isLive {
		return live
	}
	return stale
}

const stateDoc = "`live` if replay would apply it, or else `stale`."

func defineTransaction() {
	k := transactionClass
	k.shows(func(c call, t *transaction) string {
		summary := fmt.Sprintf("transaction %d: %s, %s", t.Sequence, text.Count(int64(t.Copies), "logged block"), stateOf(t.Live))
		if !t.Time.IsZero() {
			summary += ", committed " + c.shortTime(t.Time)
		}
		return summary
	}, "sequence", "time", "state", "first_block", "last_block", "logged_blocks", "revoked_blocks", "committed", "continuous", "checksum")
	k.field("sequence", "integer", "Its number.", func(_ call, t *transaction) lua.LValue { return number(t.Sequence) })
	k.field("time", "time", "When it was committed, by the machine's clock.", func(c call, t *transaction) lua.LValue { return c.Time(t.Time) })
	k.field("state", "string", stateDoc, func(_ call, t *transaction) lua.LValue { return stateOf(t.Live) })
	k.field("first_block", "integer",
		"Its first block in the journal that has not been overwritten.",
		func(_ call, t *transaction) lua.LValue { return number(t.First) })
	k.field("last_block", "integer",
		"Its last block in the journal. That is smaller than the first if it wraps round the end of the ring.",
		func(_ call, t *transaction) lua.LValue { return number(t.Last) })
	k.field("logged_blocks", "integer", "How many of its logged blocks survive.", func(_ call, t *transaction) lua.LValue { return number(t.Copies) })
	k.field("revoked_blocks", "integer", "How many blocks it revoked.", func(_ call, t *transaction) lua.LValue { return number(len(t.journal.Revokes(t.Transaction))) })
	k.field("committed", "boolean", "Whether its commit block is there.", func(_ call, t *transaction) lua.LValue { return lua.LBool(t.Committed) })
	k.field("trusted", "boolean",
		"Whether it took effect on this file system. One that a crash cut off, or that an earlier file system left "+
			"behind, is listed but not used for history or recovery.",
		func(_ call, t *transaction) lua.LValue { return lua.LBool(t.Trusted) })
	k.field("continuous", "boolean",
		"Whether all of it survives, and it directly follows the previous trusted transaction. If not, changes may be "+
			"missing.",
		func(_ call, t *transaction) lua.LValue { return lua.LBool(t.Continuous) })
	k.field("checksum", checksumType, "The check of its descriptor, revoke and commit blocks; nil if they have no checksums.",
		func(_ call, t *transaction) lua.LValue { return status(t.journal.Checksum(t.Transaction)) })
	k.method("blocks() iterator of journal_block", "What is left of it, in the order of its writing.", `fs.journal:transactions():first():blocks()`,
		func(c call, t *transaction) lua.LValue {
			return each(c, slices.Collect(t.journal.BlocksOf(t.Transaction)), t.journal.wrapBlock)
		})
}
