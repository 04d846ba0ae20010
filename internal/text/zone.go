package text

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone files.
)

var offsetForm = regexp.MustCompile(`^(?:utc|gmt)?([+-])(\d\d?)(?::?([0-5]\d))?$`)

// ParseZone reads a time zone: an IANA name, UTC, local, or an offset east of Greenwich such as +02:00.
func ParseZone(s string) (*time.Location, error) {
	name := strings.TrimSpace(s)
	lower := strings.ToLower(name)
	switch lower {
	case "utc", "z", "gmt":
		return time.UTC, nil
	case "local":
		return time.Local, nil
	}
	if match := offsetForm.FindStringSubmatch(lower); match != nil {
		const furthest = 14 * 3600
		hours, _ := strconv.Atoi(match[2])
		minutes, _ := strconv.Atoi(match[3])
		if seconds := hours*3600 + minutes*60; seconds <= furthest {
			if match[1] == "-" {
				seconds = -seconds
			}
			return time.FixedZone(fmt.Sprintf("%s%02d:%02d", match[1], hours, minutes), seconds), nil
		}
	}
	if zone, err := time.LoadLocation(name); err == nil && name != "" {
		return zone, nil
	}
	return nil, fmt.Errorf("%q is not a time zone: write it like Europe/Berlin, UTC, local or +02:00", s)
}
