#!/bin/bash
# Remakes samples/ with other programs. A sample's extension is the one that carving must give it.
# Needs ghostscript, qpdf, exiftool, imagemagick, libjpeg-turbo-progs, gifsicle, zip, pandoc,
# libreoffice-calc, sqlite3, binutils, gcc and a JDK.
set -euo pipefail
out=$(dirname "$(realpath "$0")")/samples
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -rf "$out"
mkdir "$out"
cd "$work"

seq 1 2000 >numbers.txt
echo 'A short note.' >note.txt
convert -seed 1 -size 131x97 plasma: picture.ppm

pdfs() {
	cat >pages.ps <<-'END'
		1 1 5 { pop 120 { rand 500 mod rand 800 mod moveto 9 9 rlineto stroke } repeat showpage } for
	END
	gs -q -sDEVICE=pdfwrite -o plain.pdf pages.ps
	cp plain.pdf "$out/ghostscript.pdf"
	qpdf --linearize plain.pdf "$out/linearised.pdf"
	qpdf --object-streams=generate plain.pdf "$out/xref-stream.pdf"
	qpdf --object-streams=generate --linearize plain.pdf "$out/linearised-xref-stream.pdf"
	qpdf --encrypt user owner 256 -- plain.pdf "$out/encrypted.pdf"
	qpdf --empty --pages plain.pdf 1 -- page.pdf
	qpdf --qdf page.pdf --add-attachment page.pdf -- "$out/holds-a-pdf.pdf"
	for name in linearised xref-stream; do
		cp "$out/$name.pdf" "$out/$name-saved-twice.pdf"
		exiftool -q -overwrite_original -Title=First "$out/$name-saved-twice.pdf"
		exiftool -q -overwrite_original -Title=Second "$out/$name-saved-twice.pdf"
	done
}

pictures() {
	convert picture.ppm -resize 70% -colors 64 -define png:format=png8 "$out/palette.png"
	convert picture.ppm -resize 50% -depth 8 -interlace PNG "$out/interlaced.png"
	convert picture.ppm -interlace GIF "$out/interlaced.gif"
	convert picture.ppm -resize 50% \( +clone -negate \) \( +clone -flip \) frames.gif
	gifsicle -w -O2 --loop --comment 'three frames' frames.gif >"$out/animated.gif"
	cjpeg -quality 97 picture.ppm >"$out/baseline.jpg"
	cjpeg -quality 97 -progressive picture.ppm >"$out/progressive.jpg"
	cjpeg -quality 97 -restart 3B -sample 2x1 -optimize picture.ppm >"$out/restarts.jpg"
	cjpeg -quality 100 -restart 1 -progressive -grayscale picture.ppm >"$out/grey-progressive-restarts.jpg"
	convert picture.ppm -resize 25% small.jpg
	exiftool -q '-ThumbnailImage<=small.jpg' -o "$out/thumbnail.jpg" "$out/baseline.jpg"
}

archives() {
	gzip -c numbers.txt >"$out/named.gz"
	gzip -c note.txt numbers.txt note.txt >"$out/three-members.gz"
	echo 'A comment with PK in it.' | zip -qz "$out/comment.zip" numbers.txt note.txt
	zip -q -fz "$out/zip64.zip" numbers.txt note.txt
	zip -q - numbers.txt note.txt | cat >"$out/descriptors.zip"
	zip -q - - <numbers.txt | cat >"$out/piped.zip"
	cp "$out/descriptors.zip" inner.zip
	zip -q0 "$out/holds-a-zip.zip" inner.zip note.txt
	zip -q0 - inner.zip note.txt | cat >"$out/holds-a-zip-descriptors.zip"
	zip -q -P secret "$out/encrypted.zip" numbers.txt note.txt
	jar cf "$out/archive.jar" numbers.txt
	for kind in docx odt pptx epub; do
		pandoc --metadata title=Note -f markdown note.txt -o "$out/pandoc.$kind"
	done
	printf 'gauge,level\n1,1.5\n' >table.csv
	office xlsx table.csv
	office ods table.csv
}

# office KIND FILE converts with LibreOffice.
office() {
	soffice "-env:UserInstallation=file://$work/profile" --convert-to "$1" "$2" >/dev/null 2>&1
	cp "${2%.*}.$1" "$out/libreoffice.$1"
}

databases() {
	local rows="create table t(n integer primary key, word text, data blob);
		create index by_word on t(word);
		create view v as select n from t;
		insert into t select value, 'row ' || value, zeroblob(value % 50 / 49 * 1500) from generate_series(1, 200);"
	sqlite3 "$out/plain.sqlite" "$rows"
	sqlite3 "$out/free-pages.sqlite" "pragma page_size=512; $rows delete from t where n between 20 and 90;
		create table w(k primary key /* $(seq -s ' ' 300) */) without rowid; insert into w select word from t;"
	sqlite3 "$out/auto-vacuum.sqlite" "pragma page_size=1024; pragma auto_vacuum=full; $rows"
}

programs() {
	local target
	echo 'int main(void) { return 0; }' >main.c
	gcc -s -Wl,-z,max-page-size=4096 -o "$out/program.elf" main.c
	for target in elf32-little elf32-big elf64-big; do
		objcopy -I binary -O "$target" numbers.txt "$out/$target.elf"
	done
	chmod 644 "$out"/*.elf
}

pdfs
pictures
archives
databases
programs
