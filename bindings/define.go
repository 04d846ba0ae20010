package bindings

// definitions gives each class and module its members. Help lists the members of a class in the order in which they
// are added, so a function that extends a class comes after the one that defines it.
var definitions = []func(){
	// The evidence, and the structures of a file system.
	defineImage, defineVolume, defineVolumeJournal, defineFS, defineSuperblock, defineSuperblockCopy, defineGroup,
	defineBlock, defineOwner, defineInode, defineExtent, defineEntry, defineAttribute, defineContent, defineUnattached,
	// The journal, and the past that it shows. A slot borrows fields from the inode.
	defineJournal, defineJournalSuperblock, defineJournalBlock, defineJournalSearch, defineTransaction,
	defineFastCommit, defineSlot, defineFile, defineChange,
	// Auditing and carving.
	defineArea, defineScan, defineSearch, defineSurvey, defineCarvedFile, defineGeometryModule,
	defineFreeSpace, definePiece, defineLostFile,
	// Tools that any recipe may need.
	defineIterator, defineIterModule, defineTime, defineBinaryModule, defineBitModule, defineGlobModule,
	defineHashModule, defineHexdumpModule, defineJSONModule, defineTextModule,
	defineCompressModule, defineDiffModule, defineRegexpModule, defineHostFile,
}

func init() {
	for _, define := range definitions {
		define()
	}
}
