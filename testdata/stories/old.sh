# shellcheck shell=bash
# Files that are deleted long after they were made, so that only their names and their blocks are left.

PLACES=(alder birch cedar elm fir hazel larch maple oak pine rowan willow)

# field_note PLACE prints a short text that starts with its own title.
field_note() {
	local day
	printf '# Notes from the %s gauge\n\n' "${1^}"
	for ((day = 1; day <= 20 + 13 * ${#1}; day++)); do
		printf 'Day %d: the water stood at %d cm, and the bank was firm.\n' "$day" $((90 + (day * 37 + ${#1}) % 60))
	done
}

# study FOLDER SEED fills a folder outside the volume, to be copied in as a person would.
study() {
	local place n=$2
	mkdir -p "$1"/{notes,data,figures}
	for place in "${PLACES[@]:$2:6}"; do
		((n += 1))
		field_note "$place" >"$1/notes/$place.md"
		document csv $((150 + 40 * n)) "$n" >"$1/data/$place.csv"
		document png $((120 + 8 * n)) "$n" >"$1/figures/$place.png"
	done
	document pdf "Study $2" 3 >"$1/report.pdf"
	document odt "Letter $2" "The readings are enclosed." >"$1/letter.odt"
}

# copy_in FOLDER TARGET
copy_in() {
	mkdir -p "${2%/*}"
	cp -r "$1" "$2"
}

# long_after PATH... lets the journal go round, and deletes.
long_after() {
	age "${COMMITS:-360}" "$CLOCK"
	remove "$@"
	finish
}

# quiet_corner makes the file that long_after touches, in a table block of its own.
quiet_corner() {
	CLOCK=var/spool/8
	pad var/spool 24
}

story_demo_old() {
	study "$WORK/kept" 0
	study "$WORK/thesis" 6
	(cd "$WORK/thesis/data" && sha256sum -- *.csv >SHA256SUMS)
	# Nothing in these two says which is which, and they are saved on their own.
	document csv 3000 21 >"$WORK/thesis/data/run-a.dat"
	document csv 3100 22 >"$WORK/thesis/data/run-b.dat"
	format 16M -t ext4 -b 4096 -N 512 -L old-files
	attach
	quiet_corner
	copy_in "$WORK/kept" home/analyst/survey
	pad home/analyst/inbox 16
	copy_in "$WORK/thesis" home/analyst/thesis
	pad home/analyst/outbox 16
	commit
	long_after home/analyst/thesis
	expect inode_survives false home/analyst/thesis/{report.pdf,notes/oak.md,data/SHA256SUMS}
}

quiet_git() {
	git -c user.name=analyst -c user.email=analyst@example.org -c gc.auto=0 -c init.defaultBranch=main "$@" >/dev/null
}

# One repository goes whole. Of another, one file goes, and its name is wiped.
story_old_git() {
	local top
	study "$WORK/study" 3
	format 16M -t ext4 -b 4096 -N 512
	attach
	quiet_corner
	for top in home/kept home/gone; do
		copy_in "$WORK/study" "$top"
		printf 'Only %s has this line.\n' "$top" >"$top/notes/only.txt"
		quiet_git -C "$top" init --template=
		quiet_git -C "$top" add -A
		quiet_git -C "$top" commit -m First
		commit
	done
	quiet_git -C home/gone gc -q
	field_note second >home/gone/notes/second.md
	quiet_git -C home/gone add -A
	quiet_git -C home/gone commit -m Second
	commit
	long_after home/gone home/kept/notes/only.txt
	expect inode_survives false home/gone/report.pdf home/kept/notes/only.txt
}

# log_lines FIRST LAST prints a stretch of a log.
log_lines() {
	local n
	for ((n = $1; n <= $2; n++)); do
		printf '2026-03-%02d %02d:%02d:00 gauge daemon: reading %d stored\n' $((n / 1440 + 1)) $((n / 60 % 24)) $((n % 60)) "$n"
	done
}

# awkward_pieces FOLDER makes files whose ends or runs are hard to find.
awkward_pieces() {
	mkdir -p "$1"
	log_lines 1 100 >"$1/daemon.log"
	field_note "Große Ache, Волга, 长江" | iconv -f UTF-8 -t UTF-16 >"$1/wide.txt"
	field_note "Große Ache" | iconv -f UTF-8 -t LATIN1 >"$1/latin.txt"
	fill "$1/long.txt" 400000
	document pdf 'Gauge readings' 40 >"$1/readings.pdf"
	commit
	field_note between >"$1/between.md"
	commit
	log_lines 101 250 >>"$1/daemon.log"
	commit
	field_note again >"$1/again.md"
	commit
	log_lines 251 400 >>"$1/daemon.log"
}

# without_journal MKE2FS_OPTION... plays the same story on a volume that has no journal, and so no revoke records.
without_journal() {
	local i
	study "$WORK/study" 2
	for ((i = 1; i <= 60; i++)); do field_note "site $i" >"$WORK/study/notes/a-long-name-for-the-notes-of-site-$i.md"; done
	format 16M -N 512 "$@"
	attach
	copy_in "$WORK/study" home/work/study
	awkward_pieces home/work/more
	detach
	attach
	remove home/work
	finish
}

story_old_ext2() {
	without_journal -t ext2 -b 1024 -I 256
}

story_old_no_journal() {
	without_journal -t ext4 -b 4096 -O ^has_journal
}
