package bindings

import (
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"extlab/internal/text"
	"extlab/parsers/ext"
	"extlab/parsers/jbd2"
	"extlab/parsers/past"
)

const byChecksums = ", by their checksums"

// logRole is what a logged block was, and which one.
type logRole struct {
	role, detail lua.LValue
	// holding is the run of a file's blocks that it holds for, in the transaction that journal.about names.
	holding past.Holding
}

var unidentified = &logRole{role: lua.LNil, detail: lua.LNil}

func newLogRole(role ext.Role, detail string) *logRole {
	if role == "" {
		return unidentified
	}
	return &logRole{role: word(role), detail: word(detail)}
}

func (b *journalBlock) identity() *logRole {
	if b.Copy == nil {
		return unidentified
	}
	if b.known == nil {
		b.known = b.identify()
	}
	return b.known
}

func (b *journalBlock) identify() *logRole {
	j, target := b.journal, b.Copy.Target
	if j.about == b.Transaction && j.run.holding.Holds(target) {
		return j.run // under data=journal, as for hundreds of blocks in a row
	}
	known := j.geometry()
	if span, fixed := known.SpanOf(target); fixed {
		detail := spanDetail(known.FS.Super, span, target)
		if b.Copy.Inferred {
			detail += byChecksums
		}
		return newLogRole(span.Role, detail)
	}
	if j.mount != nil {
		if j.about != b.Transaction {
			j.logged, j.about, j.run = j.mount.LoggedBy(b.Transaction), b.Transaction, unidentified
		}
		if holding, ok := j.logged.Holding(target); ok {
			j.run = &logRole{word(holding.Role), word("inode " + strconv.Itoa(int(holding.Inode))), holding}
			return j.run
		}
	}
	return b.identifyByContent()
}

func (b *journalBlock) identifyByContent() *logRole {
	j := b.journal
	if b.Opaque() || b.Escaped() { // no metadata starts with the journal's magic number
		return unidentified
	}
	if j.window == nil {
		j.window = j.Window()
	}
	data, err := j.window.Raw(b.Number)
	if err != nil {
		return unidentified
	}
	if table, ok := j.geometry().Table(b.Copy.Target, data); ok {
		return newLogRole(ext.RoleInodeTable, inodeRange(table.First, table.First+uint32(len(data)/table.InodeSize)-1)+byChecksums)
	}
	return newLogRole(past.RoleOf(data), "")
}

func (b *journalBlock) detail() lua.LValue {
	switch b.Type {
	case jbd2.Descriptor:
		return word(text.Count(int64(b.TagCount()), "tag"))
	case jbd2.Revoke:
		return word(text.Count(int64(len(b.Revokes())), "block"))
	case jbd2.FastCommit:
		return word(b.fastTags())
	}
	return b.identity().detail
}

func (b *journalBlock) fastTags() string {
	var tags []string
	if commit := b.fastCommit(); commit != nil {
		for _, record := range commit.Records {
			if record.Block == b.Number && !slices.Contains(tags, record.Tag.String()) {
				tags = append(tags, record.Tag.String())
			}
		}
	}
	return strings.Join(tags, ", ")
}

func (b *journalBlock) role() ext.Role { return ext.Role(lua.LVAsString(b.identity().role)) }
