package answer

import (
	"testing"
	"time"
)

const emptyHash = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

func TestAnswersAsPeopleTypeThem(t *testing.T) {
	for _, c := range []struct {
		expected     string
		right, wrong []string
	}{
		{"86360", []string{
			"86360", "0x00015158", "0X15158", "15158h", "86360 bytes", "86360B", "86,360", "86 360", "86\u00a0360", "86.360",
			"86'360", "86360.0", "86.360,00", "It is 86360 bytes.", "86360 (0x15158)", "21 * 4096 + 344 = 86360", "８６３６０",
			`"86360"`, "size=86360", "(86360)",
		}, []string{"", "8636", "86361", "-86360", "86360.5", "86360 KiB", "86360 or 2", "not 86360", "1 86360 2", "bytes"}},
		{"2", []string{"group 2", "#2", "<2>", "02", "two", "Twice", "2 of 20 blocks", "2nd", "group2", "ext3 group 2"},
			[]string{"20", "1.2", "2.5", "2 KiB", "one or two", "group 12", "2 3", "3 of 2"}},
		{"1536", []string{"1.5 KiB", "1,5K"}, []string{"1.5 KB", "1.5"}},
		{"2024-03-05T14:07:09.25Z", []string{
			"2024-03-05 14:07:09", "2024-03-05 14:07:09.250000000 UTC", "2024-03-05T14:07:09Z", "2024-03-05T15:07:09+01:00",
			"2024-03-05 09:07:09 -0500", "2024-03-05 14:07:09 (UTC)", "Tue Mar  5 14:07:09 2024", "Tue Mar 5 14:07:09 UTC 2024",
			"0x65e7270d -- Tue Mar  5 14:07:09 2024", "5 March 2024, 14:07:09", "05.03.2024 14:07:09", "3/5/24 2:07:09 PM",
			"14:07:09 on March 5th, 2024", "1709647629", "@1709647629", "0x65e7270d", "2024-03-05 16:07:09 UTC+2",
			"45356.58829861",
		}, []string{
			"2024-03-05", "2024-03-05 14:07", "14:07:09", "2024-03-05 14:07:10", "2024-05-03 14:07:09", "1709647630",
			"2024-03-05 14:07:09+01:00", "5 May 2024 14:07:09", "3/5/24 2:07:09 AM", "2023-03-05 14:07:09",
		}},
		{emptyHash, []string{emptyHash + "  found.txt", "E3B0C44298FC", "sha256:" + emptyHash},
			[]string{"e3b0c4", emptyHash[:63] + "6", emptyHash[1:]}},
		{"/etc/cron.d/job.conf", []string{
			"job.conf", "cron.d/job.conf", "`/etc/cron.d/job.conf`", `etc\cron.d\job.conf`, "/mnt/x/etc/cron.d/job.conf",
			"It is job.conf.", "job.conf (inode 14)", "./job.conf",
		}, []string{"b.conf", "/", "/etc/cron.d", "/etc/pam.d/job.conf", "job.conf or other.conf"}},
		{"amber-river-4821", []string{"Reference: AMBER-river-4821", "amber river 4821", "“amber–river–4821”"},
			[]string{"amber-river", "amber-river-4822"}},
		{"true", []string{"Yes", "true."}, []string{"no"}},
	} {
		for _, typed := range c.right {
			if !Matches(c.expected, typed, time.UTC) {
				t.Errorf("%q is refused for %s", typed, c.expected)
			}
		}
		for _, typed := range c.wrong {
			if Matches(c.expected, typed, time.UTC) {
				t.Errorf("%q is taken for %s", typed, c.expected)
			}
		}
	}
}

func TestATimeIsReadInTheZoneThatItWasShownIn(t *testing.T) {
	zone := time.FixedZone("CET", 3600)
	for typed, right := range map[string]bool{
		"2024-03-06 00:30:00 CET": true, "2024-03-06 00:30": true, "2024-03-05 23:30:00 UTC": true,
		"2024-03-05 23:30:00": false,
	} {
		if Matches("2024-03-05T23:30:00Z", typed, zone) != right {
			t.Errorf("%q: want %v", typed, right)
		}
	}
}

func TestChoice(t *testing.T) {
	choices := []string{"A backup", "The journal", "`extlab carve free`"}
	for typed, want := range map[string]int{
		"b": 1, "B)": 1, "(b)": 1, "b.": 1, "option b": 1, "b) The journal": 1, "journal": 1, "a backup": 0, "a": 0,
		"extlab carve free": 2, "d": -1, "a) The journal": -1, "a or b": -1, "": -1, "b.source": -1,
	} {
		if got := Choice(choices, typed); got != want {
			t.Errorf("%q names choice %d, want %d", typed, got, want)
		}
	}
}
