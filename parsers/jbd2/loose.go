package jbd2

import (
	"slices"

	"extlab/internal/zero"
)

// LooseTargets returns the file system blocks that a descriptor names, when no
// superblock says how its tags are laid out. All of them lie below limit.
func LooseTargets(descriptor []byte, limit uint64) (targets []uint64) {
	for _, format := range tagFormats {
		tags, regular := format.parse(descriptor, nil)
		if !regular || len(tags) <= len(targets) || slices.ContainsFunc(tags, func(t Tag) bool { return t.Target >= limit }) {
			continue
		}
		last := tags[len(tags)-1]
		tail := len(descriptor) - tailSize
		if last.Flags&tagLast == 0 || !zero.All(descriptor[min(last.End(), tail):tail]) {
			continue
		}
		targets = targets[:0]
		for _, tag := range tags {
			targets = append(targets, tag.Target)
		}
	}
	return targets
}
