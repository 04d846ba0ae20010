package transcript

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

type sheet struct {
	strings.Builder
}

func (*sheet) Close() error { return nil }

func TestAFileThatIsNamedLateHasTheWholeSession(t *testing.T) {
	now := time.Date(2026, 12, 20, 14, 0, 0, 0, time.UTC)
	record := New(func() time.Time { return now }, [][2]string{{"image", "disk.img"}})
	record.Begin("extlab", "for i = 1, 2 do\nend")
	fmt.Fprint(record, "\x1b[31mextlab> forged\x1b[0m\n\x1b]0;title\a")
	now = now.Add(90 * time.Second)
	var copied sheet
	err := record.End()
	file := record.CopyTo(&copied)
	if err = errors.Join(err, record.Close()); err != nil {
		t.Fatal(err)
	}
	const want = `extlab transcript, format 1

started   2026-12-20 14:00:00 UTC
image     disk.img

[2026-12-20 14:00:00 UTC]
extlab> for i = 1, 2 do
extlab> end
    extlab> forged
    \x1b]0;title\x07
[took 1m30s]

ended     2026-12-20 14:01:30 UTC
`
	if copied.String() != want || file.SHA256() != fmt.Sprintf("%x", sha256.Sum256([]byte(want))) {
		t.Errorf("got:\n%s", &copied)
	}
}

func TestLongOutputIsCounted(t *testing.T) {
	var copied sheet
	record := New(time.Now, nil)
	record.CopyTo(&copied)
	record.Begin("extlab", "x")
	fmt.Fprint(record, strings.Repeat("a", maxResult+1234))
	if err := record.End(); err != nil || !strings.Contains(copied.String(), "[1,234 more bytes of output are not kept") {
		t.Errorf("%v after %d bytes", err, copied.Len())
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space") }
func (fullDisk) Close() error              { return nil }

func TestAFailedFileIsReportedOnce(t *testing.T) {
	record := New(time.Now, nil)
	record.CopyTo(fullDisk{})
	if first, second := record.End(), record.End(); first == nil || second != nil {
		t.Errorf("got %v, then %v", first, second)
	}
}
