package text

import (
	"strings"
	"testing"
	"time"
)

var now = time.Date(2026, 3, 31, 12, 0, 0, 0, time.UTC)

func mustZone(t *testing.T, name string) *time.Location {
	t.Helper()
	zone, err := ParseZone(name)
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func TestParseTime(t *testing.T) {
	for s, want := range map[string]string{
		"2026-12-20T14:00:01.5Z":              "2026-12-20T14:00:01.5Z",
		"2026-12-20T14:00:00-05:00":           "2026-12-20T19:00:00Z",
		"2026-12-20 14:00":                    "2026-12-20T13:00:00Z",
		"2026-12-20 9:00:07 UTC":              "2026-12-20T09:00:07Z",
		"2026-10-25 02:30+01:00":              "2026-10-25T01:30:00Z",
		"2026/7/1":                            "2026-06-30T22:00:00Z",
		"1000000000.25":                       "2001-09-09T01:46:40.25Z",
		"0":                                   "1970-01-01T00:00:00Z",
		"@2026":                               "1970-01-01T00:33:46Z",
		"-1.5":                                "1969-12-31T23:59:58.5Z",
		"2h ago":                              "2026-03-31T10:00:00Z",
		"1h30m ago":                           "2026-03-31T10:30:00Z",
		"an hour ago":                         "2026-03-31T11:00:00Z",
		"2 Weeks ago":                         "2026-03-17T12:00:00Z",
		"1 month ago":                         "2026-02-28T13:00:00Z",
		"yesterday":                           "2026-03-29T22:00:00Z",
		"Sun Dec 20 05:06:11 UTC 2026":        "2026-12-20T05:06:11Z",
		"Sun Dec  6 05:06:11 PM EST 2026":     "2026-12-06T22:06:11Z",
		"Sun 20 Dec 2026 12:06:11 AM CET":     "2026-12-19T23:06:11Z",
		"Sun Dec 20 05:06:11 -03 2026":        "2026-12-20T08:06:11Z",
		"Sun, 20 Dec 2026 05:06:11 +0530":     "2026-12-19T23:36:11Z",
		"Sun Dec 20 05:06:11 2026 -0100":      "2026-12-20T06:06:11Z",
		"[20/Dec/2026:14:00:00 +0000]":        "2026-12-20T14:00:00Z",
		"2026-12-20 01:28:44.123456789 +0100": "2026-12-20T00:28:44.123456789Z",
		"2026-10-25 02:30:00 CEST":            "2026-10-25T00:30:00Z",
		"2026-10-25 02:30:00 CET":             "2026-10-25T01:30:00Z",
		"Dec 20 2026":                         "2026-12-19T23:00:00Z",
		"December 3rd, 2026 at 2:00 pm":       "2026-12-03T13:00:00Z",
		"20.12.2026":                          "2026-12-19T23:00:00Z",
		"12/20/2026 14:00":                    "2026-12-20T13:00:00Z",
		" now ":                               "2026-03-31T12:00:00Z",
	} {
		got, err := ParseTime(s, now, mustZone(t, "Europe/Berlin"))
		if err != nil || got.UTC().Format(time.RFC3339Nano) != want {
			t.Errorf("%q: got %v, %v; want %s", s, got.UTC(), err, want)
		}
	}
}

func TestParseTimeSaysWhyNot(t *testing.T) {
	for s, want := range map[string]string{
		"03/04/2026": "ambiguous", "3.4.26 14:00": "ambiguous", "20261220": "write 2026-12-20", "2026": "@2026",
		"2026-10-25 02:30": "add +02:00 or +01:00", "2026-03-29 02:30": "skipped", "2026-02-30": "calendar",
		"03.04.2026": "ambiguous", "Dec 20 14:00": "no year", "Mon Dec 20 2026": "is a Sunday", "31 Feb 2026": "calendar",
		"Dec 20 2026 14:00 XST": "--tz", "Dec 20 21 2026": "not a time",
		"": "not a time", "ago": "not a time", "2 moons ago": "not a time", "9999999999h ago": "not a time",
		"1797775200000": "not a time", "2026-01-01 10:00+25:00": "offset",
	} {
		if _, err := ParseTime(s, now, mustZone(t, "Europe/Berlin")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", s, err, want)
		}
	}
}

func TestDayWithoutMidnight(t *testing.T) {
	got, err := ParseTime("2018-11-04", now, mustZone(t, "America/Sao_Paulo"))
	if want := "2018-11-04T01:00:00-02:00"; err != nil || got.Format(time.RFC3339) != want {
		t.Errorf("got %v, %v; want %s", got, err, want)
	}
}

func TestParseZone(t *testing.T) {
	for name, want := range map[string]int{"utc": 0, "+02:00": 7200, "-0330": -12600, "UTC+9": 32400, "Asia/Kolkata": 19800} {
		if _, got := now.In(mustZone(t, name)).Zone(); got != want {
			t.Errorf("%q: got %d, want %d", name, got, want)
		}
	}
	for _, name := range []string{"", "Mars/Olympus", "+25:00", "+02:75"} {
		if _, err := ParseZone(name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}
