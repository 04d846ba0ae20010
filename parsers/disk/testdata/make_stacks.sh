#!/bin/bash
# Usage: make_stacks.sh KERNEL
# Remakes stacks.tar.zst: a small ext2 volume, written by stack.sh under the kernel that tools/guest.sh describes.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
kernel=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

# Each 4 KiB of free space is labelled, so that a chunk from the wrong place shows.
mke2fs -q -t ext2 -b 1024 -N 16 -O ^resize_inode small.raw 256 >/dev/null
for block in $(seq 24 4 255); do
	printf 'block %d' "$block" | dd of=small.raw bs=1024 seek="$block" conv=notrunc status=none
done

modules=(linear raid0 raid1 raid10 raid456 dm-raid dm-mirror dm-crypt ecb cbc xts essiv)
"$here/../../../tools/guest.sh" "${modules[@]/#/-m}" -r "$here" "$kernel" . "$here/stack.sh" small.raw .
tar -c --sparse --hole-detection=raw --sort=name --owner=0 --group=0 --numeric-owner --mtime=@0 -- * |
	zstd -19 -qf -o "$here/stacks.tar.zst"
