package closure

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/sorter"
)

// Order is a permutation of triples. Its number is that of the default graph's order with the same name.
type Order uint8

// The orders.
const (
	SPO Order = iota
	POS
	OSP
	PSO
	Orders
)

// arrange returns a fact as a row of o.
func (o Order) arrange(fact *Fact) blocks.Row {
	columns := &sorter.Permutations[o]
	return blocks.Row{fact[columns[0]], fact[columns[1]], fact[columns[2]]}
}

// Runs gives some facts in any order.
type Runs = func(Order) (*blocks.Run, error)

// Set is some facts, which it gives in any order. It is immutable and safe for concurrent use. A nil Set is empty.
type Set struct {
	room *Room
	size int64  // at least the number of facts, and 0 only if there are none
	rows []Fact // all of them in SPO order, if they are few

	// A set that has neither rows nor runs yet has one of these.
	stored  Runs
	streams func(Order) (blocks.Stream, error)

	mu   [Orders]sync.Mutex
	runs [Orders]*blocks.Run
}

// Few returns the set of some facts, which it takes over.
func (r *Room) Few(facts []Fact) *Set {
	if len(facts) == 0 {
		return nil
	}
	slices.SortFunc(facts, blocks.Compare)
	facts = slices.Compact(facts)
	return &Set{room: r, size: int64(len(facts)), rows: facts}
}

// Stored returns the set that some stored or patched runs hold.
func (r *Room) Stored(size int64, runs Runs) *Set {
	return &Set{room: r, size: size, stored: runs}
}

// Streamed returns the set whose rows a function gives, as often as it is asked. An order is written when its run is needed.
func (r *Room) Streamed(size int64, streams func(Order) (blocks.Stream, error)) *Set {
	return &Set{room: r, size: size, streams: streams}
}

// Union returns the facts that any of some sets has.
func (r *Room) Union(sets ...*Set) *Set {
	var rows []Fact
	var large []*Set
	for _, s := range sets {
		if s.Rows() != nil {
			rows = append(rows, s.rows...)
		} else if s != nil {
			large = append(large, s)
		}
	}
	if few := r.Few(rows); few != nil {
		large = append(large, few)
	}
	switch len(large) {
	case 0:
		return nil
	case 1:
		return large[0]
	}
	var size int64
	for _, s := range large {
		size += s.size
	}
	return r.Streamed(size, func(o Order) (blocks.Stream, error) { return combine(blocks.Union, large, o) })
}

// combine merges the streams of some sets two at a time, so that the rows of the largest pass the fewest merges.
func combine(merge func([]blocks.Stream) blocks.Stream, sets []*Set, o Order) (all blocks.Stream, err error) {
	sets = slices.SortedFunc(slices.Values(sets), func(a, b *Set) int { return cmp.Compare(a.Len(), b.Len()) })
	var smaller []blocks.Stream
	var size int64
	for _, s := range sets {
		rows, err := s.Stream(o)
		if err != nil {
			return nil, err
		}
		if len(smaller) > 1 && s.Len() > size/2 {
			smaller = []blocks.Stream{merge(smaller)}
		}
		smaller, size = append(smaller, rows), size+s.Len()
	}
	return merge(smaller), nil
}

// Len returns the number of facts. For a union or a streamed set it may be too high.
func (s *Set) Len() int64 {
	if s == nil {
		return 0
	}
	return s.size
}

// Rows returns the facts in SPO order if they are in memory as such, and otherwise nil. They must not be changed.
func (s *Set) Rows() []Fact {
	if s == nil {
		return nil
	}
	return s.rows
}

// sorted returns the rows of a set of few facts in an order.
func (s *Set) sorted(o Order) []blocks.Row {
	rows := make([]blocks.Row, len(s.rows))
	for i := range rows {
		rows[i] = o.arrange(&s.rows[i])
	}
	slices.SortFunc(rows, blocks.Compare)
	return rows
}

// Run returns a set that is not nil in one order. The run is dense.
func (s *Set) Run(o Order) (run *blocks.Run, err error) {
	s.mu[o].Lock()
	defer s.mu[o].Unlock()
	switch {
	case s.runs[o] != nil:
		return s.runs[o], nil
	case s.rows != nil:
		run = blocks.InMemory(s.room.Layout, s.sorted(o))
	case s.stored != nil:
		run, err = s.stored(o)
	default:
		var rows blocks.Stream
		if rows, err = s.streams(o); err == nil {
			run, err = s.room.write(rows)
		}
	}
	s.runs[o] = run
	return run, err
}

// isWritten reports whether the run of an order can be had without writing it.
func (s *Set) isWritten(o Order) bool {
	s.mu[o].Lock()
	defer s.mu[o].Unlock()
	return s.runs[o] != nil || s.streams == nil
}

// Stream returns the rows of one order.
func (s *Set) Stream(o Order) (blocks.Stream, error) {
	if s == nil {
		return blocks.NoRows, nil
	}
	if !s.isWritten(o) {
		return s.streams(o)
	}
	run, err := s.Run(o)
	if err != nil {
		return nil, err
	}
	return run.Read(blocks.Span{To: run.Len()}), nil
}

// Each calls use with all facts in SPO order, some at a time.
func (s *Set) Each(use func([]Fact) error) error {
	if rows := s.Rows(); rows != nil {
		return use(rows)
	}
	rows, err := s.Stream(SPO)
	if err != nil {
		return err
	}
	return rows.Each(use)
}

// Matches reports whether a fact has the terms of a pattern, in which 0 is any term.
func (s *Set) Matches(pattern Fact) (found bool, err error) {
	if s == nil {
		return false, nil
	}
	o, n := orderFor(&pattern)
	run, err := s.Run(o)
	if err != nil {
		return false, err
	}
	err = run.EachWith(o.arrange(&pattern), n, func(blocks.Row) bool {
		found = true
		return false
	})
	return found, err
}

// orderFor returns an order that starts with the terms of a pattern, and how many those are.
func orderFor(pattern *Fact) (o Order, n int) {
	for _, id := range pattern {
		if id != 0 {
			n++
		}
	}
	switch subject, predicate, object := pattern[0] != 0, pattern[1] != 0, pattern[2] != 0; {
	case object && !predicate:
		return OSP, n
	case predicate && !subject:
		return POS, n
	}
	return SPO, n
}

// Builder makes a set of facts that come in any order, and any number of times. It is safe for concurrent use.
type Builder struct {
	room *Room

	mu     sync.Mutex
	rows   []Fact
	sorter *sorter.Sorter // once the facts are many
}

// NewBuilder returns an empty builder, which must be closed.
func (r *Room) NewBuilder() *Builder { return &Builder{room: r} }

// Add adds some facts, and does not keep them.
func (b *Builder) Add(ctx context.Context, facts []Fact) error {
	b.mu.Lock()
	if b.sorter == nil {
		b.rows = append(b.rows, facts...)
		if len(b.rows) <= b.room.few() {
			b.mu.Unlock()
			return nil
		}
		b.sorter = sorter.New(3, max(int(b.room.Memory/sortShare/sorter.BytesPerRow), 1), b.room.TempDir)
		facts, b.rows = b.rows, nil
	}
	b.mu.Unlock()
	cells := make([]blocks.ID, 0, 3*len(facts))
	for i := range facts {
		cells = append(cells, facts[i][:3]...)
	}
	return b.sorter.Add(ctx, cells)
}

// Finish returns the set.
func (b *Builder) Finish(ctx context.Context) (*Set, error) {
	if b.sorter == nil {
		return b.room.Few(b.rows), nil
	}
	s := &Set{room: b.room}
	err := b.sorter.Drain(ctx, func(_ context.Context, permutation int, rows blocks.Stream) (err error) {
		s.runs[permutation], err = b.room.write(rows)
		return err
	})
	if err != nil {
		return nil, err
	}
	s.size = s.runs[SPO].Len()
	return s, nil
}

// Close frees the builder's temporary files.
func (b *Builder) Close() {
	if b.sorter != nil {
		b.sorter.Close()
	}
}
