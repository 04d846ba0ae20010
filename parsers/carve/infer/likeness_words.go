package infer

import (
	"math"
	"slices"
)

const (
	// wordWeight is how far the most telling word of a name counts, and otherWords how far the rest do.
	wordWeight, otherWords = 0.85, 0.25
	// silent is the share of files that say nothing of their own names.
	silent = 0.5
	// noName stands for the words of a file whose name is wiped. It is what a name gets that its piece does not echo,
	// or nameless files would win every run of pictures from their owners.
	noName = 0.6
	// mention is the chance that a file has a word from the name of another that was copied with it.
	mention = 0.015
)

// echoes is how often a file has a word of its name, and a pair of words, until the volume shows otherwise:
// anywhere, and prominently.
var echoes = [2][2]float64{{0.45, 0.3}, {0.15, 0.1}}

// wordOdds weighs the words of a name that the piece has, and those that it lacks. The words of one name come and go
// together, so only the most telling one counts in full.
func (s *scale) wordOdds(f *File, mentioned float64) float64 {
	if s.tiers[f.references[0]]+s.tiers[f.references[1]] > 0 { // a file does not include itself, or link to itself
		return silent
	}
	best, others, lacking := 1.0, 1.0, 1.0
	for _, t := range f.terms {
		switch odds := s.termOdds(f, t, mentioned); {
		case odds < 1:
			lacking *= odds
		case odds > best:
			best, others = odds, others*best
		default:
			others *= odds
		}
	}
	return math.Pow(best, wordWeight) * math.Pow(others, otherWords) * (silent + (1-silent)*lacking)
}

// folderOdds weighs the most telling word of the folder's name. It says little of which file a piece is, but shows
// where one folder's files end and the next one's begin.
func (s *scale) folderOdds(f *File) float64 {
	const folderEcho, folderMention = 0.25, 0.1
	if len(f.folderTerms) == 0 {
		return 1
	}
	if last := &s.lastFolder; last.odds == 0 || last.name != f.folderName {
		best := 0.0
		for _, t := range f.folderTerms {
			if tier := int(s.tiers[t.id]); tier > 0 {
				best = max(best, 1/(s.chance(t.id, tier)+folderMention))
			}
		}
		last.name, last.odds = f.folderName, 1-folderEcho+folderEcho*best
	}
	return s.lastFolder.odds
}

func (s *scale) termOdds(f *File, t term, mentioned float64) float64 {
	anywhere, prominently := s.echo(f, t.pair)
	switch s.tiers[t.id] {
	case 0:
		return 1 - anywhere
	case 1:
		return 1 - anywhere + (anywhere-prominently)/(s.chance(t.id, 1)+mentioned)
	}
	return 1 - anywhere + prominently/(s.chance(t.id, 2)+mentioned/2)
}

// echo returns how often files with this extension have a term of their own name.
func (s *scale) echo(f *File, pair bool) (anywhere, prominently float64) {
	const priorWeight = 8
	kind := index(pair)
	tried, found := f.families[sameExtension].tried[kind], f.families[sameExtension].found[kind]
	rate := func(tier int) float64 {
		return (float64(found[tier]) + priorWeight*echoes[kind][tier]) / (float64(tried) + priorWeight)
	}
	return min(rate(0), 0.9), min(rate(1), 0.85)
}

// chance returns how likely this piece is to have a term at some tier if it is another file. A long piece has more
// words, and the pieces around it show which words are common just here.
func (s *scale) chance(id uint32, tier int) float64 {
	found := s.words.found[id]
	count := found[1]
	if tier == 1 {
		count = found[0] - found[1]
	}
	wordiness := min(max(float64(len(s.piece.terms))/s.meanTerms, 0.5), 5)
	nearby := -1.0 // the piece itself is among them
	for _, p := range s.around {
		if p.tier(id) >= tier {
			nearby++
		}
	}
	return min(max(wordiness*float64(count)/float64(len(s.Pieces)+1), nearby/float64(len(s.around))), 1)
}

// wordsFound returns the words of a name that speak for the piece.
func (s *scale) wordsFound(f *File) (words []string) {
	const telling = 2
	if f.clues == nil {
		return nil
	}
	eachNameTerm(f.Name, func(hash uint32, pair bool, spelled ...string) {
		id, _ := s.words.lookup(hash)
		for _, word := range spelled {
			if s.termOdds(f, term{id, pair}, 0) >= telling && !slices.Contains(words, word) {
				words = append(words, word)
			}
		}
	})
	return words
}
