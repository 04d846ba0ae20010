package filetype

func magic(alternatives ...string) []string { return alternatives }

// formats is the one list of what can be carved. Where two formats share a magic, the first whose header fits wins.
var formats = []*Format{
	// Documents and databases.
	{Name: "pdf", Strong: true, magic: magic("%PDF-"), measure: measurePDF, extensions: "pdf ai"},
	{Name: "ole2", Strong: true, magic: magic(oleMagic), measure: measureOLE,
		extensions: "doc dot xls xlt xla ppt pps pot msg msi msp vsd pub mpp wps db suo ole"},
	{Name: "sqlite", Strong: true, magic: magic("SQLite format 3\x00"), measure: measureSQLite,
		extensions: "sqlite sqlite3 sqlitedb db db3 s3db gpkg mbtiles vscdb"},
	{Name: "innodb", offset: 25, magic: magic("\x08"), header: innodbHeader, measure: measureInnoDB,
		Strong: true, extensions: "ibd ibu"},

	// Pictures.
	{Name: "png", Strong: true, magic: magic(pngMagic), measure: measurePNG, extensions: "png apng"},
	{Name: "jpeg", Strong: true, magic: magic(jpegMagic), header: jpegHeader, measure: measureJPEG,
		extensions: "jpg jpeg jpe jfif mpo thm"},
	{Name: "gif", Strong: true, magic: magic("GIF87a", "GIF89a"), measure: measureGIF, extensions: "gif"},
	{Name: "webp", Strong: true, magic: magic("RIFF"), header: riffOf("WEBP"), measure: measureWebP, extensions: "webp"},
	{Name: "tiff", Strong: true, magic: tiffMagic, header: tiffHeader, measure: measureTIFF,
		extensions: "tif tiff btf dng cr2 nef nrw arw sr2 orf pef srw erf 3fr dcr kdc iiq mef mos svs"},
	{Name: "bmp", Strong: true, magic: magic("BM"), header: bmpHeader, measure: measureBMP, extensions: "bmp dib"},
	{Name: "pnm", magic: pnmMagic, header: pnmHeader, measure: measurePNM, extensions: "pnm pbm pgm ppm pam pfm"},
	{Name: "xcf", Strong: true, magic: magic("gimp xcf "), header: xcfHeader, measure: measureXCF, extensions: "xcf"},
	{Name: "psd", Strong: true, magic: magic("8BPS\x00\x01", "8BPS\x00\x02"), measure: measurePSD, extensions: "psd psb"},
	{Name: "ico", magic: magic("\x00\x00\x01\x00", "\x00\x00\x02\x00"), header: icoHeader, measure: measureICO,
		extensions: "ico cur"},
	{Name: "icc", Strong: true, offset: 36, magic: magic("acsp"), header: iccHeader, measure: measureICC,
		extensions: "icc icm pf"},

	// Film and sound.
	{Name: "mp4", Strong: true, offset: 4, magic: mp4Magic, header: mp4Header, measure: measureMP4,
		extensions: "mp4 m4v m4a m4b m4r m4p mov qt 3gp 3g2 f4v lrv heic heif hif avif cr3"},
	{Name: "matroska", Strong: true, magic: magic("\x1a\x45\xdf\xa3"), measure: measureMatroska,
		extensions: "mkv mka mks mk3d webm weba"},
	{Name: "avi", Strong: true, magic: magic("RIFF"), header: riffOf("AVI "), measure: measureAVI, extensions: "avi divx"},
	{Name: "wav", Strong: true, magic: magic("RIFF", "RIFX", "RF64", "BW64"), header: riffOf("WAVE"), measure: measureWAV,
		extensions: "wav wave bwf rf64"},
	{Name: "aiff", Strong: true, magic: magic("FORM"), header: riffOf("AIFF", "AIFC"), measure: measureAIFF,
		extensions: "aiff aif aifc"},
	{Name: "ogg", Strong: true, magic: magic(oggMagic + "\x02"), measure: measureOgg,
		extensions: "ogg oga ogv ogx ogm opus spx"},
	{Name: "flac", Strong: true, magic: magic("fLaC\x00", "fLaC\x80"), measure: measureFLAC, extensions: "flac"},
	{Name: "mp3", Repeats: true, magic: magic("ID3", "\xff"), header: mp3Header, measure: measureMP3,
		extensions: "mp3 mp2 mpga aac flac"},
	{Name: "mpeg-ps", Repeats: true, magic: magic(packStart), header: programHeader, measure: measureProgramStream,
		extensions: "mpg mpeg m2p vob mod"},
	{Name: "mpeg-ts", Repeats: true, magic: magic("G"), header: transportHeader(0), measure: measureTransportStream(0),
		extensions: "ts m2t mts trp"},
	{Name: "m2ts", Repeats: true, offset: 4, magic: magic("G"), header: transportHeader(4),
		measure: measureTransportStream(4), extensions: "m2ts mts"},
	{Name: "flv", Strong: true, magic: magic("FLV\x01"), header: flvHeader, measure: measureFLV, extensions: "flv"},
	{Name: "asf", Strong: true, magic: magic(asfMagic), measure: measureASF, extensions: "asf wmv wma"},

	// Archives and compressed files.
	{Name: "zip", Strong: true, magic: magic(zipLocal), measure: measureZIP, extensions: zipExtensions},
	{Name: "gzip", Strong: true, magic: magic(gzipMagic), header: gzipHeader, measure: measureGzip,
		extensions: "gz tgz svgz dz bgz bam crate rds rdata rda dia gnumeric"},
	{Name: "bzip2", Strong: true, magic: magic("BZh"), header: bzip2Header, measure: measureBzip2,
		extensions: "bz2 tbz tbz2"},
	{Name: "xz", Strong: true, magic: magic(xzMagic), measure: measureXZ, extensions: "xz txz"},
	{Name: "zstd", Strong: true, magic: magic(zstdMagic, pzstdMagic), measure: measureZstd, extensions: "zst tzst zstd"},
	{Name: "lz4", Strong: true, magic: magic(lz4Magic), header: lz4Header, measure: measureLZ4, extensions: "lz4"},
	{Name: "rar", Strong: true, magic: magic(rar4Magic, rar5Magic), measure: measureRAR, extensions: "rar cbr"},
	{Name: "7z", Strong: true, magic: magic("7z\xbc\xaf\x27\x1c"), measure: measure7z, extensions: "7z cb7"},
	{Name: "tar", Repeats: true, offset: 257, magic: magic("ustar"), header: tarHeader, measure: measureTar,
		extensions: "tar ova gem cbt"},
	{Name: "cpio", Repeats: true, magic: magic("070701", "070702"), header: cpioHeader, measure: measureCpio,
		extensions: "cpio img"},
	{Name: "ar", Strong: true, magic: magic(arMagic), measure: measureAr, extensions: "a ar deb udeb ddeb ipk lib rlib"},

	// Git's repositories.
	{Name: "git-object", Strong: true, magic: zlibMagic, header: gitObjectHeader, measure: measureGitObject},
	{Name: "git-pack", Strong: true, magic: magic("PACK\x00\x00\x00\x02"), measure: measureGitPack, extensions: "pack"},
	{Name: "git-pack-index", Strong: true, magic: magic("\xfftOc\x00\x00\x00\x02"), measure: measureGitPackIndex,
		extensions: "idx"},
	{Name: "git-reverse-index", Strong: true, magic: magic("RIDX\x00\x00\x00\x01"), measure: measureGitReverseIndex,
		extensions: "rev"},
	{Name: "git-index", Strong: true, magic: magic("DIRC\x00\x00\x00"), measure: measureGitIndex},
	{Name: "git-commit-graph", Strong: true, magic: magic("CGPH\x01"), measure: measureGitCommitGraph,
		extensions: "graph"},

	// Network captures.
	{Name: "pcap", Strong: true, magic: pcapMagic, header: pcapHeader, measure: measurePcap, extensions: "pcap cap dmp"},
	{Name: "pcapng", Strong: true, magic: magic(pcapngMagic), header: pcapngHeader, measure: measurePcapng,
		extensions: "pcapng pcap ntar"},

	// Programs, and what they are installed with.
	{Name: "elf", Strong: true, magic: magic("\x7fELF"), measure: measureELF,
		extensions: "elf so o ko bin out debug syso node mod core"},
	{Name: "pe", Strong: true, magic: magic("MZ"), header: peHeader, measure: measurePE,
		extensions: "exe dll sys efi ocx scr cpl drv mui pyd node"},
	{Name: "mach-o", Strong: true, magic: magic(macho64, macho32, fatMagic), header: machoHeader, measure: measureMachO,
		extensions: "macho dylib bundle so o node jnilib syso"},
	{Name: "java-class", Strong: true, magic: magic("\xca\xfe\xba\xbe"), header: javaHeader, measure: measureJava,
		extensions: "class"},
	{Name: "wasm", Strong: true, magic: magic(wasmMagic), measure: measureWasm, extensions: "wasm"},
	{Name: "pyc", Strong: true, offset: 2, magic: magic("\r\n"), header: pycHeader, measure: measurePyc,
		extensions: "pyc pyo"},
	{Name: "font", Strong: true, magic: fontMagic, header: fontHeader, measure: measureFont, extensions: "ttf otf ttc otc"},
	{Name: "woff", Strong: true, magic: magic("wOFF", "wOF2"), header: woffHeader, measure: measureWOFF,
		extensions: "woff woff2"},
	{Name: "gettext", Strong: true, magic: magic("\xde\x12\x04\x95", "\x95\x04\x12\xde"), measure: measureMO,
		extensions: "mo gmo"},
	{Name: "tzif", Strong: true, magic: magic("TZif\x00", "TZif2\x00", "TZif3\x00", "TZif4\x00"), measure: measureTZif,
		extensions: "tzif"},
	{Name: "terminfo", magic: magic("\x1a\x01", "\x1e\x02"), header: terminfoHeader, measure: measureTerminfo},
}

const zipExtensions = "zip docx docm dotx xlsx xlsm xltx pptx pptm ppsx potx vsdx odt ods odp odg odf odb ott ots otp " +
	"epub jar war ear aar apk ipa xpi whl egg nupkg vsix kmz cbz xps 3mf kra ora npz pages numbers key oxt"
