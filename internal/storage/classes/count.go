package classes

import (
	"context"
	"maps"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/pipeline"
)

// tally is one worker's figures for a class.
type tally struct {
	members    int64
	predicates map[id]*predicateTally
}

type predicateTally struct {
	Predicate
	links *[Max]int64 // nil until there is one
}

func (t *tally) of(predicate id) *predicateTally {
	p := t.predicates[predicate]
	if p == nil {
		if t.predicates == nil {
			t.predicates = map[id]*predicateTally{}
		}
		p = &predicateTally{Predicate: Predicate{ID: predicate}}
		t.predicates[predicate] = p
	}
	return p
}

func (p *predicateTally) link(to uint16, triples int64) {
	if p.links == nil {
		p.links = new([Max]int64)
	}
	p.links[to%Max] += triples
}

// count works out the figures of n classes from the triples. A predicate is declared if a member that is
// no outlier has it.
func (c *cells) count(ctx context.Context, spo *blocks.Run, spans []blocks.Span, n int) ([]*Class, error) {
	tallies := make([][Max]tally, len(spans))
	err := pipeline.Parallel(ctx, len(spans), func(ctx context.Context, i int) error {
		var subject, predicate id
		var cell uint16
		var p *predicateTally
		return eachProperty(ctx, spo, spans[i], func(s, next id, objects []id) {
			if s != subject {
				subject, predicate, cell = s, 0, c.get(s)
				tallies[i][cell%Max].members++
			}
			if next != predicate {
				predicate, p = next, tallies[i][cell%Max].of(next)
				p.Declared = p.Declared || cell < outlier
			}
			p.Triples += int64(len(objects))
			for _, object := range objects {
				if to := c.get(object); to != 0 {
					p.link(to, 1)
				}
			}
		})
	})
	if err != nil {
		return nil, err
	}
	all := make([]*Class, n)
	for number := range all {
		var sum tally
		for i := range tallies {
			sum.add(&tallies[i][number])
		}
		all[number] = sum.class()
	}
	return all, nil
}

func (t *tally) add(other *tally) {
	t.members += other.members
	for x, theirs := range other.predicates {
		p := t.of(x)
		p.Triples, p.Declared = p.Triples+theirs.Triples, p.Declared || theirs.Declared
		for to := 0; theirs.links != nil && to < Max; to++ {
			p.link(uint16(to), theirs.links[to])
		}
	}
}

func (t *tally) class() *Class {
	class := &Class{Members: t.members}
	for _, x := range slices.Sorted(maps.Keys(t.predicates)) {
		p, links := t.predicates[x].Predicate, t.predicates[x].links
		for to := 0; links != nil && to < Max; to++ {
			if links[to] != 0 {
				p.Links = append(p.Links, Link{uint8(to), links[to]})
			}
		}
		class.Predicates = append(class.Predicates, &p)
	}
	return class
}

// Verify recounts the classes from the triples of an SPO run.
func (c *Classes) Verify(ctx context.Context, spo *blocks.Run) error {
	counted, err := c.cells.count(ctx, spo, []blocks.Span{{To: spo.Len()}}, len(c.All))
	if err != nil {
		return err
	}
	var listed [Max]int64
	for _, p := range slices.Concat(c.cells[:]...) {
		for _, cell := range p {
			listed[cell%Max]++
		}
	}
	listed[0] = 0
	for number, want := range counted {
		class := c.All[number]
		inUse := slices.DeleteFunc(slices.Clone(class.Predicates), func(p *Predicate) bool { return p.Triples == 0 })
		same := slices.EqualFunc(inUse, want.Predicates, func(p, q *Predicate) bool {
			return p.ID == q.ID && p.Triples == q.Triples && slices.Equal(p.Links, q.Links) && (p.Declared || !q.Declared)
		})
		if !same || class.Members != want.Members || listed[number] != want.Members {
			return fault.Corrupt("entity class %d does not agree with the triples", number)
		}
	}
	return nil
}
