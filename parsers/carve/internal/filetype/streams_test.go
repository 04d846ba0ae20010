package filetype

import (
	"bytes"
	"slices"
	"testing"
)

// repeatTo repeats the records that follow a head until the file fills its last block.
func repeatTo(t *testing.T, head, record []byte) []byte {
	file := slices.Concat(head, record)
	for n := 0; len(file)%block != 0; n++ {
		if file = append(file, record...); n > block {
			t.Fatal("the records never fill a block")
		}
	}
	return file
}

func TestTransportStreamDoesNotSwallowTheNext(t *testing.T) {
	data := sample(t, "ffmpeg.ts")
	null := slices.Concat([]byte("G\x1f\xff\x10"), bytes.Repeat([]byte{0xFF}, transportPacket-4))
	file := repeatTo(t, data, null)
	wantExact(t, file, "ts", file, data)
}

func TestTransportStreamGoesOnOverATableAtABoundary(t *testing.T) {
	data := sample(t, "ffmpeg.ts")
	null := slices.Concat([]byte("G\x1f\xff\x10"), bytes.Repeat([]byte{0xFF}, transportPacket-4))
	// FFmpeg's second packet is the table of programs.
	file := slices.Concat(repeatTo(t, data[:transportPacket], null), data[transportPacket:])
	wantExact(t, file, "ts", onDisk(file))
}

func TestMP3DoesNotSwallowTheNext(t *testing.T) {
	const frame = 288 // at 96 kbit/s and 48 kHz
	plain := sample(t, "no-count.mp3")
	file := repeatTo(t, plain, plain[len(plain)-frame:])
	wantExact(t, file, "mp3", file, plain)
	wantExact(t, file, "mp3", file, sample(t, "ffmpeg.mp3"))
}

func TestMP3WithEachKindOfTag(t *testing.T) {
	sound := sample(t, "no-count.mp3")
	v1 := slices.Concat([]byte("TAGNoise"), make([]byte, 120))
	item := []byte("\x05\x00\x00\x00\x00\x00\x00\x00Title\x00Noise")
	footer := le.AppendUint32([]byte("APETAGEX\xe8\x03\x00\x00"), uint32(len(item)+apeFooter))
	ape := slices.Concat(item, le.AppendUint32(footer, 1), make([]byte, 12))
	lyrics := []byte("LYRICSBEGININD0000200000021LYRICS200")
	v2 := slices.Concat([]byte("ID3\x03\x00\x00\x00\x00\x01\x00"), make([]byte, 128))
	for _, parts := range [][][]byte{
		{sound, v1}, {sound, ape}, {sound, ape, v1}, {sound, lyrics, v1}, {sound[:len(sound)-150], v1},
		{v2, sound}, {v2, make([]byte, 50), sound},
	} {
		file := slices.Concat(parts...)
		wantExact(t, file, "mp3", onDisk(file), noise(block))
	}
	tagged := slices.Concat(v2, sample(t, "reference.flac"), v1)
	wantExact(t, tagged, "flac", onDisk(tagged))
}

func TestCapturesDoNotSwallowTheNext(t *testing.T) {
	packet := slices.Concat([]byte("\x01\x00\x00\x60\x00\x00\x00\x00\x2d\x00\x00\x00\x2d\x00\x00\x00"), noise(45))
	data := sample(t, "microseconds.pcap")
	file := repeatTo(t, data, packet)
	wantExact(t, file, "pcap", file, data)

	data = sample(t, "wireshark.pcapng")
	file = repeatTo(t, data, []byte("\xad\x0b\x00\x00\x14\x00\x00\x00somedata\x14\x00\x00\x00"))
	wantExact(t, file, "pcapng", file, data)
	wantExact(t, slices.Concat(data, data), "pcapng", onDisk(slices.Concat(data, data)))
}

func TestMP4DoesNotSwallowTheNext(t *testing.T) {
	data := sample(t, "index-last.mp4")
	fill := -len(data) & (block - 1)
	file := slices.Concat(data, be.AppendUint32(nil, uint32(fill)), []byte("free"), make([]byte, fill-8))
	wantExact(t, file, "mp4", file, data)
}

func TestStreamsThatBreakOffAreNotWhole(t *testing.T) {
	for _, name := range []string{"ffmpeg.ts", "no-count.mp3", "ffmpeg.flv", "vorbis.ogg", "live.webm", "ffmpeg.mp3"} {
		cut := sample(t, name)[:3072]
		wantNothing(t, name+" before other data", cut, noise(2*block))
		wantNothing(t, name+" before blank disk", cut, make([]byte, 2*block))
	}
}

func TestOverwrittenFramesOfAFilmAreNoticed(t *testing.T) {
	for _, name := range []string{"index-first.mp4", "hevc.mov", "ffmpeg.mkv", "ffmpeg.avi", "theora.ogv"} {
		data := sample(t, name)
		copy(data[len(data)/2:len(data)-100], noise(len(data)))
		wantNothing(t, name, onDisk(data))
	}
}

func TestWAVWithASloppyLength(t *testing.T) {
	for _, wrong := range []int{-36, -4, 8} {
		file := sample(t, "ffmpeg.wav")
		le.PutUint32(file[4:], uint32(len(file)-8+wrong))
		wantExact(t, file, "wav", onDisk(file))
	}
}

func TestEndsSayHowTheyAreKnown(t *testing.T) {
	for name, want := range map[string]End{
		"reference.flac": EndChecked, "index-last.mp4": EndChecked, "gnu.tar": EndChecked, "sha1.pack": EndChecked,
		"ffmpeg.wav": EndStated, "os2.bmp": EndStated, "index-first.mp4": EndStated, "ffmpeg.mp3": EndStated,
		"no-count.mp3": EndOpen, "mpeg2.mpg": EndOpen, "live.webm": EndOpen, "piped.flac": EndOpen,
	} {
		if found, _ := carve(sample(t, name)); found.End != want {
			t.Errorf("%s: got %+v", name, found)
		}
	}
}

func TestTheMiddleOfAStreamIsToldFromAStart(t *testing.T) {
	// FFmpeg's second packet is the table of programs, which could start a file.
	transport, program := sample(t, "ffmpeg.ts"), sample(t, "mpeg2.mpg")
	for _, c := range []struct {
		data   []byte
		middle int
	}{{transport, transportPacket}, {program, 4096}} {
		format := Match(c.data)
		if !format.Continues(c.data[:c.middle], c.data[c.middle:]) {
			t.Errorf("%s does not go on", format.Name)
		}
		for _, before := range [][]byte{c.data, onDisk(c.data), noise(block), nil} {
			if format.Continues(before, c.data) {
				t.Errorf("%s goes on from %d other bytes", format.Name, len(before))
			}
		}
	}
}
