package demo

import (
	"bytes"
	"testing"
)

func TestEveryDemoIsEmbedded(t *testing.T) {
	zstdMagic := []byte{0x28, 0xb5, 0x2f, 0xfd}
	for _, name := range Names() {
		if data, ok := Image(name); !ok || !bytes.HasPrefix(data, zstdMagic) || len(data) > 100<<10 {
			t.Errorf("%s: want a zstd stream of at most 100 KiB, got %d bytes", name, len(data))
		}
		if _, ok := Journal(name); ok != (name == "external") {
			t.Errorf("%s: has a journal device: %v", name, ok)
		}
	}
	if _, ok := Image("ext5"); ok {
		t.Error("an unknown name has an image")
	}
}
