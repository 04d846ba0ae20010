# shellcheck shell=bash
# Making, mounting and putting away one scratch volume. While it is mounted, it is the current folder.

MOUNT=/mnt/evidence
VIEW=/mnt/view # the same volume, read-only, so that looking leaves no trace

die() {
	echo "make.sh: $*" >&2
	exit 1
}

open_workshop() {
	WORK=$(mktemp -d)
	IMAGE=$WORK/image JOURNAL=$WORK/journal JOURNAL_DEVICE=
	trap close_workshop EXIT
	mount -t tmpfs none /mnt
	mkdir "$MOUNT" "$VIEW" "$WORK/content"
	touch "$WORK/records"
}

close_workshop() {
	cd /
	if mountpoint -q "$MOUNT"; then umount -l "$VIEW" "$MOUNT"; fi
	[[ -z $JOURNAL_DEVICE ]] || losetup -d "$JOURNAL_DEVICE"
	rm -rf "$WORK"
}

# format SIZE MKE2FS_OPTION...
format() {
	truncate -s "$1" "$IMAGE"
	mke2fs -qF -m 0 "${@:2}" "$IMAGE" >/dev/null
}

# journal_device SIZE BLOCK_SIZE sets JOURNAL_DEVICE, for mke2fs -J device=.
journal_device() {
	truncate -s "$1" "$JOURNAL"
	mke2fs -qF -O journal_dev -b "$2" "$JOURNAL"
	JOURNAL_DEVICE=$(losetup -f --show "$JOURNAL")
}

# attach [MOUNT_OPTIONS]. The commit timer is put off, so that a story decides what shares a transaction.
attach() {
	local options=loop,noinit_itable,noatime
	[[ $(dumpe2fs -h "$IMAGE" 2>/dev/null) != *has_journal* ]] || options+=,commit=600
	mount -o "$options${JOURNAL_DEVICE:+,journal_path=$JOURNAL_DEVICE}${1:+,$1}" "$IMAGE" "$MOUNT"
	mount --bind -o ro,noatime "$MOUNT" "$VIEW"
	cd "$MOUNT" || exit
}

detach() {
	cd /
	umount "$VIEW" "$MOUNT"
}

# commit ends the transaction and writes everything home.
commit() {
	sync -f "$MOUNT"
}

# finish notes the live files and unmounts cleanly.
finish() {
	commit
	note_live
	detach
}

# cut_power [FD] keeps the image as it is this instant, then closes FD and unmounts.
cut_power() {
	local held=${1-}
	cp --sparse=always "$IMAGE" "$WORK/cut"
	note_live
	[[ -z $held ]] || exec {held}>&-
	detach
	mv "$WORK/cut" "$IMAGE"
}

# forget gives the unmounted volume an empty journal, as if its files were made long ago.
forget() {
	tune2fs -O ^has_journal "$IMAGE" >/dev/null
	tune2fs -j "$IMAGE" >/dev/null
}

# tune SETTING VALUE adjusts the driver for this mount alone.
tune() {
	echo "$2" >"/sys/fs/ext4/$(basename "$(findmnt -no SOURCE "$MOUNT")")/$1"
}

# take_free_space PATH preallocates all that is free, so that new files must use what is freed next.
take_free_space() {
	commit
	tune reserved_clusters 0
	fallocate -l 1G "$1" 2>/dev/null || true # runs out of room by design
	commit
}

# age COMMITS PATH... pushes older transactions out of the journal by touching other files.
age() {
	local i
	for ((i = 0; i < $1; i++)); do
		touch "${@:2}"
		commit
	done
}
