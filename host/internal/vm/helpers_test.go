package vm

import (
	"context"
	"os/exec"
	"strings"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

func open(tb testing.TB, o Options) *VM {
	tb.Helper()
	v := New(o)
	tb.Cleanup(v.Close)
	return v
}

// eval runs source as the chunk "t" and joins its results with spaces.
func eval(ctx context.Context, v *VM, source string) (string, error) {
	fn, err := v.Load("t", []byte(source))
	if err != nil {
		return "", err
	}
	results, err := v.Call(ctx, fn)
	words := make([]string, len(results))
	for i, result := range results {
		words[i] = ToString(v.L, result)
	}
	return strings.Join(words, " "), err
}

func wantResult(t *testing.T, v *VM, source, want string) {
	t.Helper()
	if got, err := eval(t.Context(), v, source); err != nil || got != want {
		t.Errorf("%s\n got %q, %v\nwant %q", source, got, err, want)
	}
}

func wantError(t *testing.T, v *VM, source, want string) {
	t.Helper()
	if _, err := eval(t.Context(), v, source); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s\n got %v\nwant an error with %q", source, err, want)
	}
}

// printed returns the lines that source prints here.
func printed(t *testing.T, source string) []string {
	t.Helper()
	v := open(t, Options{})
	var lines []string
	v.L.Register("print", func(L *lua.LState) int {
		lines = append(lines, L.CheckString(1))
		return 0
	})
	if _, err := eval(t.Context(), v, source); err != nil {
		t.Fatal(err)
	}
	return lines
}

// printedByReference returns the lines that source prints in the reference implementation.
func printedByReference(t *testing.T, source string) []string {
	t.Helper()
	if _, err := exec.LookPath("lua5.1"); err != nil {
		t.Skip("lua5.1 is not installed")
	}
	cmd := exec.CommandContext(t.Context(), "lua5.1", "-")
	cmd.Stdin = strings.NewReader(source)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("lua5.1: %v\n%s", err, out[max(0, len(out)-500):])
	}
	return splitLines(string(out))
}

func splitLines(s string) []string {
	return strings.Split(strings.TrimSuffix(strings.ReplaceAll(s, "\r\n", "\n"), "\n"), "\n")
}
