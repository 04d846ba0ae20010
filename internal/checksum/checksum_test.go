package checksum

import "testing"

// The expected values are the CRC catalogue's check values for "123456789".
func TestCheckValues(t *testing.T) {
	digits := []byte("123456789")
	if got := CRC32C(Start, digits); got != ^uint32(0xE3069283) {
		t.Errorf("CRC32C = %#x", got)
	}
	if got := CRC32BigEndian(Start, digits); got != 0x0376E6E7 {
		t.Errorf("CRC32BigEndian = %#x", got)
	}
	if got := CRC16(0xFFFF, digits); got != 0x4B37 {
		t.Errorf("CRC16 = %#x", got)
	}
	if got := Rewind(^uint32(0xE3069283), digits); got != Start {
		t.Errorf("Rewind = %#x", got)
	}
}

func TestWordIsLittleEndian(t *testing.T) {
	want := CRC32C(7, []byte("1234"))
	if got := Word(7, 0x34333231); got != want {
		t.Errorf("Word = %#x, want %#x", got, want)
	}
	if got := RewindWord(want, 0x34333231); got != 7 {
		t.Errorf("RewindWord = %#x", got)
	}
}
