package outdir

import "slices"

// OnEvidence reports whether writing at path, which need not exist, would write to one of the evidence files or devices.
func OnEvidence(path string, evidence []string) bool {
	resolved := resolve(path)
	existing := nearestExisting(resolved)
	return slices.ContainsFunc(evidence, func(name string) bool { return resolve(name) == resolved || liesOn(existing, name) })
}
