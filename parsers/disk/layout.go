package disk

import "extlab/parsers/disk/internal/media"

const (
	maxVolumes = 1024
	maxNesting = 8
)

func findVolumes(whole *Volume, warn media.Warn) []*Volume {
	parts, keep := partitions(whole, warn)
	if keep {
		parts = append([]*Volume{whole}, parts...)
	}
	for i, v := range parts {
		v.Number = i + 1
	}
	return parts
}
