#!/bin/sh
# Writes a tiny photograph with Exif data in each byte order, and one as TIFF. Needs ffmpeg and exiftool.
set -eu
cd "$(dirname "$0")"
for name in II.jpg MM.jpg II.tif; do
  ffmpeg -v error -y -f lavfi -i testsrc2=s=16x16 -frames:v 1 -bitexact "$name"
  exiftool -q -overwrite_original -ExifByteOrder="${name%.*}" -Make=Gauge -Model=G1 \
    -DateTimeOriginal="2024:01:31 12:00:00" -SubSecTimeOriginal=25 "$name"
done
