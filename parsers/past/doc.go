// Package past reads a file system together with its journal, and so knows its earlier states.
// Everything is worked out on first use. A Volume is for one goroutine at a time.
//
// # The model
//
// All evidence is put on one line of Moments: the stale transactions, then the disk, then the transactions
// that await replay. A View is the file system at one moment. Each subject is read along that line, and has
// the files that start with its name:
//
//	inodes    the Files that have had each inode, and the Versions of each
//	names     the Links that named a file, and the Paths that they make
//	content   the bytes of a version, and the facts for and against them
//	reuse     when each block was last in use, and by whom
//	remnants  names and maps in freed blocks, for files with no usable inode
//	repair    blocks from the journal that stand in for a wiped start of the volume
//
// # Glossary
//
//   - A copy is one block as one transaction logged it. A state is a copy, or the block on the disk.
//   - A transaction is stale once it was written home, and live while it awaits replay.
//   - A gap is a stretch of transactions that the journal no longer holds.
//   - A file is one life of an inode. A version is its record over the moments in which that did not change.
//   - A version is linked while the file has a name, and freed once it has given up its blocks.
//   - A link is a directory entry over the moments in which it stood. It is a leftover if those are unknown.
//   - A slot is a place for one entry in a block of a map: an extent, an index or a pointer.
//   - Damage is a range of bytes that is known not to be the file's. A doubt is a reason why the rest may not be.
package past
