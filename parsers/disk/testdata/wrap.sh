#!/bin/bash
# Usage: wrap.sh RAW OUTDIR
# Wraps a raw ext image in each container and layout, with the tools that own them.
# OUTDIR/index lists each result and its layers; each holds RAW as its one ext volume.
# Needs root (loop devices, for LVM), qemu-img, ewfacquire, sfdisk, lvm2, xz and zstd.
set -euo pipefail
raw=$(realpath "$1")
mkdir -p "$2"
cd "$2"
: >index

size=$(stat -c %s "$raw")
mib=$(((size + 1048575) / 1048576))
piece=$((mib / 4 > 1 ? mib / 4 : 1))

made() { echo "$*" >>index; }
blank() { rm -f "$1" && truncate -s "$2" "$1"; }
# place FILE AT [FROM [LENGTH]] copies bytes of RAW.
place() {
	dd if="$raw" of="$1" bs=64K seek="$2" skip="${3:-0}" count="${4:-$size}" status=none \
		iflag=skip_bytes,count_bytes oflag=seek_bytes conv=notrunc,sparse
}
convert() { qemu-img convert -f raw -O "$2" "${@:3}" "$raw" "$1"; made "$1" "${2/vpc/vhd}"; }
acquire() { rm -f "$1".[Ees][0-9][0-9] && ewfacquire -u -q -t "$1" "${@:2}" >/dev/null 2>&1; }

archive() { tar -cf "$1" --owner=0 --group=0 --numeric-owner --mtime=@0 "${@:2}"; }

loops=()
detach() { for loop in "${loops[@]}"; do losetup -d "$loop"; done; loops=(); }
attach() { loops+=("$(losetup --find --show "$@")"); }
trap detach EXIT
# The tools write metadata only, so device-mapper is not needed. They see our loops alone.
volumes() {
	local IFS=,
	LVM_SUPPRESS_FD_WARNINGS=1 lvm "$1" --driverloaded n --devices "${loops[*]}" \
		--config 'backup { backup=0 archive=0 }' "${@:2}" 2> >(grep -v WARNING >&2)
}
create() { volumes lvcreate -qq -y -an -Zn "$@"; }

containers() {
	acquire fast -c fast -d sha1 "$raw"; made fast.E01 e01
	acquire set -c none -S "${piece}MiB" "$raw"; made set.E01 e01
	acquire wide -c best -b 512 -f encase5 "$raw"; made wide.E01 e01
	acquire encase1 -c fast -f encase1 "$raw"; made encase1.E01 e01
	acquire ftk -c empty-block -f ftk "$raw"; made ftk.E01 e01
	acquire smart -c fast -f smart "$raw"; made smart.s01 e01

	split -b "${piece}M" -d -a 3 "$raw" zero.; made zero.000 split
	split -b "${piece}M" --numeric-suffixes=1 -a 3 "$raw" one.; made one.001 split
	split -n 3 "$raw" letters.; made letters.aa split

	convert plain.qcow2 qcow2
	convert v2.qcow2 qcow2 -o compat=0.10,cluster_size=512
	convert deflate.qcow2 qcow2 -c
	convert zstd.qcow2 qcow2 -c -o compression_type=zstd
	convert subclusters.qcow2 qcow2 -o extended_l2=on
	convert external.qcow2 qcow2 -o data_file=external.data
	# The base is short and partly wrong, so that the overlay has to add, replace and zero.
	blank base.raw $((size / 2048 * 1024))
	place base.raw 0 0 $((size / 2048 * 1024))
	head -c 200000 /dev/zero | tr '\0' x | dd of=base.raw bs=64K seek=4 conv=notrunc status=none
	qemu-img convert -f raw -O qcow2 base.raw base.qcow2
	for base in raw qcow2; do
		qemu-img create -q -f qcow2 -b "$raw" -F raw "over-$base.tmp"
		qemu-img rebase -b "base.$base" -F "$base" "over-$base.tmp"
		qemu-img convert -O qcow2 -B "base.$base" -F "$base" "over-$base.tmp" "over-$base.qcow2"
		rm "over-$base.tmp"; made "over-$base.qcow2" qcow2
	done

	convert sparse.vmdk vmdk
	convert flat.vmdk vmdk -o subformat=monolithicFlat
	convert split-sparse.vmdk vmdk -o subformat=twoGbMaxExtentSparse
	convert split-flat.vmdk vmdk -o subformat=twoGbMaxExtentFlat
	convert stream.vmdk vmdk -o subformat=streamOptimized
	convert dynamic.vdi vdi
	convert fixed.vdi vdi -o static=on
	convert dynamic.vhd vpc -o force_size=on
	convert fixed.vhd vpc -o force_size=on,subformat=fixed
	convert dynamic.vhdx vhdx -o block_size=1M
	convert fixed.vhdx vhdx -o block_size=1M,subformat=fixed

	gzip -1n <"$raw" >raw.gz; made raw.gz gzip
	xz -0 <"$raw" >raw.xz; made raw.xz xz
	zstd -q <"$raw" >raw.zst; made raw.zst zstd
	gzip -1n <plain.qcow2 >nested.gz; made nested.gz gzip,qcow2
	split -n 2 -d -a 3 raw.gz packed.gz.; made packed.gz.000 split,gzip
	for segment in set.E[0-9][0-9]; do zstd -q <"$segment" >"packed-$segment.zst"; done
	made packed-set.E01.zst zstd,e01

	echo '<Envelope/>' >machine.ovf
	archive machine.ova --format ustar machine.ovf stream.vmdk; made machine.ova ova,vmdk
	rm machine.ovf
	cp --sparse=always "$raw" disk.raw
	for format in gnu pax; do
		archive $format.tar --format $format --sparse --hole-detection=raw disk.raw; made $format.tar tar
	done
	rm disk.raw
}

# table FILE SECTOR_SIZE reads an sfdisk script, and leaves room for RAW at 1 MiB.
table() {
	blank "$1" $((mib + 2))M
	attach --sector-size "$2" "$1"
	sfdisk -q --no-reread --no-tell-kernel "${loops[0]}"
	detach
	place "$1" 1048576
}

partitions() {
	local sectors=$((mib * 2048))
	table mbr.img 512 <<<"2048,$sectors"; made mbr.img raw,mbr 1
	table mbr-4k.img 4096 <<<"256,$((sectors / 8))"; made mbr-4k.img raw,mbr 1
	table logical.img 512 < <(printf '%s\n' 64,64,7 256,+,5 512,128 1024,128 "2048,$sectors"); made logical.img raw,mbr 7
	table gpt.img 512 < <(printf '%s\n' 'label: gpt' 'first-lba: 34' start=64,size=64 "start=2048,size=$sectors,name=données"); made gpt.img raw,gpt 2
	table gpt-4k.img 4096 < <(printf '%s\n' 'label: gpt' "256,$((sectors / 8))"); made gpt-4k.img raw,gpt 1
	cp --sparse=always gpt.img gpt-backup.img
	dd if=/dev/zero of=gpt-backup.img count=34 conv=notrunc status=none; made gpt-backup.img raw,gpt 2

	blank nested.img $((mib + 4))M
	sfdisk -q nested.img <<<"2048,$((sectors + 4096))"
	dd if=gpt.img of=nested.img bs=1M seek=1 conv=notrunc,sparse status=none; made nested.img raw,mbr 1,gpt 2
}

# group FILE makes a GPT disk with two physical volumes, whose 256 KiB extents start 1 MiB in.
group() {
	local each=$((mib + 3))
	blank "$1" $((2 * each + 2))M
	printf '%s\n' 'label: gpt' ",${each}M,V" ",${each}M,V" | sfdisk -q "$1"
	attach --offset 1M --sizelimit ${each}M "$1"
	attach --offset $((each + 1))M --sizelimit ${each}M "$1"
	volumes pvcreate -qq --dataalignment 1m "${loops[@]}"
	volumes vgcreate -qq -s 256k vg "${loops[@]}"
	first=$((2 * 1048576)) second=$(((each + 2) * 1048576))
}

logical_volumes() {
	local extent=262144 extents=$((mib * 4)) half=$((mib * 2)) first second n
	group lvm-linear.img
	create -n spare -l 1 vg "${loops[0]}:0"
	create -n root -l $extents vg "${loops[0]}:1-$extents"
	detach
	place lvm-linear.img $((first + extent)); made lvm-linear.img raw,gpt 1,lvm vg/root

	group lvm-segments.img
	create -n root -l 1 vg "${loops[0]}:$((half + 2))"
	volumes lvextend -qq -l +$((half - 1)) vg/root "${loops[1]}:2-$half"
	volumes lvextend -qq -l +$half vg/root "${loops[0]}:0-$((half - 1))"
	detach
	place lvm-segments.img $((first + (half + 2) * extent)) 0 $extent
	place lvm-segments.img $((second + 2 * extent)) $extent $(((half - 1) * extent))
	place lvm-segments.img $first $((half * extent)); made lvm-segments.img raw,gpt 1,lvm vg/root

	group lvm-striped.img
	create -n root -l $extents -i 2 -I 128k vg "${loops[@]}"
	detach
	for ((n = 0; n * 131072 < size; n++)); do
		place lvm-striped.img $(((n % 2 ? second : first) + n / 2 * 131072)) $((n * 131072)) 131072
	done
	made lvm-striped.img raw,gpt 1,lvm vg/root
	acquire lvm -c fast lvm-segments.img; made lvm.E01 e01,gpt 1,lvm vg/root
}

containers
partitions
logical_volumes
