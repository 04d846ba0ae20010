#!/bin/bash
# Remakes images.tar.zst: a small ext2 volume, wrapped by wrap.sh. Run it as root.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

# Its size is no multiple of any chunk. Free space is labelled here and there, so that
# bytes from the wrong place show, and one stretch is left empty.
mke2fs -q -t ext2 -b 1024 -N 16 -O ^resize_inode volume.raw 3077 >/dev/null
for block in $(seq 41 37 1200) $(seq 2100 37 3076) 3076; do
	printf 'block %d' "$block" | dd of=volume.raw bs=1024 seek="$block" conv=notrunc status=none
done

# LVM records the host's name.
unshare --uts bash -c 'hostname example && exec "$0" volume.raw .' "$here/wrap.sh"
tar -c --sparse --hole-detection=raw --sort=name --owner=0 --group=0 --numeric-owner --mtime=@0 -- * | zstd -19 -qf -o "$here/images.tar.zst"
