#!/bin/bash
# Has the running kernel write the test and demo images, and keeps a ledger of each.
#
#     testdata/make.sh [NAME...]      every story if none is named
#
# Needs root, loop devices, e2fsprogs, attr, acl, zip, zstd, python3, rsync and logrotate.
set -euo pipefail
export LC_ALL=C TZ=UTC
umask 022

HERE=$(dirname "$(realpath "$0")")
for part in "$HERE"/lib/*.sh "$HERE"/stories/*.sh; do
	# shellcheck source=/dev/null
	source "$part"
done

stories() {
	compgen -A function story_ | sed 's/^story_//; s/_/-/g'
}

# store NAME compresses the finished volume into the source tree.
store() {
	local stem=$HERE/$1 ledger=$HERE/$1.ledger.jsonl
	[[ $1 != demo-* ]] || stem=$HERE/../host/internal/demo/${1#demo-}
	settle_ledger >"$WORK/ledger"
	if [[ $1 == exercise-* ]]; then
		stem=$HERE/../host/internal/exercise/templates/${1#exercise-}
		ledger=$stem.ledger.jsonl
		cat "$WORK/events" >>"$WORK/ledger"
	fi
	zstd -19 -q -c "$IMAGE" >"$stem.img.zst"
	[[ ! -e $JOURNAL ]] || zstd -19 -q -c "$JOURNAL" >"$stem.journal.zst"
	cat "$WORK/ledger" >"$ledger"
	echo "$1: $(stat -c %s "$stem.img.zst") bytes, $(wc -l <"$WORK/ledger") ledger lines"
}

if [[ ${1-} == --in-namespace ]]; then
	open_workshop
	"story_${2//-/_}"
	store "$2"
	exit
fi

((EUID == 0)) || die "mounting images needs root: run this with sudo"
mapfile -t known < <(stories)
(($#)) || set -- "${known[@]}"
for name; do
	[[ " ${known[*]} " == *" $name "* ]] || die "no story is called $name: choose from ${known[*]}"
done
for name; do
	unshare --mount --propagation private "$HERE/make.sh" --in-namespace "$name"
done
