package bindings

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"hash/crc32"
	"io"

	lua "github.com/yuin/gopher-lua"
)

const hashChunk = 256 << 10

// chunks passes the first argument, a string or a content, to use piece by piece.
func (c call) chunks(use func([]byte)) {
	source := c.source(1)
	if c.chunk == nil {
		c.chunk = make([]byte, hashChunk)
	}
	chunk := c.chunk[:min(source.Size(), hashChunk)]
	for offset := int64(0); offset < source.Size(); offset += hashChunk {
		c.poll()
		n, err := source.ReadAt(chunk, offset)
		if !errors.Is(err, io.EOF) {
			c.check(err)
		}
		use(chunk[:n])
	}
}

func defineHashModule() {
	m := newModule("hash", "Digests and checksums of a string, or of a content of any size.")
	digest := func(name, title string, start func() hash.Hash) {
		m.function(name+"(bytes|content) string", "Its "+title+", in hexadecimal.", `require("hash").`+name+`(fs:inode("/etc/hostname"):content())`,
			func(c call) lua.LValue {
				sum := start()
				c.chunks(func(chunk []byte) { sum.Write(chunk) })
				return lua.LString(hex.EncodeToString(sum.Sum(nil)))
			})
	}
	digest("md5", "MD5", md5.New)
	digest("sha1", "SHA-1", sha1.New)
	digest("sha256", "SHA-256", sha256.New)

	crc := func(name, doc string, polynomial uint32) {
		m.function(name+"(bytes|content, previous?) integer", doc+" `previous` is the result for the bytes that came before.", `require("hash").`+name+`("123456789")`,
			func(c call) lua.LValue {
				sum, table := uint32(0), crc32.MakeTable(polynomial)
				if c.has(2) {
					sum = c.uint32(2)
				}
				c.chunks(func(chunk []byte) { sum = crc32.Update(sum, table, chunk) })
				return number(sum)
			})
	}
	crc("crc32", "Its CRC-32, as in zip and PNG.", crc32.IEEE)
	crc("crc32c", "Its CRC-32C. ext4 stores this inverted: `bit.bnot(crc, 32)`.", crc32.Castagnoli)
}
