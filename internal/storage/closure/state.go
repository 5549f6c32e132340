package closure

import (
	"slices"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/sorter"
)

// State is the facts of a draft after some steps. It never changes, and is safe for concurrent use.
type State struct {
	all *version
	// The same facts are those of settled, after the changes in recent.
	settled *version
	recent  []blocks.Change
}

// version is the runs of a draft after some steps.
type version struct {
	draft *Draft
	steps []step
	runs  [Orders]atomic.Pointer[blocks.Run]
	apart [Orders]atomic.Pointer[[]*blocks.Run]
}

func (v *version) run(o Order) (*blocks.Run, error) {
	if run := v.runs[o].Load(); run != nil {
		return run, nil
	}
	run, err := v.draft.runAfter(o, v.steps)
	if err == nil {
		v.runs[o].Store(run)
	}
	return run, err
}

// Run returns the facts in one order. The run is dense.
func (s State) Run(o Order) (*blocks.Run, error) { return s.all.run(o) }

// Parts returns dense runs of one order that have the facts between them, each once. That spares the writing of a run.
func (s State) Parts(o Order) ([]*blocks.Run, error) { return s.all.parts(o) }

func (v *version) parts(o Order) ([]*blocks.Run, error) {
	if parts := v.apart[o].Load(); parts != nil {
		return *parts, nil
	}
	parts, err := v.draft.partsAfter(o, v.steps)
	if parts == nil && err == nil {
		var whole *blocks.Run
		whole, err = v.run(o)
		parts = []*blocks.Run{whole}
	}
	if err != nil {
		return nil, err
	}
	v.apart[o].Store(&parts)
	return parts, nil
}

// View is [State.Run] for a reader that can do with a view, which merges only the blocks that it reads.
func (s State) View(o Order) (view *blocks.Run, err error) {
	parts, err := s.Parts(o)
	if err != nil {
		return nil, err
	}
	view = parts[len(parts)-1]
	for i := len(parts) - 2; i >= 0 && err == nil; i-- {
		view, err = blocks.Merge(parts[i], view)
	}
	return view, err
}

// Identity returns a value that is equal for equal states.
func (s State) Identity() any { return s.all }

// Has reports whether s has a fact.
func (s State) Has(fact Fact) (found bool, err error) {
	for i := len(s.recent) - 1; i >= 0; i-- {
		if s.recent[i].Row == fact {
			return s.recent[i].Added, nil
		}
	}
	parts, err := s.settled.parts(SPO)
	for i := 0; i < len(parts) && !found && err == nil; i++ {
		err = parts[i].EachWith(fact, 3, func(blocks.Row) bool {
			found = true
			return false
		})
	}
	return found, err
}

// Match calls yield for each fact that has the terms of a pattern, in which 0 is any term, until it returns false.
// yield may call Match.
func (s State) Match(pattern Fact, yield func(Fact) bool) error {
	var room [4]blocks.Change
	changes := s.recentMatches(&pattern, room[:0])
	for _, c := range changes {
		if c.Added && !yield(c.Row) {
			return nil
		}
	}
	o, n := orderFor(&pattern)
	parts, err := s.settled.parts(o)
	columns, goesOn := &sorter.Permutations[o], true
	for i := 0; i < len(parts) && goesOn && err == nil; i++ {
		err = parts[i].EachWith(o.arrange(&pattern), n, func(row blocks.Row) bool {
			var fact Fact
			fact[columns[0]], fact[columns[1]], fact[columns[2]] = row[0], row[1], row[2]
			for i := range changes {
				if changes[i].Row == fact {
					return true
				}
			}
			goesOn = yield(fact)
			return goesOn
		})
	}
	return err
}

// Estimate returns about how many facts have the terms of a pattern.
func (s State) Estimate(pattern Fact) (n int64, err error) {
	o, known := orderFor(&pattern)
	parts, err := s.settled.parts(o)
	for i := 0; i < len(parts) && err == nil; i++ {
		var some int64
		some, err = parts[i].CountRoughly(o.arrange(&pattern), known)
		n += some
	}
	return n, err
}

// recentMatches appends the recent changes that match a pattern, without those that undo each other.
func (s State) recentMatches(pattern *Fact, changes []blocks.Change) []blocks.Change {
	for i := range s.recent {
		c := &s.recent[i]
		if pattern[1] != 0 && pattern[1] != c.Row[1] || pattern[0] != 0 && pattern[0] != c.Row[0] || pattern[2] != 0 && pattern[2] != c.Row[2] {
			continue
		}
		if earlier := slices.Index(changes, blocks.Change{Row: c.Row, Added: !c.Added}); earlier >= 0 {
			changes = slices.Delete(changes, earlier, earlier+1)
		} else {
			changes = append(changes, *c)
		}
	}
	return changes
}
