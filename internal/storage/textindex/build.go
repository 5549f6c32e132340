package textindex

import (
	"context"
	"strings"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// Input is the terms that a segment is built from.
type Input struct {
	First dictionary.ID
	Texts []string // text n is that of the term First + n

	languages []string // of strings that have one, in the form that orders those with equal texts
	// weight is the bytes of the texts, and termWeight more for each. Building takes time and memory in proportion to it.
	weight int64
	// advance, unless it is nil, is told of the terms that a section has got through.
	advance func(terms int)
}

const (
	termWeight = 32
	// termsAtOnce is how many terms are handled between two looks at the context.
	termsAtOnce = 1024
)

// readInput reads the terms from one ID up to another. It stops before a term that would take it past a weight,
// unless that is the first.
func readInput(ctx context.Context, dict *dictionary.Dictionary, from, to dictionary.ID, maxWeight int64) (*Input, error) {
	in := &Input{First: from}
	err := dict.EachTerm(from, to, func(t rdf.Term) bool {
		weight := in.weight + int64(len(t.Value())+termWeight)
		if weight > maxWeight && len(in.Texts) > 0 {
			return false
		}
		in.Texts, in.weight = append(in.Texts, t.Value()), weight
		if from.Tag() == dictionary.TagLangString {
			in.languages = append(in.languages, languageKey(t))
		}
		return len(in.Texts)%termsAtOnce != 0 || ctx.Err() == nil
	})
	if err != nil {
		return nil, err
	}
	return in, context.Cause(ctx)
}

// languageKey sorts as ORDER BY sorts strings with the same text: by their tags in lower case, and then by direction.
func languageKey(t rdf.Term) string {
	if t.Direction() == "" {
		return strings.ToLower(t.Language())
	}
	return strings.ToLower(t.Language()) + "\x00" + t.Direction()
}

// prepend puts the terms that come just before those of in at its start.
func (in *Input) prepend(before *Input) {
	in.First, in.weight = before.First, before.weight+in.weight
	in.Texts, in.languages = append(before.Texts, in.Texts...), append(before.languages, in.languages...)
}

// Each calls use with each text in turn, until ctx ends. A section calls it once, since it also reports progress.
func (in *Input) Each(ctx context.Context, use func(n int, text string)) error {
	for from := 0; from < len(in.Texts) && ctx.Err() == nil; from += termsAtOnce {
		to := min(from+termsAtOnce, len(in.Texts))
		for n := from; n < to; n++ {
			use(n, in.Texts[n])
		}
		in.report(to - from)
	}
	return context.Cause(ctx)
}

func (in *Input) report(terms int) {
	if in.advance != nil {
		in.advance(terms)
	}
}

// passes is how many times a build reports each term: for its words, its trigrams and its rank.
const passes = 3

// build makes the segment with a number. It writes each section to a table of its own, on up to so many goroutines.
func build(ctx context.Context, in *Input, number uint64, workers int, newTable func() kv.Writer) (storedSegment, error) {
	var out [sectionCount]PageWriter
	for section := range out {
		out[section] = PageWriter{out: newTable(), section: section, segment: number}
	}
	jobs := [passes]func(context.Context) error{ // the longest first
		func(ctx context.Context) error {
			if tag := in.First.Tag(); tag != dictionary.TagString && tag != dictionary.TagLangString {
				in.report(len(in.Texts))
				return nil
			}
			return buildWords(ctx, in, &out[wordsSection])
		},
		func(ctx context.Context) error { return buildTrigrams(ctx, in, &out[trigramsSection]) },
		func(ctx context.Context) error { return buildRanks(ctx, in, &out[ranksSection], &out[orderSection]) },
	}
	var taken atomic.Int32
	err := pipeline.Parallel(ctx, min(max(workers, 1), len(jobs)), func(ctx context.Context, _ int) (err error) {
		for job := taken.Add(1) - 1; job < passes && err == nil; job = taken.Add(1) - 1 {
			err = jobs[job](ctx)
		}
		return err
	})
	s := storedSegment{first: in.First, terms: len(in.Texts), number: number, weight: in.weight}
	for section := range out {
		s.pages[section] = out[section].pages
		s.bytes += out[section].bytes
	}
	return s, err
}
