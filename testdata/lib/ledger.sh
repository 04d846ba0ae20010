# shellcheck shell=bash
# The ledger: what ordinary tools said of each file while it was mounted. ledger.py turns it into JSON.

# generation PATH
generation() {
	if [[ ! -L $VIEW/$1 && (-f $VIEW/$1 || -d $VIEW/$1) ]]; then
		lsattr -dv "$VIEW/$1"
	else
		python3 "$HERE/lib/generation.py" "$VIEW/$1"
	fi
}

# note STATE PATH... records files as they are now.
note() {
	local path file sum
	for path in "${@:2}"; do
		file=$VIEW/$path sum=
		printf 'file\0%s\0/%s\0' "$1" "$path"
		stat --printf '%i %f %s %h %u %g %.9Y\0' "$file"
		generation "$path"
		printf '\0'
		[[ ! -L $file ]] || readlink -n "$file"
		printf '\0'
		getfattr --absolute-names -h -d -m - -e hex "$file"
		printf '\0'
		if [[ -f $file && ! -L $file ]]; then
			sum=$(sha256sum <"$file")
			[[ $1 == live ]] || cp --sparse=always "$file" "$WORK/content/${sum%% *}"
			filefrag -v "$file"
		fi
		printf '\0%s\0' "${sum%% *}"
	done >>"$WORK/records"
}

# note_tree STATE PATH... records files and all that is below them.
note_tree() {
	local paths
	mapfile -d '' paths < <(cd "$VIEW" && find "${@:2}" -print0 | sort -z)
	note "$1" "${paths[@]#./}"
}

note_live() {
	note_tree live . -mindepth 1
}

# remove PATH... records files or folders as deleted, and deletes them.
remove() {
	note_tree deleted "$@"
	rm -r -- "$@"
}

# event KIND PATH [OLD_PATH] records an event. PATH must exist, so call it before a removal and after anything else.
event() {
	printf 'event\0%s\0/%s\0%s\0%s\0%s\0' "$1" "$2" "${3:+/$3}" \
		"$(stat -c %i "$VIEW/$2")" "$(generation "$2")" >>"$WORK/records"
}

# keep_ciphertext saves the volume as it is, since encrypted blocks cannot be compared with what a read returns.
keep_ciphertext() {
	cp --sparse=always "$IMAGE" "$WORK/ciphertext"
}

settle_ledger() {
	python3 "$HERE/lib/ledger.py" "$WORK"
}

# expect FIELD VALUE PATH... stops a story that the kernel's allocator took another way.
expect() {
	local path
	settle_ledger >"$WORK/ledger"
	for path in "${@:3}"; do
		grep -F "\"path\":\"/$path\"" "$WORK/ledger" | grep -E "\"$1\":\"?$2\b" >/dev/null ||
			die "/$path did not end with $1 $2: run the story again, or adjust its sizes"
	done
}
