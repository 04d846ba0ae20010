# shellcheck shell=bash
# File content that compresses well, yet differs in every KiB, so that a misplaced block changes a hash.

SERIAL=0

# filler BYTES [KIB] prints content. With KIB, as many zeros follow every KIB of it.
filler() {
	awk -v serial=$((++SERIAL)) -v left="$1" -v run="${2:-0}" 'BEGIN {
		for (i = 0; i < 1024; i++) { dots = dots "."; gap = gap "~" }
		for (n = 1; left > 0; n++) {
			printf "%s", substr(substr(serial ":" n dots, 1, 1023) "\n", 1, left)
			left -= 1024
			if (run && left > 0 && n % run == 0) for (i = 0; i < run; i++) printf "%s", gap
		}
	}'
}

# fill PATH BYTES makes or replaces a file, and the folders above it.
fill() {
	[[ $1 != */* || -d ${1%/*} ]] || mkdir -p -- "${1%/*}"
	filler "$2" >"$1"
}

append() {
	filler "$2" >>"$1"
}

# fill_at PATH OFFSET BYTES writes into a file in place.
fill_at() {
	filler "$3" >"$WORK/piece"
	dd if="$WORK/piece" of="$1" bs=64K seek="$2" oflag=seek_bytes conv=notrunc status=none
}

# scatter PATH BLOCKS leaves a hole after every block, so that each is an extent of its own.
scatter() {
	local size
	size=$(stat -f -c %S .)
	filler $(($2 * size)) $((size / 1024)) >"$WORK/piece"
	tr '~' '\0' <"$WORK/piece" | dd of="$1" bs="$size" iflag=fullblock conv=sparse status=none
}

# tree FOLDER makes nine files, from under a block to many, three folders deep.
tree() {
	local folder
	for folder in "$1" "$1/letters" "$1/letters/drafts"; do
		fill "$folder/short.txt" $((100 + SERIAL))
		fill "$folder/medium.dat" $((5000 + 37 * SERIAL))
		fill "$folder/long.dat" $((20000 + 301 * SERIAL))
	done
}

# pad FOLDER COUNT makes empty files, to keep what comes before and after in different inode table blocks.
pad() {
	local i
	mkdir -p "$1"
	for ((i = 1; i <= $2; i++)); do : >"$1/$i"; done
}

# document KIND ARGUMENT... prints a real PDF, PNG, ODT or CSV file.
document() {
	python3 "$HERE/lib/documents.py" "$@"
}
