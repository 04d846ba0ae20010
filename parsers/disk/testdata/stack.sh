#!/bin/bash
# Usage: stack.sh RAW OUTDIR [PATTERN]
# Writes a raw ext image through md, LVM and dm-crypt, so that Linux places every byte.
# Each line of OUTDIR/stacks gives a name and its layers. The disks are NAME.0.img, NAME.1.img and so on.
# PATTERN picks the names to make. The passphrase is "open sesame".
# Run it through tools/guest.sh, as make_stacks.sh does: it takes over /dev/md0 to /dev/md2 and a group named vg.
set -Eeuo pipefail
trap 'echo "line $LINENO failed" >&2' ERR
raw=$(realpath "$1") out=$(realpath "$2") pattern=${3:-.}
cd "$(mktemp -d)"
cp "$raw" raw
printf 'open sesame' >key
hostname example
mkdir -p /run/cryptsetup
export MDADM_NO_UDEV=1 DM_DISABLE_UDEV=1 LVM_SUPPRESS_FD_WARNINGS=1
kib=$(($(stat -c %s raw) / 1024))
loops=()

# disks KIB... makes a blank disk of each size, and attaches it.
disks() {
	local size file
	for size; do
		file=$name.${#loops[@]}.img
		truncate -s "${size}K" "$file"
		loops+=("$(losetup --find --show --partscan "$file")")
	done
}
alike() { for _ in $(seq "$1"); do disks "$2"; done; }
fill() { dd if=raw of="$1" bs=1M conv=fsync status=none; }
# Ciphertext does not compress, so sectors of zeros are left unwritten, as after a discard.
fill_sparsely() { dd if=raw of="$1" bs=512 conv=sparse,fsync oflag=direct status=none; }
spoil() { yes out of date | dd of="$1" bs=1K count="$kib" iflag=fullblock conv=fsync status=none || [[ $? == 141 ]]; }

# stack NAME LAYERS COMMAND... runs a command that makes disks, and keeps them.
stack() {
	name=$1
	[[ $name =~ $pattern ]] || return 0
	"${@:3}"
	losetup -d "${loops[@]}"
	loops=()
	cp --sparse=always "$name".*.img "$out"
	rm "$name".*.img
	echo "$name $2" | tee -a "$out/stacks"
}

array() {
	mdadm --create --quiet --run "$@"
	mdadm --wait "$1" || true # It fails if there was nothing to wait for.
}
stop() { mdadm --stop --quiet "$@"; }

# md COUNT OPTION... makes an array over disks of one size.
md() {
	alike "$1" $((kib + 2304))
	array /dev/md0 -n "$@" "${loops[@]}"
	fill /dev/md0
	stop /dev/md0
}

# The volume reaches past the end of the two smaller disks.
md_uneven() {
	disks $((kib / 4 + 64)) $((kib / 8 + 72)) $((kib + 64))
	array /dev/md0 -n 3 --data-offset 64K "$@" "${loops[@]}"
	fill /dev/md0
	stop /dev/md0
}

# The first disk drops out before the volume is written.
md_stale() {
	alike "$1" $((kib + 2304))
	array /dev/md0 -n "$@" "${loops[@]}"
	spoil /dev/md0
	mdadm --quiet /dev/md0 --fail "${loops[0]}"
	fill /dev/md0
	stop /dev/md0
}

# The first disk has been rebuilt only halfway.
md_rebuilding() {
	local control=/sys/block/md0/md
	alike 3 $((kib + 2304))
	array /dev/md0 -n 3 -l 5 -c 8 missing "${loops[@]:1}"
	fill /dev/md0
	echo $((kib / 2)) >$control/sync_max
	mdadm --quiet /dev/md0 --add "${loops[0]}"
	until [[ $(<$control/sync_completed) == "$((kib / 2)) /"* ]]; do sleep 0.2; done
	echo frozen >$control/sync_action
	stop /dev/md0
}

md_nested() {
	alike 4 $((kib + 2304))
	array /dev/md1 -n 2 -l 1 -e 1.0 "${loops[@]:0:2}"
	array /dev/md2 -n 2 -l 1 -e 0.90 "${loops[@]:2}"
	array /dev/md0 -n 2 -l 0 -c 16 /dev/md1 /dev/md2
	fill /dev/md0
	stop /dev/md0 /dev/md1 /dev/md2
}

# The first disk starts with the array's partition table.
md_partitioned() {
	alike 2 $((kib + 2304))
	array /dev/md0 -n 2 -l 0 -c 64 -e 1.0 "${loops[@]}"
	sfdisk -q --no-reread --no-tell-kernel /dev/md0 <<<64,
	dd if=raw of=/dev/md0 bs=32K seek=1 conv=fsync status=none
	stop /dev/md0
}

# Each disk ends where its partition does, so the superblock is at the end of both.
md_in_partitions() {
	alike 2 $((kib + 2304))
	for loop in "${loops[@]}"; do sfdisk -q "$loop" <<<2048,; done
	array /dev/md0 -n 2 -l 1 -e 0.90 "${loops[@]/%/p1}"
	fill /dev/md0
	stop /dev/md0
}

# volumes COMMAND ARGUMENT... runs an LVM command that sees only the devices in pvs.
volumes() {
	local IFS=,
	lvm "$1" -qq --devices "${pvs[*]}" "${@:2}" --config 'devices { pv_min_size=512 }
		backup { backup=0 archive=0 } activation { udev_sync=0 udev_rules=0 monitoring=0 }'
}
group() {
	pvs=("$@")
	volumes vgcreate -s 64k --metadatasize 120k --dataalignment 64k vg "$@"
}
create() { volumes lvcreate -y -Zn -Wn -n root -L "${kib}k" "$@" vg; }
synchronised() { until dmsetup status vg-root | grep -Eq ' ([0-9]+)/\1 '; do sleep 0.2; done; }
deactivate() { volumes vgchange -an vg; }

# lv COUNT OPTION... makes a logical volume over disks of one size.
lv() {
	alike "$1" $((kib + 1024))
	group "${loops[@]}"
	create "${@:2}"
	[[ $* != *-R* ]] || synchronised
	fill /dev/mapper/vg-root
	deactivate
}

lv_spanning() {
	alike 3 $((kib / 2 + 640))
	group "${loops[@]}"
	volumes lvcreate -y -Zn -Wn -n root -l 1 vg "${loops[2]}"
	volumes lvextend -L "$((kib / 2))k" vg/root "${loops[0]}"
	volumes lvextend -L "${kib}k" vg/root "${loops[1]}"
	fill /dev/mapper/vg-root
	deactivate
}

# The first disk is away while the volume is written.
lv_stale() {
	alike 2 $((kib + 1024))
	group "${loops[@]}"
	create --type raid1 -m 1 -R 64k
	synchronised
	spoil /dev/mapper/vg-root
	deactivate
	pvs=("${loops[1]}")
	volumes lvchange -ay --activationmode degraded vg/root
	fill /dev/mapper/vg-root
	deactivate
}

encrypt() {
	cryptsetup luksFormat -q --key-file key "$@"
	cryptsetup open --key-file key "$1" plain
}

luks1() {
	disks $((kib + 1024))
	encrypt "${loops[0]}" --type luks1 -c aes-cbc-essiv:sha256 -s 128 -h sha1 --pbkdf-force-iterations 1000
	fill_sparsely /dev/mapper/plain
	cryptsetup close plain
	# The seven unused key slots are filled with noise, which does not compress either.
	dd if=/dev/zero of="${loops[0]}" bs=4K seek=17 count=112 conv=fsync status=none
}

laptop() {
	disks $((kib + 4096))
	printf '%s\n' 'label: gpt' 'first-lba: 34' start=64,size=64 start=2048 | sfdisk -q "${loops[0]}"
	encrypt "${loops[0]}p2" --type luks2 -s 256 --sector-size 512 --luks2-keyslots-size 128k \
		--pbkdf argon2id --pbkdf-memory 64 --pbkdf-parallel 1 --pbkdf-force-iterations 4
	group /dev/mapper/plain
	create
	fill_sparsely /dev/mapper/vg-root
	deactivate
	cryptsetup close plain
}

# One physical volume is an array and the other a plain disk.
nas() {
	alike 3 512
	disks $((kib + 1024))
	array /dev/md0 -n 3 -l 5 -c 16 --data-offset 64K "${loops[@]:0:3}"
	group /dev/md0 "${loops[3]}"
	volumes lvcreate -y -Zn -Wn -n root -l 1 vg /dev/md0
	volumes lvextend -L "${kib}k" vg/root "${loops[3]}"
	fill /dev/mapper/vg-root
	deactivate
	stop /dev/md0
}

stack raid0 'raw,md raid0' md 3 -l 0 -c 16
stack raid0-original 'raw,md raid0' md_uneven -l 0 -c 4 --layout original
stack raid0-alternate 'raw,md raid0' md_uneven -l 0 -c 4 --layout alternate
stack linear 'raw,md linear' md_uneven -l linear
for version in 0.90 1.0 1.1 1.2; do
	stack "raid1-$version" 'raw,md raid1' md 2 -l 1 -e $version
done
stack raid4 'raw,md raid4' md 3 -l 4 -c 8
stack raid5-ls 'raw,md raid5' md 4 -l 5 -c 16
stack raid5-la 'raw,md raid5' md 3 -l 5 -c 8 -p la -e 0.90
stack raid5-rs 'raw,md raid5' md 3 -l 5 -c 8 -p rs -e 1.0
stack raid5-ra 'raw,md raid5' md 3 -l 5 -c 8 -p ra -e 1.1
stack raid5-first 'raw,md raid5' md 3 -l 5 -c 8 -p parity-first
stack raid6-ls 'raw,md raid6' md 5 -l 6 -c 8
stack raid6-ra 'raw,md raid6' md 4 -l 6 -c 8 -p ra
stack raid10-n2 'raw,md raid10' md 4 -l 10 -c 8
stack raid10-odd 'raw,md raid10' md 3 -l 10 -c 8 -e 0.90
stack raid10-f2 'raw,md raid10' md 3 -l 10 -c 8 -p f2
stack raid10-o2 'raw,md raid10' md 3 -l 10 -c 8 -p o2
stack stale-raid1 'raw,md raid1' md_stale 2 -l 1
stack stale-raid5 'raw,md raid5' md_stale 3 -l 5 -c 8 -e 0.90
stack nested 'raw,md raid1,md raid0' md_nested
stack partitioned 'raw,md raid0,mbr 1' md_partitioned
stack in-partitions 'raw,mbr 1,md raid1' md_in_partitions
stack lv-spanning 'raw,lvm vg/root' lv_spanning
stack lv-mirror 'raw,lvm vg/root' lv 3 --type mirror -m 1 -R 64k
stack lv-raid0 'raw,lvm vg/root' lv 2 --type raid0 -i 2 -I 16k
stack lv-raid1 'raw,lvm vg/root' lv 2 --type raid1 -m 1 -R 64k
stack lv-raid5 'raw,lvm vg/root' lv 3 --type raid5 -i 2 -I 16k -R 64k
stack lv-raid10 'raw,lvm vg/root' lv 4 --type raid10 -i 2 -I 16k -R 64k
stack stale-lv 'raw,lvm vg/root' lv_stale
stack luks1 'raw,luks1' luks1
stack laptop 'raw,gpt 2,luks2,lvm vg/root' laptop
stack nas 'raw,md raid5,lvm vg/root' nas
stack rebuilding 'raw,md raid5' md_rebuilding
