# shellcheck shell=bash
# The templates of `extlab exercise new`, which replaces the numbered names, the contents and the times.
# It relies on blocks of 1 KiB, folders of one block and a journal that has not wrapped.

# happened KIND PATH FORMAT FILE records an event, at the time that stat's FORMAT gives for FILE.
happened() {
	printf '{"event":"%s","path":"/%s","time":%d}\n' "$1" "$2" "$(stat -c "$3" "$VIEW/$4")" >>"$WORK/events"
}

# pause ends a step, and starts the next at the top of a second. An exercise stretches the time in between.
pause() {
	commit
	local next=$((EPOCHSECONDS + 1))
	printf '{"event":"pause","time":%d}\n' "$next" >>"$WORK/events"
	sleep "$(awk -v now="$EPOCHREALTIME" -v due="$next" 'BEGIN { print due + 0.02 - now }')"
}

# documents FOLDER FIRST KIB... makes a numbered file of each size.
documents() {
	local number=$2 size
	for size in "${@:3}"; do
		filler $((size * 1024 - 100)) >"$WORK/piece"
		put "$1/document-$((number++)).txt" <"$WORK/piece"
	done
}

# discard PATH... deletes each file in a step of its own.
discard() {
	local path
	for path; do
		note deleted "$path"
		pause
		rm "$path"
		commit
		happened delete "$path" %Y "${path%/*}"
	done
}

# trace_deleted records what debugfs finds in the journal for each deleted inode: the block of the inode table,
# the last copy that has a link, and the transaction of the deletion.
trace_deleted() {
	local inode path source=-O
	if [[ $JOURNAL_DEVICE ]]; then # logdump cannot list a clean device, so a copy is made to await replay from block 3
		cp "$JOURNAL" "$WORK/unreplayed"
		printf '\0\0\0\2\0\0\0\3' | dd of="$WORK/unreplayed" bs=1 seek=$((2048 + 0x18)) conv=notrunc status=none
		source="-f $WORK/unreplayed"
	fi
	settle_ledger | sed -n 's/.*"deleted","path":"\([^"]*\)","inode":\([0-9]*\).*/\2 \1/p' | while read -r inode path; do
		debugfs -R "logdump $source -i <$inode>" "$IMAGE" 2>/dev/null | awk -v path="$path" '
			/^Found sequence/ { found = $3 } # with -O, the next line has the number that logdump expected instead
			/logged at sequence/ { home = $3; sequence = found ? found : $7; block = $10 }
			/Links: 1/ { linked = block }
			/Links: 0/ && linked && !deleted { deleted = sequence }
			END {
				printf "{\"event\":\"trace\",\"path\":\"%s\",", path
				printf "\"table_block\":%d,\"journal_block\":%d,\"sequence\":%d}\n", home, linked, deleted
			}'
	done >>"$WORK/events"
}

# Four accounts each keep one file and lose three, all of which need an indirect block.
exercise_deletions() {
	local user
	attach
	for user in 1 2 3 4; do
		pause
		documents "$1/user-$user" "${user}1" $((14 + user)) $((19 + user)) $((24 + user)) 3
	done
	discard "$1"/user-*/document-?1.txt "$1"/user-*/document-?2.txt "$1"/user-*/document-?3.txt
	finish
	expect survives all "$1"/user-1/document-1{1,2,3}.txt "$1"/user-4/document-4{1,2,3}.txt
	trace_deleted
}

story_exercise_recovery() {
	format 4M -t ext3 -b 1024 -I 128 -N 64 -g 1024 -O ^resize_inode -L workstation
	exercise_deletions home
}

story_exercise_external() {
	journal_device 1280K 1024
	format 2M -t ext3 -b 1024 -I 128 -N 64 -O ^resize_inode -L archive -J "device=$JOURNAL_DEVICE"
	exercise_deletions srv
}

# Six files are each read in some of seven rounds, closed to others in between, and deleted.
story_exercise_history() {
	local top=home/user-1 round file rounds=(135 2467 14 12357 367 234567)
	format 3M -t ext3 -b 1024 -I 128 -N 64 -O ^resize_inode -L workstation
	attach strictatime
	pause
	documents "$top" 10 2 3 4 5 6 7 2
	for round in {1..7}; do
		for file in {0..5}; do
			[[ ${rounds[file]} == *$round* ]] || continue
			pause
			: "$(<"$top/document-1$file.txt")"
			commit
			happened access "$top/document-1$file.txt" %X "$top/document-1$file.txt"
		done
		((round < 7)) || continue
		pause
		file=$top/document-1$((round - 1)).txt
		chmod 600 "$file"
		commit
		happened chmod "$file" %Z "$file"
	done
	discard "$top"/document-1{0..5}.txt
	finish
}

# On a full volume six files are deleted, and later ones take a part of each.
story_exercise_reuse() {
	local i
	format 3M -t ext4 -b 1024 -N 64 -O metadata_csum_seed,^resize_inode -L file-server
	attach
	tune mb_group_prealloc 0
	tune mb_stream_req 0
	pause
	mkdir -p srv/user-2
	touch srv/user-2/document-3{0..5}.txt # so that they take no inode of a deleted file
	for i in {0..5}; do documents srv/user-1 $((10 + 2 * i)) $((20 + i)) 2; done
	take_free_space swapfile
	discard srv/user-1/document-{10,12,14,16,18,20}.txt
	for i in {0..5}; do
		pause
		documents srv/user-2 $((30 + i)) $((18 - i))
	done
	finish
}

# In each of three folders one file is changed and given a neighbour's time. Then the ctime of all of them moves.
story_exercise_forgery() {
	local folder path number=10 forged=(etc/cron.d/setting-12.conf etc/sudoers.d/setting-16.conf etc/pam.d/setting-23.conf)
	format 3M -t ext4 -b 1024 -N 64 -O metadata_csum_seed,^resize_inode -L gateway
	attach
	for folder in cron.d sudoers.d pam.d; do
		pause
		for _ in {1..5}; do put "etc/$folder/setting-$((number++)).conf" < <(filler 500); done
	done
	for path in "${forged[@]}"; do
		pause
		append "$path" 200
		commit
		happened write "$path" %Y "$path"
		pause
		folder=("${path%/*}"/*)
		touch -r "${folder[0]}" "$path"
		commit
		happened backdate "$path" %Z "$path"
		pause
		append "${folder[4]}" 200 # an honest change, for contrast
	done
	pause
	chmod 640 etc/*/*
	finish
}
