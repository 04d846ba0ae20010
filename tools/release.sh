#!/usr/bin/env bash
# Builds a release into dist/: an archive for each system, a .deb for each Linux, and SHA256SUMS.
# Usage: tools/release.sh [VERSION]   (default: from git)
# Needs go, git, GNU tar, zip and dpkg-deb. The same commit and Go give the same bytes.
set -euo pipefail
cd "$(dirname "$0")/.."

version=${1:-$(git describe --tags --dirty 2>/dev/null || echo "0.0.0+$(git describe --always --dirty)")}
version=${version#v}
[[ $version =~ ^[0-9][0-9A-Za-z.+~-]*$ ]] || { echo "a version starts with a digit, as 1.2.0 does" >&2; exit 2; }
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct)} CGO_ENABLED=0 TZ=UTC LC_ALL=C
maintainer=${MAINTAINER:-$(git log -1 --format='%an <%ae>')}
linker="-s -w -X main.release=$version"

umask 022
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -rf dist
mkdir dist "$work"/{man,completions}

go run -tags manual -ldflags "$linker" ./cmd/extlab "$work/man"
go build -o "$work/extlab" ./cmd/extlab
for pair in bash:extlab.bash zsh:_extlab fish:extlab.fish powershell:extlab.ps1; do
	"$work/extlab" completion "${pair%:*}" >"$work/completions/${pair#*:}"
done

# notices prints the licence of Go and of each module in the build for $GOOS.
notices() {
	local module folder files
	echo "extlab is built with the following software."
	{
		echo "go $(go env GOROOT)"
		go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/extlab | sort -u
	} | while read -r module folder; do
		mapfile -t files < <(find "$folder" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) | sort)
		((${#files[@]})) || { echo "$module has no licence file" >&2; exit 1; }
		printf '\n==== %s ====\n\n' "$module"
		cat "${files[@]}"
	done
}

# deb packs the staged folder $1 for the architecture $GOARCH.
deb() {
	local root="$work/deb-$GOARCH"
	install -D -m755 "$1/extlab" "$root/usr/bin/extlab"
	install -D -m644 -t "$root/usr/share/man/man1" "$1"/man/*
	gzip -9n "$root"/usr/share/man/man1/*
	install -D -m644 "$1/completions/extlab.bash" "$root/usr/share/bash-completion/completions/extlab"
	install -D -m644 -t "$root/usr/share/zsh/vendor-completions" "$1/completions/_extlab"
	install -D -m644 -t "$root/usr/share/fish/vendor_completions.d" "$1/completions/extlab.fish"
	install -D -m644 -t "$root/usr/share/doc/extlab" "$1/README.md" "$1/NOTICES.txt"
	cp -r "$1/docs" "$root/usr/share/doc/extlab"
	mkdir "$root/DEBIAN"
	cat >"$root/DEBIAN/control" <<-END
		Package: extlab
		Version: ${version//-/+}
		Architecture: $GOARCH
		Maintainer: $maintainer
		Installed-Size: $(du -sk --apparent-size "$root/usr" | cut -f1)
		Section: admin
		Priority: optional
		Description: read-only forensic workbench for ext2, ext3 and ext4
		 Recovers deleted files, with their paths and history, from the journal,
		 and carves where the journal or the superblock is gone.
	END
	dpkg-deb --root-owner-group -Zxz --build "$root" "dist/extlab_${version}_$GOARCH.deb" >/dev/null
}

for GOOS in linux darwin windows; do
	for GOARCH in amd64 arm64; do
		export GOOS GOARCH
		name=extlab_${version}_${GOOS}_$GOARCH
		stage=$work/$name
		mkdir "$stage"
		go build -trimpath -buildvcs=false -ldflags "$linker" -o "$stage/extlab$(go env GOEXE)" ./cmd/extlab
		cp -r README.md docs "$work"/{man,completions} "$stage"
		notices >"$stage/NOTICES.txt"
		find "$stage" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
		if [[ $GOOS == windows ]]; then
			(cd "$work" && find "$name" | sort | zip -qX "$OLDPWD/dist/$name.zip" -@)
		else
			tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner -c "$name" | gzip -9n >"dist/$name.tar.gz"
		fi
		[[ $GOOS != linux ]] || deb "$stage"
		echo "built $name"
	done
done
(cd dist && sha256sum -- * >"$work/sums" && mv "$work/sums" SHA256SUMS)
