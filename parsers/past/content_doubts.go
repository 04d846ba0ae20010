package past

import "iter"

// Doubts are the reasons why content that shows no damage may still be wrong. DoubtMeanings says what each means.
type Doubts struct {
	Wiped, Shredded, Unstored, Unallocated, Empty bool // there is no content to be had
	Encrypted, Inferred, Corrupt                  bool // the inode does not vouch for the bytes
	Pending, Unflushed, Unordered, Modified       bool // they may not have reached the disk
	Rewritten, Gap, Blind, Contested              bool // they may not have stayed there
}

// doubtTable has a row for each field of Doubts. How much each weighs is for the verdict to say.
var doubtTable = [...]struct {
	name    string
	raised  func(*Doubts) bool
	meaning string
}{
	{"wiped", func(d *Doubts) bool { return d.Wiped }, "this is the inode as deletion left it"},
	{"shredded", func(d *Doubts) bool { return d.Shredded }, "shred wrote these bytes, or emptied the file"},
	{"unstored", func(d *Doubts) bool { return d.Unstored }, "its last write is known not to have reached the disk"},
	{"unallocated", func(d *Doubts) bool { return d.Unallocated }, "this copy is from before its data had blocks"},
	{"empty", func(d *Doubts) bool { return d.Empty }, "it is empty on the disk, but may not have been in memory"},
	{"encrypted", func(d *Doubts) bool { return d.Encrypted }, "the bytes are ciphertext"},
	{"inferred", func(d *Doubts) bool { return d.Inferred }, "its inode or map was pieced together"},
	{"corrupt", func(d *Doubts) bool { return d.Corrupt }, "a checksum or count disagrees"},
	{"rewritten", func(d *Doubts) bool { return d.Rewritten }, "the file was written to afterwards"},
	{"gap", func(d *Doubts) bool { return d.Gap }, "transactions are missing"},
	{"blind", func(d *Doubts) bool { return d.Blind }, "a bitmap cannot be read"},
	{"contested", func(d *Doubts) bool { return d.Contested }, "a file whose blocks are unknown came later"},
	{"pending", func(d *Doubts) bool { return d.Pending }, "it may have been logged in the middle of a write"},
	{"unflushed", func(d *Doubts) bool { return d.Unflushed }, "nothing shows that its last write reached the disk"},
	{"modified", func(d *Doubts) bool { return d.Modified }, "it changed again in the commit that deleted it"},
	{"unordered", func(d *Doubts) bool { return d.Unordered }, "a write shares a commit with a flush, and may follow it"},
}

// Names returns the names of the doubts that are raised.
func (d *Doubts) Names() (names []string) {
	if *d == (Doubts{}) {
		return nil
	}
	for _, row := range doubtTable {
		if row.raised(d) {
			names = append(names, row.name)
		}
	}
	return names
}

// DoubtMeanings gives the name and the meaning of every doubt.
func DoubtMeanings() iter.Seq2[string, string] {
	return func(yield func(name, meaning string) bool) {
		for _, row := range doubtTable {
			if !yield(row.name, row.meaning) {
				return
			}
		}
	}
}
