package bindings

import (
	"cmp"
	"math"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"extlab/bindings/internal/geometry"
	"extlab/parsers/jbd2"
)

// geometry is from the file system if that is at hand, and otherwise from the journal's content.
func (j *journal) geometry() *geometry.Geometry {
	switch {
	case j.known != nil:
	case j.mount != nil:
		j.known = geometry.Of(j.Journal, j.mount.Now().FS)
	default:
		j.known = geometry.Infer(j.Journal)
	}
	return j.known
}

// mentions returns the copies of a file system block, trusted or not, and the revoke blocks that list it.
func (j *journal) mentions(target uint64) (blocks []jbd2.Block) {
	for _, logged := range j.Copies(target, 1) {
		blocks = append(blocks, j.BlockOf(logged))
	}
	search := func(t *jbd2.Transaction, copies bool) {
		for b := range j.BlocksOf(t) {
			if copies && b.Copy != nil && b.Copy.Target == target || slices.Contains(b.Revokes(), target) {
				blocks = append(blocks, b)
			}
		}
	}
	for t := j.RevokedBy(target, math.MinInt64); t != nil; t = j.RevokedBy(target, t.Order+1) {
		search(t, false)
	}
	for _, t := range j.Transactions() {
		if !t.Trusted { // the indexes leave these out
			search(t, true)
		}
	}
	slices.SortStableFunc(blocks, func(a, b jbd2.Block) int { return cmp.Compare(a.Transaction.Order, b.Transaction.Order) })
	return blocks
}

// inodeMentions returns the copies of an inode's table block, then the blocks of fast commits that name it.
func (j *journal) inodeMentions(inode uint32) (blocks []jbd2.Block) {
	if table, ok := j.geometry().Locate(inode); ok {
		blocks = j.mentions(table)
	}
	for _, commit := range j.fastCommits() {
		for _, record := range commit.Records {
			repeated := len(blocks) > 0 && blocks[len(blocks)-1].Number == record.Block
			if repeated || record.Inode != inode && record.Parent != inode {
				continue
			}
			if b, err := j.Block(record.Block); err == nil {
				blocks = append(blocks, b)
			}
		}
	}
	return blocks
}

func defineJournalSearch() {
	k := journalClass
	k.field("logged_superblock", "superblock", "For a journal opened alone, the newest copy in it of its file system's superblock; nil if it has none.",
		func(c call, j *journal) lua.LValue {
			if known := j.geometry(); known.Basis == geometry.Superblock {
				return superblockClass.wrap(c, known.FS.Super)
			}
			return lua.LNil
		})
	k.method("about_block(fs_block) iterator of journal_block",
		"Every block of the journal that concerns a file system block, oldest first: the copies of that block, even "+
			"those that never took effect, and the revoke blocks that list it.",
		`fs.journal:about_block(fs:inode("/").table_block)`,
		func(c call, j *journal) lua.LValue { return each(c, j.mentions(uint64(c.size(1))), j.wrapBlock) })
	k.method("about_inode(inode) iterator of journal_block",
		"The copies of an inode's table block, oldest first, then the blocks of fast commits that name it. Without the file system, a logged superblock or checksums must identify the block.",
		`fs.journal:about_inode(2)`, func(c call, j *journal) lua.LValue { return each(c, j.inodeMentions(c.uint32(1)), j.wrapBlock) })
}
