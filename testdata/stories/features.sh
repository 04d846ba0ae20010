# shellcheck shell=bash
# Optional features that change the layout on disk.

story_inline() {
	local top size
	format 8M -t ext4 -b 4096 -N 128 -O inline_data
	attach
	for top in kept home; do
		for size in 1 59 60 61 120 5000; do fill "$top/sizes/$size.txt" "$size"; done
		fill "$top/tiny/a" 30
		for size in 41 42 43 44 45 46 47; do fill "$top/spilled/f$size" "$size"; done
		ln -s "$(printf 'up/%.0s' {1..25})there" "$top/link"
	done
	commit
	remove home
	finish
}

story_bigalloc() {
	format 16M -t ext4 -b 4096 -N 128 -O bigalloc -C 16384 2>/dev/null
	attach
	tree kept
	tree home
	scatter home/fragmented.dat 8
	fill reused.dat 65536
	take_free_space ballast
	remove reused.dat
	commit
	fill newcomer.dat 65536
	commit
	remove home
	finish
	expect survives none reused.dat
}

story_meta_bg() {
	local i
	format 16M -t ext4 -b 1024 -g 256 -N 512 -J size=1 -O meta_bg,^resize_inode,^flex_bg,metadata_csum_seed,orphan_file
	tune2fs -U random "$IMAGE" >/dev/null
	attach
	for i in {1..8}; do tree "top$i"; done
	commit
	remove top{2,4,6,8}
	finish
}

story_checksum_v1() {
	format 4M -t ext4 -b 1024 -N 128 -O ^metadata_csum,^64bit,uninit_bg
	attach journal_checksum
	removed_tree
	finish
}

story_encrypted() {
	format 4M -t ext4 -b 1024 -N 128 -O encrypt
	attach
	fill plain/kept.txt 2000
	fill plain/gone.txt 3000
	detach
	# With this option the kernel encrypts whatever is made, under a throwaway key.
	attach test_dummy_encryption
	fill vault/kept.txt 1500
	fill vault/gone.txt 2500
	ln -s kept.txt vault/link
	commit
	keep_ciphertext
	remove plain/gone.txt vault/gone.txt
	finish
}
