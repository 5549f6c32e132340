package index

import (
	"context"
	"fmt"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// Check reads the whole store and verifies that its parts agree. It returns the first fault that it finds.
func (s *Store) Check(ctx context.Context) error {
	if kv.DistantOf(s.kv) == nil {
		return s.check(ctx)
	}
	_, err := detached(ctx, func() (none struct{}, err error) { return none, s.check(ctx) }, func(struct{}) {})
	return err
}

func (s *Store) check(ctx context.Context) error {
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	return s.withHistory(func(h *history) error {
		return pipeline.Run(ctx, h.now.checkPermutations, h.now.Dictionary().Check, h.now.checkTripleTerms, h.checkCommits, h.now.checkClasses,
			s.checkText, h.now.checkClosure)
	})
}

// digest sums up a set of quads, whatever their order.
type digest struct {
	count int64
	sum   uint64
}

func (d *digest) add(quad *blocks.Row) {
	var hash uint64
	for _, id := range quad {
		hash = (hash ^ uint64(id)) * 0x9e3779b97f4a7c15
		hash ^= hash >> 29
	}
	d.count, d.sum = d.count+1, d.sum+hash
}

// digestOf verifies one order, and sums it up. Each quad must also pass isValid, unless that is nil.
func (s *Snapshot) digestOf(ctx context.Context, o Order, isValid func(quad *blocks.Row) bool) (sum digest, err error) {
	run, err := s.Run(o)
	if err != nil {
		return sum, err
	}
	var quad blocks.Row
	err = run.Verify(func(rows []blocks.Row) error {
		for _, row := range rows {
			for c, position := range o.Columns() {
				quad[position] = row[c]
			}
			if sum.add(&quad); isValid != nil && !isValid(&quad) {
				return fault.Corrupt("%#x is not a quad of terms that the dictionary has", quad)
			}
		}
		return context.Cause(ctx)
	})
	return sum, err
}

func (s *Snapshot) checkPermutations(ctx context.Context) error {
	var want digest
	for o := range orders {
		var isValid func(*blocks.Row) bool
		if o == SPO || o == SPOG {
			isValid = func(quad *blocks.Row) bool { return s.isQuad(quad, o.Named()) }
		}
		got, err := s.digestOf(ctx, o, isValid)
		if err != nil {
			return fmt.Errorf("index %v: %w", o, err)
		}
		if o == SPO || o == SPOG {
			want = got
		} else if got != want {
			return fault.Corrupt("the %d quads of index %v are not the %d of the other indexes", got.count, o, want.count)
		}
	}
	return nil
}

func (s *Snapshot) checkClasses(ctx context.Context) error {
	for f := range allFamilies {
		if f == closureFacts && !s.base.reasoning.on() {
			continue
		}
		c, err := s.classesOf(ctx, f)
		if err != nil {
			return err
		}
		if c == nil {
			continue
		}
		spo, err := s.Run(f.order(SPO))
		if err != nil {
			return err
		}
		if err := c.Verify(ctx, f.triples(spo)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Snapshot) isQuad(quad *blocks.Row, named bool) bool {
	resource := func(id dictionary.ID) bool { return s.dict.Has(id) && id.IsResource() }
	return resource(quad[Subject]) && resource(quad[Predicate]) && quad[Predicate].Tag() == dictionary.TagIRI &&
		(s.dict.Has(quad[Object]) || quad[Object].Datatype() != "") && (!named || resource(quad[Graph]))
}

// checkCommits verifies that each kept commit has its changes, and that together they make the present count.
func (h *history) checkCommits(ctx context.Context) error {
	var size int64
	known := h.oldest == 0
	err := h.eachCommit(h.oldest+1, func(c record) error {
		if c.intoEmpty {
			if known && size != 0 {
				return fault.Corrupt("commit %d found the store empty, but the commits before it leave %d quads", c.T, size)
			}
			size, known = c.Added, true
			return nil
		}
		size += c.Added - c.Removed
		err := h.changesOf(ctx, c, func(quads []blocks.Row, added bool) error {
			if added {
				c.Added -= int64(len(quads))
			}
			return context.Cause(ctx)
		})
		if err == nil && c.Added != 0 {
			err = fault.Corrupt("the changes of commit %d differ from its counts", c.T)
		}
		return err
	})
	if err != nil {
		return err
	}
	inDefault, inNamed, err := h.now.Len()
	if err == nil && known && size != inDefault+inNamed {
		err = fault.Corrupt("the commits add up to %d quads, and the indexes hold %d", size, inDefault+inNamed)
	}
	return err
}
