# shellcheck shell=bash
# Volumes whose journal or superblock no longer knows the files.

# delete_when_forgotten deletes home once the journal has wrapped past its making.
delete_when_forgotten() {
	pad kept 200
	commit
	age 110 kept/{40..200..16}
	remove home
	finish
}

story_remnants() {
	format 16M -t ext4 -b 4096 -N 256
	attach
	mkdir home
	scatter home/one-leaf.dat 6
	scatter home/ninety.dat 90
	scatter home/two-leaves.dat 400
	append home/ninety.dat 1234
	fill home/contiguous.dat 30000
	delete_when_forgotten
	expect inode_survives false home/{one-leaf,ninety,two-leaves,contiguous}.dat
}

story_remnants_ext3() {
	format 8M -t ext3 -b 1024 -I 128 -N 256
	attach
	fill home/direct.dat 8000
	fill home/indirect.dat 100000
	fill home/double.dat 600000
	scatter home/sparse.dat 40
	document pdf 'Gauge readings' 30 >home/readings.pdf
	delete_when_forgotten
	expect inode_survives false home/{direct,indirect,double,sparse}.dat
}

QUICK=nodiscard,lazy_itable_init=1

# reformat MKE2FS_OPTION... fills the volume, then makes a new and empty ext4 over it.
reformat() {
	local top
	attach
	for top in home srv var; do
		tree "$top"
		tree "$top/archive"
	done
	scatter srv/fragmented.dat 20
	fill srv/large.dat 400000
	commit
	note_tree deleted home srv var
	detach
	format 16M -t ext4 "$@"
}

story_reformatted() {
	format 16M -t ext4 -b 4096
	reformat -b 4096 -E "$QUICK"
}

story_reformatted_block_size() {
	format 16M -t ext4 -b 4096
	reformat -b 1024 -E "$QUICK"
}

story_reformatted_ext3() {
	format 16M -t ext3 -b 1024 -I 128 -g 4096
	# Zeroing the new journal would take most of the old data.
	reformat -b 1024 -E "$QUICK,lazy_journal_init=1"
}
