# shellcheck shell=bash
# Plain deletions on each generation of the file system.

story_ext2() {
	local path
	format 4M -t ext2 -b 1024 -I 128 -N 128
	attach
	tree kept
	fill papers/direct.dat 9000
	fill papers/indirect.dat 100000
	fill papers/double.dat 300000
	fill papers/by-kernel.dat 30000
	commit
	remove papers/by-kernel.dat
	note deleted papers/{direct,indirect,double}.dat
	note_tree live kept lost+found
	note live papers
	detach
	# debugfs leaves the size and block pointers in place, as the old ext2 driver did.
	for path in papers/{direct,indirect,double}.dat; do
		debugfs -w -R "rm $path" "$IMAGE" >/dev/null 2>&1
	done
}

story_ext3() {
	local top
	format 8M -t ext3 -b 1024 -I 128 -N 256 -g 2048
	attach
	for top in kept home; do
		tree "$top"
		fill "$top/direct.dat" $((12 * 1024))
		fill "$top/indirect.dat" $((12 * 1024 + 100))
		fill "$top/double.dat" 600000
		fill "$top/triple-sparse.dat" 20000
		fill_at "$top/triple-sparse.dat" 1000000 3000
		fill_at "$top/triple-sparse.dat" 67500000 5000
	done
	commit
	remove home
	finish
}

awkward_names() {
	local name
	for name in $'two\nlines' $'\e[31mred' 'back\slash' 'not\x41' $'latin1-\xe9' '=SUM(A1)' 'a|b' '100%' \
		'-rf' '<i>tag.html' 'naïve 文書.txt' 'Case' 'case' "$(printf 'w%.0s' {1..255})"; do
		fill "$1/$name" $((300 + SERIAL))
	done
}

extent_shapes() {
	mkdir -p "$1"
	scatter "$1/depth-0.dat" 4
	scatter "$1/depth-1.dat" 30
	scatter "$1/depth-2.dat" 400
	fill_at "$1/holes.dat" 50000 3000
	truncate -s 200000 "$1/holes.dat"
	fill "$1/preallocated.dat" 5000
	fallocate -l 300K "$1/preallocated.dat"
}

special_files() {
	mkdir -p "$1/empty-folder"
	ln -s ../short.txt "$1/fast-link"
	ln -s "$(printf 'far/%.0s' {1..30})away" "$1/slow-link"
	mkfifo "$1/fifo"
	mknod "$1/device" c 1 3
	: >"$1/empty"
	fill "$1/setuid" 2000
	chmod 4755 "$1/setuid"
	fill "$1/wide-owner" 1500
	chown 100000:100001 "$1/wide-owner"
	fill "$1/hard-1" 2500
	ln "$1/hard-1" "$1/hard-2"
}

attributes_and_times() {
	local name
	for name in in-inode in-block ea-inode acl 1902 2400; do fill "$1/$name" 200; done
	setfattr -n user.colour -v green "$1/in-inode"
	setfattr -n user.note -v "$(printf 'block %.0s' {1..50})" "$1/in-block"
	setfattr -n trusted.origin -v 0x00ff10 "$1/in-block"
	setfattr -n user.large -v "$(seq -s , 700)" "$1/ea-inode"
	setfacl -m u:1001:rw,g:1002:r "$1/acl"
	setfacl -d -m u:1001:rwx "$1"
	touch -d '1902-03-04 05:06:07.123456789' "$1/1902"
	touch -d '2400-03-04 05:06:07.987654321' "$1/2400"
}

story_ext4() {
	local top i
	format 16M -t ext4 -b 1024 -N 512 -J size=2 -O ea_inode
	attach
	# Left on disk for preallocation to land on, which must still read as zeros.
	fill stale.dat 3000000
	commit
	remove stale.dat
	commit
	for top in kept home; do
		tree "$top"
		awkward_names "$top/names"
		extent_shapes "$top/extents"
		special_files "$top/special"
		for i in {1..40}; do fill "$top/hashed/message-$i-with-a-name-long-enough-to-fill-blocks.eml" $((200 + i)); done
	done
	attributes_and_times kept/attributes
	fill inbox/project/plan.txt 3000
	fill twice.txt 4000
	fill twice.new 6000
	mkdir archive
	commit
	mv inbox/project archive/moved
	remove twice.txt
	commit
	mv twice.new twice.txt
	commit
	remove twice.txt archive/moved
	commit
	remove home
	finish
}

# removed_tree is the common plot: two trees are made, and one is deleted.
removed_tree() {
	tree kept
	tree home
	scatter home/fragmented.dat 8
	commit
	remove home
	commit
}

story_external() {
	journal_device 2M 1024
	format 4M -t ext4 -b 1024 -N 128 -J "device=$JOURNAL_DEVICE"
	attach
	removed_tree
	finish
}
