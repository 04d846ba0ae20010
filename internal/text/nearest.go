package text

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the name that word was most likely meant to be, or "" if none is near.
// Of equally near names the first in alphabetical order wins, so the order of names does not matter.
func Nearest(word string, names []string) string {
	word = strings.ToLower(word)
	best, least := "", 0
	for _, name := range names {
		cost, near := distance(word, strings.ToLower(name))
		if near && (best == "" || cost < least || cost == least && name < best) {
			best, least = name, cost
		}
	}
	return best
}

// distance ranks a swap of two letters before other slips, and those before a word that is only part of the name.
func distance(word, name string) (cost int, near bool) {
	const longest, maxEdits, shortestPart = 100, 3, 3
	if word == "" || len(word) > longest {
		return 0, false
	}
	if swapped(word, name) {
		return 1, true
	}
	edits := levenshtein.ComputeDistance(word, name)
	if edits <= min((len(word)+1)/3, maxEdits) {
		return 2 * edits, true
	}
	part := min(len(word), len(name)) >= shortestPart && (strings.Contains(name, word) || strings.Contains(word, name))
	return 2 * (maxEdits + edits), part
}

// swapped reports whether a and b differ only in the order of two neighbouring letters.
func swapped(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) - 1 {
		if a[i] != b[i] {
			return a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
		}
	}
	return false
}

// Suggest offers the nearest of some names, or else all.
func Suggest(word string, names []string) string {
	if near := Nearest(word, names); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "there are " + strings.Join(names, ", ")
}
