package zero

import "testing"

func TestAllSeesEveryByte(t *testing.T) {
	for _, size := range []int{0, 1, 4095, 4096, 4097, 8193} {
		data := make([]byte, size)
		if !All(data) {
			t.Errorf("%d zeros are not all zero", size)
		}
		for at := range data {
			if data[at] = 1; All(data) {
				t.Fatalf("byte %d of %d was missed", at, size)
			}
			data[at] = 0
		}
	}
}

func TestTerminated(t *testing.T) {
	for field, want := range map[string]string{"": "", "full": "full", "a\x00old\x00": "a", "\x00old": ""} {
		if got := Terminated([]byte(field)); got != want {
			t.Errorf("%q gives %q, want %q", field, got, want)
		}
	}
}
