package infer

import "bytes"

// A text that refers to a file has all the words of that file's name, and yet is not that file.

// referenceOf is the term of a reference to a file. The folder is part of it, since a page that redirects, or a header
// that wraps another, refers to a file of its own name elsewhere. A version that ends the folder's name is not.
func referenceOf(folder, name []byte) uint32 {
	return hashOn(hashByte(hashOf(bytes.TrimRight(folder, "0123456789.-_")), '/'), name)
}

// eachReference visits the terms of the files that a text refers to: those named at the end of a path in quotes,
// and those that it includes or links to.
func (v *vocabulary) eachReference(text []byte, visit func(id uint32, at int)) {
	const longestPath = 255
	for _, opening := range [][]byte{[]byte(`"`), []byte("include <")} {
		for at := 0; ; {
			length := bytes.Index(text[at:], opening)
			if length < 0 {
				break
			}
			at += length + len(opening)
			end := bytes.IndexAny(text[at:min(len(text), at+longestPath)], "\"># \n")
			if end <= 0 {
				continue
			}
			if id, ok := v.referenceIn(text[:at-1], text[at:at+end]); ok {
				visit(id, at)
			}
		}
	}
}

// referenceIn returns the term of a quoted text if that, or what stands before it, shows it to be a path.
func (v *vocabulary) referenceIn(before, quoted []byte) (id uint32, ok bool) {
	slash := bytes.LastIndexByte(quoted, '/')
	if slash < 0 && !bytes.HasSuffix(before, []byte("href=")) && !bytes.HasSuffix(before, []byte("include ")) {
		return 0, false
	}
	folder := quoted[:max(slash, 0)]
	if folder = folder[bytes.LastIndexByte(folder, '/')+1:]; string(folder) == ".." {
		return 0, false
	}
	return v.lookup(referenceOf(folder, quoted[slash+1:]))
}
