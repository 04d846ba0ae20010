#!/bin/bash
# Runs a command as root under another Linux kernel, in qemu, without a network.
#
#     tools/guest.sh [-d IMAGE]... [-m MODULE]... [-r FOLDER]... KERNEL FOLDER COMMAND [ARGUMENT...]
#
# KERNEL is a folder into which a Debian kernel for amd64 was unpacked:
#
#     apt-get download linux-image-6.1.0-59-amd64 && dpkg-deb -x linux-image-*.deb KERNEL
#
# The command starts in FOLDER, which is the only part of this machine that it can change. It sees this
# machine's /usr read-only, so it has the same programs. Its output and exit status become this script's.
#
#     -d IMAGE    attach an image file as a disk: the first is /dev/vda, the second /dev/vdb
#     -m MODULE   load a further module, such as dm-crypt; ext4, loop and overlay are always loaded
#     -r FOLDER   share a further folder, read-only
#
# Needs qemu-system-x86, busybox-static and cpio. It needs neither root nor KVM.
set -euo pipefail

die() {
	echo "guest.sh: $*" >&2
	exit 2
}

# add_module NAME copies a module into the initramfs, after those that it depends on.
add_module() {
	local name=${1//-/_} file needed
	[[ ! -e $root/modules/$name.ko ]] || return 0
	file=$(find "$modules" -name "${name//_/[-_]}.ko*" -print -quit)
	if [[ -z $file ]]; then
		grep -q "/${name//_/[-_]}\.ko$" "$modules/modules.builtin" || die "the kernel has no module $1"
		return 0
	fi
	if [[ $file == *.xz ]]; then xz -dc "$file"; else cat "$file"; fi >"$root/modules/$name.ko"
	for needed in $(tr '\0' '\n' <"$root/modules/$name.ko" | sed -n 's/^depends=//p' | tr , ' '); do
		add_module "$needed"
	done
	echo "/busybox insmod /modules/$name.ko" >>"$root/init"
}

# share FOLDER ro|rw makes a folder appear in the guest at the path that it has here.
share() {
	local tag=share$((shares += 1)) access=
	[[ $2 == rw ]] || access=,readonly=on
	devices+=(-virtfs "local,path=${1//,/,,},mount_tag=$tag,security_model=none,multidevs=remap$access")
	mkdir -p "$root$1"
	printf '/busybox mount -t 9p -o %s,trans=virtio,msize=512000,cache=loose %s %q\n' "$2" "$tag" "$1" >>"$root/init"
}

wanted=(virtio_pci virtio_blk 9pnet_virtio 9p crc32c_generic ext4 loop overlay)
readable=(/usr) devices=() shares=0
while getopts d:m:r: option; do
	case $option in
	d)
		[[ -f $OPTARG ]] || die "$OPTARG is not an image file"
		devices+=(-drive "file=$(realpath "$OPTARG" | sed 's/,/,,/g'),format=raw,if=virtio,cache=unsafe")
		;;
	m) wanted+=("$OPTARG") ;;
	r) readable+=("$(realpath -e "$OPTARG")") ;;
	*) exit 2 ;;
	esac
done
shift $((OPTIND - 1))
(($# >= 3)) || die "usage: guest.sh [-d IMAGE]... [-m MODULE]... [-r FOLDER]... KERNEL FOLDER COMMAND [ARGUMENT...]"
kernel=$(find "$1" -name 'vmlinuz-*' -print -quit)
modules=$(find "$1" -name modules.builtin -printf %h -quit)
[[ -n $kernel && -n $modules ]] || die "$1 does not hold an unpacked kernel package"
folder=$(realpath -e "$2")
shift 2

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/root
mkdir -p "$root"/{modules,dev,proc,sys,mnt,run,tmp,etc,var/tmp}
cp "$(command -v busybox)" "$root/busybox"
for name in bin sbin lib lib64; do ln -s "usr/$name" "$root/$name"; done
ln -s /proc/mounts "$root/etc/mtab"
for name in alternatives ld.so.cache mke2fs.conf; do
	[[ ! -e /etc/$name ]] || cp -a "/etc/$name" "$root/etc"
done
echo 'root:x:0:0::/:/bin/sh' >"$root/etc/passwd"
echo 'root:x:0:' >"$root/etc/group"
printf 'cd %q && exec %s\n' "$folder" "${*@Q}" >"$root/command"

cat >"$root/init" <<'END'
#!/busybox sh
/busybox mount -t devtmpfs none /dev
/busybox mount -t proc none /proc
/busybox mount -t sysfs none /sys
/busybox ln -s /proc/self/fd /dev/fd
END
for name in "${wanted[@]}"; do add_module "$name"; done
for name in "${readable[@]}"; do share "$name" ro; done
share "$folder" rw
# The first serial port is the kernel's console, the second carries the output, and the third the exit status.
cat >>"$root/init" <<'END'
/busybox stty -F /dev/ttyS1 raw
PATH=/usr/local/bin:/usr/sbin:/usr/bin /usr/bin/bash /command </dev/null >/dev/ttyS1 2>&1
printf %s $? >/dev/ttyS2
/busybox poweroff -f
END
chmod +x "$root/init"
(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initramfs"

# On a busy machine the emulated timer is late, and Linux would take it for broken.
settings='console=ttyS0 quiet panic=-1 no_timer_check mitigations=off cryptomgr.notests'
qemu-system-x86_64 -accel tcg -nic none -m 768 -nodefaults -display none -no-reboot \
	-kernel "$kernel" -initrd "$work/initramfs" -append "$settings" \
	-serial "file:$work/console" -serial stdio -serial "file:$work/status" "${devices[@]}" </dev/null
if [[ ! -s $work/status ]]; then
	tail -n 30 "$work/console" >&2
	die "the guest stopped before the command ended"
fi
exit "$(<"$work/status")"
