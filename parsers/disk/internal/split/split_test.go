package split

import "testing"

func TestStep(t *testing.T) {
	for name, want := range map[string]string{"a.009": "a.010", "a9.099": "a9.100", "a.999": "a.1000", "a.az": "a.ba", "a.zz": ""} {
		if got := step(name, 1); got != want {
			t.Errorf("%q is followed by %q, want %q", name, got, want)
		}
	}
	for name, want := range map[string]string{"a.010": "a.009", "a1.000": "", "a.aa": ""} {
		if got := step(name, -1); got != want {
			t.Errorf("%q follows %q, want %q", name, got, want)
		}
	}
}
