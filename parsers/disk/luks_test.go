package disk

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	laptop     = "laptop.0.img" // Its second partition, 1 MiB in, is LUKS2.
	headerSize = 16 << 10
)

// sealLUKS2 mends the checksum of one header.
func sealLUKS2(b []byte) {
	clear(b[448:512])
	sum := sha256.Sum256(b[:headerSize])
	copy(b[448:], sum[:])
}

// editLUKS2 replaces text in the JSON of one header.
func editLUKS2(t *testing.T, b []byte, from, to string) {
	t.Helper()
	if !bytes.Contains(b[:headerSize], []byte(from)) {
		t.Fatalf("the header has no %s", from)
	}
	copy(b[4096:headerSize], bytes.Replace(b[4096:headerSize], []byte(from), []byte(to), 1))
	sealLUKS2(b)
}

func wantLocked(t *testing.T, data []byte, options Options, reason string) {
	t.Helper()
	im, err := FromBytes(t.Context(), "image", data, options)
	if err == nil {
		defer im.Close()
		err = errors.New(im.volumes[len(im.volumes)-1].Advice)
	}
	if !strings.Contains(err.Error(), reason) {
		t.Errorf("got %q, want %q", err, reason)
	}
}

const (
	quickPBKDF2 = " --pbkdf pbkdf2 --pbkdf-force-iterations 1000"
	quickArgon2 = " --pbkdf-force-iterations 4 --pbkdf-memory 64"
)

func TestLUKS2AsCryptsetupWritesIt(t *testing.T) {
	t.Parallel()
	for _, options := range []string{
		"--sector-size 4096" + quickArgon2,
		"--sector-size 512 --pbkdf argon2i --pbkdf-parallel 2 --luks2-metadata-size 64k" + quickArgon2,
		"--sector-size 4096 -c aes-cbc-essiv:sha256 -s 256 -h sha512 --key-slot 7" + quickPBKDF2,
	} {
		t.Run(options, func(t *testing.T) {
			small := fixture(t, "small.raw")
			// cryptsetup will not put sectors of 4 KiB under a file system that it knows to have smaller blocks.
			clear(small[1024:2048])
			path := files{"disk": small, "key": passphrases[0]}.write(t, "disk")
			must(t, os.Truncate(path, smallSize+8*mib))
			command := "reencrypt --encrypt -q --disable-locks --key-file key --reduce-device-size 8m disk " + options
			run(t, filepath.Dir(path), "cryptsetup", strings.Fields(command)...)
			v := openDisks(t, []string{path}).Volumes()[0]
			if readAtRandom(t, v, small, 1); unreadable(t, v, small) != nil || v.Layers[1] != "luks2" {
				t.Errorf("got %+v", v)
			}
		})
	}
}

func TestLUKS1AsQEMUWritesIt(t *testing.T) {
	t.Parallel()
	for _, options := range []string{"-c aes-xts-plain64", "-c aes-cbc-plain -s 256 -h sha512"} {
		path := files{"raw": fixture(t, "small.raw"), "disk": make([]byte, 3*mib), "key": passphrases[0]}.write(t, "disk")
		dir := filepath.Dir(path)
		run(t, dir, "cryptsetup", strings.Fields("luksFormat -q --type luks1 --key-file key disk "+options+quickPBKDF2)...)
		run(t, dir, "qemu-img", "convert", "-n", "--object", "secret,id=key,file=key", "raw",
			"--target-image-opts", "driver=luks,key-secret=key,file.filename=disk")
		wantSmall(t, openDisks(t, []string{path}).ext(t))
	}
}

// qemu-img times the machine to make a header, so this puts one of cryptsetup's in a plain QCOW2 and lets it write.
func TestEncryptedQCOW2(t *testing.T) {
	t.Parallel()
	path := files{"raw": fixture(t, "small.raw"), "key": passphrases[0]}.write(t, "disk")
	dir := filepath.Dir(path)
	run(t, dir, "qemu-img", "create", "-f", "qcow2", "disk", "256k")
	data, err := os.ReadFile(path)
	must(t, err)
	const headerAt = 4 * 64 << 10
	data = slices.Concat(data, make([]byte, headerAt-len(data)), fixture(t, "luks1.0.img")[:mib])
	data[35] = 2
	copy(data[be.Uint32(data[100:]):], slices.Concat([]byte("\x05\x37\xbe\x77\x00\x00\x00\x10"),
		be.AppendUint64(be.AppendUint64(nil, headerAt), mib), make([]byte, 8)))
	for cluster := range 16 { // Mark the header's clusters as used.
		data[2*64<<10+2*(4+cluster)+1] = 1
	}
	must(t, os.WriteFile(path, data, 0o644))
	run(t, dir, "qemu-img", "convert", "-n", "--object", "secret,id=key,file=key", "raw",
		"--target-image-opts", "driver=qcow2,encrypt.key-secret=key,file.filename=disk")
	wantSmall(t, openDisks(t, []string{path}).ext(t))
	wantRefusal(t, path, "it is encrypted: give its passphrase with --key-file")
}

func TestOffsetInADecryptedVolume(t *testing.T) {
	im := openDisks(t, disksOf(t, "laptop"))
	space := im.ext(t).Space()
	if im.Volumes()[0].Space() != nil || space == nil || space.Content != "lvm" {
		t.Fatalf("the space of the logical volume is %+v", space)
	}
	v, err := im.VolumeIn(space, 128<<10) // where its first extent is
	must(t, err)
	wantSmall(t, v)
}

func TestPassphrasesThatAreGiven(t *testing.T) {
	wrong := [][]byte{[]byte("open barley"), nil}
	for _, name := range []string{"luks1.0.img", laptop} {
		path := filepath.Join(fixtures, name)
		wantAdvice(t, open(t, path), "luks", "--key-file")
		wantSmall(t, openWith(t, path, Options{Passphrases: slices.Concat(wrong, passphrases)}).ext(t))
		_, err := Open(t.Context(), path, Options{Passphrases: wrong})
		if err == nil || !strings.HasSuffix(err.Error(), "stays locked: the passphrase is wrong") {
			t.Errorf("%s with wrong passphrases gave %v", name, err)
		}
	}
}

func TestPassphrasesThatAreAskedFor(t *testing.T) {
	var asked []bool
	answering := func(answers ...string) Options {
		asked = nil
		return Options{AskPassphrase: func(_ string, again bool) ([]byte, error) {
			asked = append(asked, again)
			return []byte(answers[len(asked)-1]), nil
		}}
	}
	path, options := filepath.Join(fixtures, laptop), answering("wrong", "open sesame")
	options.Members = disksOf(t, "luks1")
	wantVolumes(t, openWith(t, path, options), "1 gpt 1 @32768", "2 lvm vg/root @-1 ext", "3 luks1 @-1 ext")
	if !slices.Equal(asked, []bool{false, true}) {
		t.Errorf("two volumes with one passphrase asked %v", asked)
	}
	wantAdvice(t, openWith(t, path, answering("")), "luks", "--key-file")
	wantLocked(t, fixture(t, laptop), answering("one", "two", "three"), "the passphrase is wrong")
	interrupt := func(string, bool) ([]byte, error) { return nil, context.Canceled }
	wantLocked(t, fixture(t, laptop), Options{AskPassphrase: interrupt}, "canceled")
}

func TestLockedVolumeBesideAPlainOneIsPointedOut(t *testing.T) {
	im := openWith(t, filepath.Join(fixtures, "small.raw"), Options{Members: disksOf(t, "luks1")})
	im.wantWarning(t, "volume 2 (luks) is not opened")
}

func TestLUKSAtAnOffset(t *testing.T) {
	im := openAll(t, slices.Concat(make([]byte, 5120), fixture(t, laptop)[mib:]))
	v, err := im.VolumeAt(5120)
	must(t, err)
	wantSmall(t, v)
}

func TestSecondLUKSHeader(t *testing.T) {
	for name, damage := range map[string]func(b []byte){
		"wiped":   func(b []byte) { clear(b[:headerSize]) },
		"changed": func(b []byte) { b[4096+20]++ },
	} {
		t.Run(name, func(t *testing.T) {
			im := changed(t, "laptop", func(disks [][]byte) { damage(disks[0][mib:]) })
			wantSmall(t, im.ext(t))
			im.wantWarning(t, "using the second")
		})
	}
	newer := changed(t, "laptop", func(disks [][]byte) {
		disks[0][mib+23]--
		editLUKS2(t, disks[0][mib:], `"iv_tweak":"0"`, `"iv_tweak":"9"`)
	})
	wantSmall(t, newer.ext(t))
}

func TestLUKSHeadersThatAskTooMuch(t *testing.T) {
	for _, c := range [][3]string{
		{`"memory":64`, `"memory":4194305`, "the limits are 4"},
		{`"memory":64`, `"memory":1048576`, "--memory allows more"},
		{`"time":4`, `"time":4294967295`, "rounds of argon2id"},
		{`"cpus":1`, `"cpus":256`, "256 threads"},
		{`"iterations":1000`, `"iterations":9000000000000000000`, "rounds of pbkdf2"},
		{`"stripes":4000`, `"stripes":2000000000`, "it is damaged"},
		{`"sector_size":512`, `"sector_size":0`, "impossible sector size"},
		{`"0","encryption":"aes-xts`, `"0","encryption":"serpent-xts`, "cryptsetup open --readonly"},
		{`"sector_size":512`, `"sector_size":512,"integrity":{}`, "integrity protection"},
		{`"config":{`, `"config":{"requirements":{"mandatory":["online-reencrypt-v2"]},`, "online-reencrypt"},
	} {
		data := fixture(t, laptop)
		editLUKS2(t, data[mib:], c[0], c[1])
		wantLocked(t, data, Options{Passphrases: passphrases, Memory: 512 * mib}, c[2])
	}
	data := fixture(t, "luks1.0.img")
	be.PutUint32(data[212:], 1<<32-1)
	wantLocked(t, data, Options{Passphrases: passphrases}, "rounds of pbkdf2")
}

func TestLUKSDamage(t *testing.T) {
	options, data := Options{Passphrases: passphrases}, fixture(t, "luks1.0.img")
	payload := int(be.Uint32(data[104:])) * 512
	wantSmall(t, openAll(t, data[:payload+100<<10+300]).ext(t).part("", 0, smallSize), span{100 << 10, smallSize})
	wantLocked(t, data[:payload], options, "backup of the header")
	clear(data[8192:][:512])
	wantLocked(t, data, options, "has been wiped")
	clear(data[208:][:4])
	wantLocked(t, data, options, "no key slot")
}
