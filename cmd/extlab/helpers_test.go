package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

// asProgram makes the test binary act as extlab, for tests that need a process of its own.
const asProgram = "EXTLAB_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

type outcome struct {
	stdout, stderr string
	status         int
}

// extlab runs a command line within the test's process.
func extlab(arguments ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := run(arguments, strings.NewReader(""), &stdout, &stderr)
	return outcome{stdout.String(), stderr.String(), status}
}

func mustRun(t testing.TB, arguments ...string) outcome {
	t.Helper()
	got := extlab(arguments...)
	if got.status != done {
		t.Fatalf("extlab %q exited %d: %s", arguments, got.status, got.stderr)
	}
	return got
}

// mustFail checks that a command ends with a status and one line that has all the phrases.
func mustFail(t testing.TB, status int, arguments []string, phrases ...string) {
	t.Helper()
	got := extlab(arguments...)
	if got.status != status || strings.Count(got.stderr, "\n") != 1 {
		t.Errorf("extlab %q exited %d, want %d and one line:\n%s", arguments, got.status, status, got.stderr)
	}
	mustContain(t, got.stderr, phrases...)
}

func mustContain(t testing.TB, output string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			t.Errorf("missing %q in:\n%s", phrase, output)
		}
	}
}

// recordsOf runs a command with --format jsonl and decodes each line.
func recordsOf[T any](t testing.TB, arguments ...string) []T {
	t.Helper()
	return decodeLines[T](t, mustRun(t, append(arguments[:len(arguments):len(arguments)], "--format", "jsonl")...).stdout)
}

func decodeLines[T any](t testing.TB, lines string) (records []T) {
	t.Helper()
	for line := range strings.Lines(lines) {
		var record T
		if err := json.Unmarshal([]byte(line), &record); err != nil {
			t.Fatalf("%v in %s", err, line)
		}
		records = append(records, record)
	}
	return records
}

// on returns a command line for a fixture, with its journal if that is external.
func on(t testing.TB, name string, command ...string) []string {
	t.Helper()
	arguments := append(command[:len(command):len(command)], fixture.Path(t, name))
	if journal := fixture.JournalPath(t, name); journal != "" {
		arguments = append(arguments, "--journal", journal)
	}
	return arguments[:len(arguments):len(arguments)]
}

// tempFile writes data to a file that lasts as long as the test.
func tempFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustRead(t testing.TB, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
