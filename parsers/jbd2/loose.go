package jbd2

import (
	"slices"

	"extlab/parsers/internal/blockio"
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
		if rest := min(last.End(), len(descriptor)-tailSize); last.Flags&tagLast == 0 || !blockio.IsZero(descriptor[rest:len(descriptor)-tailSize]) {
			continue
		}
		targets = targets[:0]
		for _, tag := range tags {
			targets = append(targets, tag.Target)
		}
	}
	return targets
}
