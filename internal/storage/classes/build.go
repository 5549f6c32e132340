package classes

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/pipeline"
)

const (
	exactClasses = 160       // the rest are for merged sets, and for new subjects
	builtClasses = 240       // so some stay free
	maxSets      = 1<<16 - 2 // distinct sets that one worker tells apart; later ones are all merged
)

// sketch is a set of predicates, hashed into bits. It only judges which sets are alike.
type sketch [4]uint64

func (s *sketch) likeness(t *sketch) float64 {
	both, either := 0, 1
	for i := range s {
		both, either = both+bits.OnesCount64(s[i]&t[i]), either+bits.OnesCount64(s[i]|t[i])
	}
	return float64(both) / float64(either)
}

// set is one distinct set of predicates.
type set struct {
	hash     uint64
	sketch   sketch
	subjects int64
	class    uint16
}

// survey is what one worker has seen.
type survey struct {
	sets  []*set
	setOf cells // 1 + the index in sets of each subject; these pages become those of the classes
}

// Build makes the classes of the triples in an SPO run, with two passes over it. It needs little memory beside the result,
// which has two bytes for each blank node and IRI.
func Build(ctx context.Context, spo *blocks.Run, workers int) (*Classes, error) {
	spans, err := split(spo, workers)
	if err != nil {
		return nil, err
	}
	surveys := make([]survey, len(spans))
	err = pipeline.Parallel(ctx, len(spans), func(ctx context.Context, i int) error { return surveys[i].take(ctx, spo, spans[i]) })
	if err != nil {
		return nil, err
	}
	c := &Classes{}
	count := assign(surveys)
	for i := range surveys {
		surveys[i].moveTo(&c.cells)
	}
	c.All, err = c.cells.count(ctx, spo, spans, count)
	return c, err
}

// split cuts a run into spans that each have whole subjects.
func split(spo *blocks.Run, n int) (spans []blocks.Span, err error) {
	n = max(min(n, spo.Blocks()/4), 1)
	var from int64
	for i := 1; i < n; i++ {
		row, found, err := spo.First(blocks.Span{From: spo.Len() * int64(i) / int64(n), To: spo.Len()})
		if err != nil {
			return nil, err
		}
		if !found {
			break
		}
		subject, err := spo.Prefix(row, 1)
		if err != nil {
			return nil, err
		}
		spans, from = append(spans, blocks.Span{From: from, To: subject.To}), subject.To
	}
	return append(spans, blocks.Span{From: from, To: spo.Len()}), nil
}

// eachProperty calls use with the objects that a subject has for a predicate, in order.
// They come in several calls if they are in several blocks.
func eachProperty(ctx context.Context, spo *blocks.Run, s blocks.Span, use func(subject, predicate id, objects []id)) error {
	scratch := blocks.Scratch{Passing: true}
	defer scratch.Release()
	for i := spo.BlockAt(s.From); s.Len() > 0; i++ {
		b, err := spo.Peek(i)
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		from, to := spo.Within(s, i, b.Len)
		subjects, predicates, objects := scratch.Col(b, 0, from, to), scratch.Col(b, 1, from, to), scratch.Col(b, 2, from, to)
		for from < to {
			end := from + 1
			for end < to && predicates[end] == predicates[from] && subjects[end] == subjects[from] {
				end++
			}
			use(subjects[from], predicates[from], objects[from:end])
			from = end
		}
		s.From = spo.Start(i + 1)
	}
	return nil
}

func (s *survey) take(ctx context.Context, spo *blocks.Run, span blocks.Span) error {
	known := map[uint64]int32{}
	var current set
	var subject, predicate id
	var bad error
	finish := func() {
		if _, ok := known[current.hash]; !ok && len(known) >= maxSets {
			current.hash = 0
		}
		n, ok := known[current.hash]
		if !ok {
			n, known[current.hash] = int32(len(s.sets)), int32(len(s.sets))
			s.sets = append(s.sets, &set{hash: current.hash, sketch: current.sketch})
		}
		s.sets[n].subjects++
		if tag := subject.Tag(); tag != dictionary.TagIRI && tag != dictionary.TagBlank || subject.Payload() >= 1<<40 {
			bad = fault.Corrupt("%#x is not a subject", uint64(subject))
			return
		}
		p := s.setOf.page(subject)
		if *p == &noMembers {
			*p = new(page)
		}
		(*p)[subject%(1<<pageBits)] = uint16(1 + n)
	}
	err := eachProperty(ctx, spo, span, func(next, p id, _ []id) {
		if next != subject {
			if subject != 0 {
				finish()
			}
			subject, predicate, current = next, 0, set{}
		}
		if p != predicate {
			hash := uint64(p) * 0x9e3779b97f4a7c15
			predicate, current.hash = p, (current.hash^hash^hash>>29)*0xd6e8feb86659fd93
			current.sketch[hash>>62] |= 1 << (hash >> 56 % 64)
		}
	})
	if subject != 0 {
		finish()
	}
	return cmp.Or(err, bad)
}

// moveTo gives the surveyed subjects their classes in c. Two surveys share only the pages at which they meet.
func (s *survey) moveTo(c *cells) {
	for kind, pages := range s.setOf {
		for len(c[kind]) < len(pages) {
			c[kind] = append(c[kind], &noMembers)
		}
		for n, p := range pages {
			if p == &noMembers {
				continue
			}
			if c[kind][n] == &noMembers {
				c[kind][n] = p
			}
			for i, set := range p {
				if set != 0 {
					c[kind][n][i] = s.sets[set-1].class
				}
			}
		}
	}
}

// assign gives each set its class, and returns one more than the highest.
func assign(surveys []survey) int {
	byHash := map[uint64]*set{}
	var sets []*set
	for _, s := range surveys {
		for i, found := range s.sets {
			if first := byHash[found.hash]; first != nil {
				first.subjects, s.sets[i] = first.subjects+found.subjects, first
			} else {
				byHash[found.hash], sets = found, append(sets, found)
			}
		}
	}
	slices.SortFunc(sets, func(a, b *set) int { return cmp.Or(cmp.Compare(b.subjects, a.subjects), cmp.Compare(a.hash, b.hash)) })
	exact := len(sets)
	if exact >= builtClasses {
		exact = exactClasses
	}
	for i, s := range sets[:exact] {
		s.class = uint16(1 + i)
	}
	var merged []sketch
	for _, s := range sets[exact:] {
		best, likeness := 0, -1.0
		for i := range merged {
			if l := s.sketch.likeness(&merged[i]); l > likeness {
				best, likeness = i, l
			}
		}
		// The fewer classes are left, the more unlike all others a set must be to start one.
		if free := builtClasses - 1 - exact - len(merged); free > 0 && likeness < 0.1+0.6*float64(free)/(builtClasses-exactClasses) {
			best, merged = len(merged), append(merged, sketch{})
		}
		for i, word := range s.sketch {
			merged[best][i] |= word
		}
		s.class = uint16(1 + exact + best)
	}
	return 1 + exact + len(merged)
}
