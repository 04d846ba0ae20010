// Package zero reads the two things that zero bytes mean on a disk: blank space, and the end of a text.
package zero

import "bytes"

var page [4096]byte

// All reports whether data holds nothing but zeros.
func All(data []byte) bool {
	for len(data) > len(page) {
		if !bytes.Equal(data[:len(page)], page[:]) {
			return false
		}
		data = data[len(page):]
	}
	return bytes.Equal(data, page[:len(data)])
}

// Terminated returns the text in a field: all that comes before its first zero byte, if it has one.
func Terminated(field []byte) string {
	text, _, _ := bytes.Cut(field, []byte{0})
	return string(text)
}
