#!/bin/bash
# Remakes samples/ with other programs. A sample's extension is the one that carving must give it.
# Name some of the functions below to remake only their samples. Each says which Debian packages it needs,
# besides imagemagick and libimage-exiftool-perl.
set -euo pipefail
out=$(dirname "$(realpath "$0")")/samples
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out"
cd "$work"

seq 1 2000 >numbers.txt
echo 'A short note.' >note.txt
convert -seed 1 -size 131x97 plasma: picture.ppm

# Needs ghostscript and qpdf.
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

# Needs libjpeg-turbo-progs and gifsicle.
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
	rm -f "$out/thumbnail.jpg"
	exiftool -q '-ThumbnailImage<=small.jpg' -o "$out/thumbnail.jpg" "$out/baseline.jpg"
}

# Needs zip, pandoc, libreoffice-calc and a JDK.
archives() {
	rm -f "$out"/*.zip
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

# Needs sqlite3.
databases() {
	rm -f "$out"/*.sqlite
	local rows="create table t(n integer primary key, word text, data blob);
		create index by_word on t(word);
		create view v as select n from t;
		insert into t select value, 'row ' || value, zeroblob(value % 50 / 49 * 1500) from generate_series(1, 200);"
	sqlite3 "$out/plain.sqlite" "$rows"
	sqlite3 "$out/free-pages.sqlite" "pragma page_size=512; $rows delete from t where n between 20 and 90;
		create table w(k primary key /* $(seq -s ' ' 300) */) without rowid; insert into w select word from t;"
	sqlite3 "$out/auto-vacuum.sqlite" "pragma page_size=1024; pragma auto_vacuum=full; $rows"
}

# Needs gcc and binutils.
programs() {
	local target
	echo 'int main(void) { return 0; }' >main.c
	gcc -s -Wl,-z,max-page-size=4096 -o "$out/program.elf" main.c
	for target in elf32-little elf32-big elf64-big; do
		objcopy -I binary -O "$target" numbers.txt "$out/$target.elf"
	done
	chmod 644 "$out"/*.elf
}

# film NAME OPTION... and sound NAME OPTION... encode a moment of noise with FFmpeg.
film() {
	ffmpeg -v error -y -f lavfi -i 'testsrc2=s=48x32:r=25:d=0.2,noise=alls=40:allf=t' \
		-f lavfi -i 'anoisesrc=d=0.2:seed=1:r=32000' -b:a 32k -bitexact "${@:2}" "$out/$1"
}

sound() {
	ffmpeg -v error -y -i sound.wav "${@:2}" "$out/$1"
}

# Needs ffmpeg and mkvtoolnix.
films() {
	film index-last.mp4 -crf 18
	film index-first.mp4 -crf 14 -movflags faststart
	film fragments.mp4 -crf 18 -g 2 -movflags frag_keyframe+empty_moov
	film hevc.mov -c:v libx265 -x265-params log-level=none:info=0 -crf 14 -an -movflags faststart
	film ffmpeg.mkv -crf 18 -c:a libopus
	film live.webm -c:v libvpx -live 1
	mkvmerge -q -o "$out/mkvmerge.mkv" "$out/index-last.mp4"
	film ffmpeg.avi -c:a mp2
	film mpeg1.mpg -q:v 2
	film mpeg2.mpg -q:v 2 -f vob
	film ffmpeg.ts -q:v 2
	film blu-ray.m2ts -q:v 2
	film theora.ogv -q:v 9 -c:a libopus
	film ffmpeg.flv -q:v 2 -an
	film ffmpeg.wmv -q:v 2 -packet_size 1000
}

# Needs ffmpeg, lame, mp3gain, id3v2, flac, vorbis-tools, opus-tools and sox.
sounds() {
	ffmpeg -v error -y -f lavfi -i 'anoisesrc=d=0.3:seed=1:r=8000' sound.wav
	sound ffmpeg.wav
	sound rf64.wav -rf64 always
	sox sound.wav -b 8 "$out/odd-length.wav" trim 0 2301s
	sox sound.wav "$out/sox.aiff"
	sound ffmpeg.m4a -ar 44100 -b:a 128k
	sound ffmpeg.mp3 -ar 44100 -b:a 96k
	sound plain.mp2 -ar 32000 -b:a 112k
	sound adts.aac -ar 44100 -b:a 128k
	lame --quiet -t --resample 48 -b 96 sound.wav "$out/no-count.mp3"
	lame --quiet -V 0 --resample 22.05 --tt Noise --add-id3v2 sound.wav "$out/three-tags.mp3"
	mp3gain -q -c -r "$out/three-tags.mp3" >/dev/null
	flac -s -f --no-padding -b 576 -o "$out/reference.flac" sound.wav
	ffmpeg -v error -i sound.wav -ac 2 -metadata_header_padding 0 -f flac - | cat >"$out/piped.flac"
	oggenc -Q -q 10 -o "$out/vorbis.ogg" sound.wav
	opusenc --quiet --padding 0 sound.wav one.opus
	opusenc --quiet --padding 0 --bitrate 40 sound.wav two.opus
	cat one.opus two.opus >"$out/chained.opus"
}

# Needs libtiff-tools, python3-tifffile, netpbm, webp, libheif-examples, icoutils, liblcms2-utils and gimp.
rasters() {
	convert picture.ppm -resize 41x31! -depth 8 small.ppm
	convert small.ppm -compress lzw "$out/lzw.tif"
	tiffcp -8 -B -t -w 16 -l 16 -c zip "$out/lzw.tif" "$out/big-tiled.tif"
	convert small.ppm -resize 70% \( +clone -flip \) "$out/two-pages.tif"
	/usr/bin/python3 - "$out" <<-'END'
		import sys, numpy, tifffile
		sensor = numpy.random.default_rng(1).integers(1, 4096, (30, 50), "uint16")
		tags = {"dng": (50706, "B", 4, (1, 4, 0, 0)), "nef": (271, "s", 0, "NIKON CORPORATION")}
		for extension, tag in tags.items():
		    with tifffile.TiffWriter(f"{sys.argv[1]}/sub-directory.{extension}") as file:
		        file.write(sensor[:8, :8], subifds=1, extratags=[tag])
		        file.write(sensor, photometric=32803)
	END
	convert small.ppm "$out/version-5.bmp"
	convert picture.ppm -resize 50% -colors 99 -compress rle "bmp3:$out/run-lengths.bmp"
	ppmtobmp -quiet -os2 small.ppm >"$out/os2.bmp"
	cp small.ppm "$out/raw.ppm"
	ppmtopgm small.ppm | pnmtoplainpnm >"$out/plain.pgm"
	pamtopam <small.ppm >"$out/netpbm.pam"
	cwebp -quiet -lossless small.ppm -o "$out/lossless.webp"
	convert picture.ppm -depth 8 picture.png
	heif-enc -q 60 -o "$out/libheif.heic" picture.png >/dev/null
	convert small.ppm -compress rle "$out/packed.psd"
	convert small.ppm -resize 24x24! icon.png
	icotool -c -o "$out/two-pictures.ico" -r icon.png icon.png
	linkicc -o "$out/link.icc" -n 7 '*sRGB' '*Lab' >/dev/null 2>&1
	convert picture.ppm -resize 70x20! -depth 8 wide.png
	GIMP2_DIRECTORY=$work/gimp gimp-console -i -d -f -b "
		(define (save from to) (let ((image (car (gimp-file-load 1 from from))))
			(gimp-xcf-save 1 image (car (gimp-image-get-active-layer image)) to to)))
		(save \"icon.png\" \"$out/one-tile.xcf\") (save \"wide.png\" \"$out/two-tiles.xcf\") (gimp-quit 0)" 2>/dev/null
}

# Needs xz-utils, bzip2, zstd, lz4, p7zip-full, libarchive-tools, cpio, binutils and libgsf-bin.
containers() {
	local owner=(--owner=0 --group=0)
	head -c 5000 "$out/baseline.jpg" | tail -c 3001 >noise.bin
	tar "${owner[@]}" -cf "$out/gnu.tar" noise.bin note.txt
	tar "${owner[@]}" --format=pax -cf "$out/pax.tar" noise.bin note.txt
	bsdtar --uid 0 --gid 0 -cf "$out/libarchive.tar" noise.bin note.txt
	printf '%s\n' noise.bin note.txt | cpio --quiet -o -H newc >"$out/newc.cpio"
	cat numbers.txt noise.bin >mixed
	xz -c mixed >"$out/one-block.xz"
	{ xz -c -C sha256 --block-size=5000 -T2 mixed; xz -c -C none note.txt; } >"$out/two-streams.xz"
	bzip2 -c mixed note.txt >"$out/two-streams.bz2"
	zstd -qc mixed >"$out/checksum.zst"
	pzstd -qc mixed >"$out/parallel.zst"
	lz4 -qc -BX --content-size mixed >"$out/block-sums.lz4"
	rm -f "$out/p7zip.7z" "$out/library.a"
	7z a -bso0 "$out/p7zip.7z" noise.bin note.txt
	echo 'int answer(void) { return 42; }' >answer.c
	gcc -c answer.c
	ar rcD "$out/library.a" noise.bin answer.o note.txt
	mkdir -p package/DEBIAN
	printf 'Package: noise\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: noise\n' >package/DEBIAN/control
	cp noise.bin package
	dpkg-deb --root-owner-group -b package "$out/dpkg.deb" >/dev/null
	cp mixed WordDocument
	gsf createole "$out/libgsf.doc" WordDocument note.txt 2>/dev/null
}

# Needs git.
repositories() {
	local hash
	for hash in sha1 sha256; do
		git init -q --object-format="$hash" "$hash"
		(
			cd "$hash"
			git config user.name none
			git config user.email none@example.org
			seq 30 | while read -r n; do seq "$n" 300 >"file-$n"; git add .; git commit -qm "$n"; done
			git -c pack.writeReverseIndex=true gc -q
			cp .git/objects/pack/*.pack "$out/$hash.pack"
			cp .git/objects/pack/*.idx "$out/$hash.idx"
		)
	done
	cp sha1/.git/objects/pack/*.rev "$out/sha1.rev"
	cp sha1/.git/objects/info/commit-graph "$out/sha1.graph"
	cp sha1/.git/index "$out/version-2.git-index"
	git -C sha256 update-index --index-version 4
	cp sha256/.git/index "$out/version-4.git-index"
	hash=$(git -C sha1 hash-object -w ../numbers.txt)
	cp "sha1/.git/objects/${hash:0:2}/${hash:2}" "$out/loose.git-blob"
	chmod 644 "$out"/sha* "$out/loose.git-blob"
}

# Needs wireshark-common.
captures() {
	seq 12 | while read -r n; do seq "$n" 90 | od -Ax -tx1 -v; done >packets.txt
	text2pcap -q -u 1000,2000 packets.txt "$out/wireshark.pcapng" >/dev/null 2>&1
	editcap -F pcap "$out/wireshark.pcapng" "$out/microseconds.pcap"
	editcap -F nsecpcap -s 200 "$out/wireshark.pcapng" "$out/cut-packets.pcap"
}

# Needs mariadb-server-core. The server reads its commands from standard input, and opens no socket.
tablespaces() {
	local sum
	for sum in full_crc32 crc32; do
		mkdir "$sum"
		printf '%s\n' 'create database d;' 'create table d.t(n int primary key, word text) engine=innodb;' \
			"insert into d.t values (1, 'one'), (2, 'two');" |
			mariadbd --no-defaults --bootstrap --user="$(id -un)" --datadir="$work/$sum" --innodb-page-size=4k \
				--innodb-checksum-algorithm="$sum" --innodb-log-file-size=4M 2>/dev/null
		install -m 644 "$sum/d/t.ibd" "$out/$sum.ibd"
	done
}

# Needs sqlite3, squashfs-tools, python3-h5py and python3-mido.
datasets() {
	sqlite3 log.db 'pragma page_size=512' 'pragma journal_mode=wal' 'create table t(word)' \
		"insert into t select 'row ' || value from generate_series(1, 400)" 'pragma wal_checkpoint(restart)' \
		"insert into t values ('later')" ".system cp log.db-wal '$out/restarted.db-wal'" >/dev/null
	mksquashfs numbers.txt "$out/mksquashfs.sqfs" -quiet -no-progress -noappend -all-root
	/usr/bin/python3 - "$out" <<-'END'
		import os, sys, h5py, mido, numpy
		os.chdir(sys.argv[1])
		numbers = numpy.random.default_rng(1).random((20, 16))
		numbers[-1] = 0
		numpy.save("ends-in-zeros.npy", numbers)
		for version in ("earliest", "latest"):
		    with h5py.File(version + ".h5", "w", libver=version) as file:
		        file["numbers"] = numbers
		notes = [mido.Message("note_on", note=n % 128, time=n) for n in range(300)]
		mido.MidiFile(tracks=[mido.MidiTrack(notes), mido.MidiTrack(notes)]).save("two-tracks.mid")
	END
}

# Needs a JDK, python3-fonttools, woff2, woff-tools, gettext, wabt, ncurses-bin and binutils-mingw-w64-x86-64.
installed() {
	local words
	words=$(seq -s ' ' 700)
	printf 'class Words { long n = 1L << 40; String all() { return "%s"; } }\n' "$words" >Words.java
	javac Words.java
	cp Words.class "$out/javac.class"
	printf 'def words(n=2**70, x=1.5):\n    return "%s", {1, 2}, None\n' "$words" >words.py
	/usr/bin/python3 -c "import py_compile; py_compile.compile('words.py', '$out/python.pyc')"
	printf '(module (memory 1) (func (export "f")) (data (i32.const 0) "%s"))\n' "$words" >words.wat
	wat2wasm --debug-names -o "$out/wabt.wasm" words.wat
	printf 'msgid "all"\nmsgstr "%s"\n\n#, c-format\nmsgid "%%<PRIu64>"\nmsgstr "%%<PRIu64>!"\n' "$words" >words.po
	msgfmt -o "$out/msgfmt.mo" words.po 2>/dev/null
	printf 'Rule R 1950 max - Mar 1 2:00 1:00 S\nRule R 1950 max - Oct 1 2:00 0 -\nZone Z 1:00 R X%%sT\n' >zone.txt
	/usr/sbin/zic -b fat -d zones zone.txt
	cp zones/Z "$out/zic.tzif"
	printf 'words|a test,\n\tam, cols#80, bel=^G, Own=%s,\n' "${words// /}" >words.ti
	tic -x -o terminals words.ti
	cp terminals/w/words "$out/tic.terminfo"
	printf '.globl start\nstart: ret\n.data\n.ascii "%s"\n' "$words" | x86_64-w64-mingw32-as -o start.o
	x86_64-w64-mingw32-ld -e start -o "$out/mingw.exe" start.o
	chmod 644 "$out/mingw.exe"
	fonts
}

fonts() {
	/usr/bin/python3 - "$out" <<-'END'
		import random, sys
		from fontTools.fontBuilder import FontBuilder
		from fontTools.pens.ttGlyphPen import TTGlyphPen
		from fontTools.ttLib import TTCollection
		random.seed(1)
		def glyph():
		    pen = TTGlyphPen(None)
		    pen.moveTo((0, 0))
		    for _ in range(30):
		        pen.lineTo((random.randrange(999), random.randrange(999)))
		    pen.closePath()
		    return pen.glyph()
		names = [".notdef", *"abcdefghijklmnopqrstuvwxyz"]
		font = FontBuilder(1000, isTTF=True)
		font.setupGlyphOrder(names)
		font.setupCharacterMap({ord(name): name for name in names[1:]})
		font.setupGlyf({name: glyph() for name in names})
		font.setupHorizontalMetrics({name: (1000, 0) for name in names})
		font.setupHorizontalHeader()
		font.setupNameTable({"familyName": "Noise", "styleName": "Regular"})
		font.setupOS2()
		font.setupPost()
		font.save("noise.ttf")
		both = TTCollection()
		both.fonts = [font.font, font.font]
		both.save(sys.argv[1] + "/two-fonts.ttc")
	END
	sfnt2woff noise.ttf
	woff2_compress noise.ttf >/dev/null 2>&1
	cp noise.ttf noise.woff noise.woff2 "$out"
}

if (($# == 0)); then
	set -- pdfs pictures archives databases programs films sounds rasters containers repositories captures \
		tablespaces datasets installed
fi
for part; do
	"$part"
done
