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

// Identity returns a value that is equal for equal states.
func (s State) Identity() any { return s.all }

// Has reports whether s has a fact.
func (s State) Has(fact Fact) (bool, error) {
	for i := len(s.recent) - 1; i >= 0; i-- {
		if s.recent[i].Row == fact {
			return s.recent[i].Added, nil
		}
	}
	run, err := s.settled.run(SPO)
	if err != nil {
		return false, err
	}
	return run.Contains(&fact)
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
	run, err := s.settled.run(o)
	if err != nil {
		return err
	}
	columns := &sorter.Permutations[o]
	return run.EachWith(o.arrange(&pattern), n, func(row blocks.Row) bool {
		var fact Fact
		fact[columns[0]], fact[columns[1]], fact[columns[2]] = row[0], row[1], row[2]
		for i := range changes {
			if changes[i].Row == fact {
				return true
			}
		}
		return yield(fact)
	})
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
