package index

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
)

// Snapshot is the state of a store after one commit. It never changes, and is safe for concurrent use.
type Snapshot struct {
	base    *base
	dict    *dictionary.Dictionary
	indexed atomic.Pointer[dictionary.Dictionary] // dict with the index of triple terms, once that is needed
	commit  Commit
	overlay *overlay
	log     []blocks.Change // quads, in the order in which they changed
	present *Snapshot       // of a past state, the one whose dictionary it has
	runs    [allOrders]atomic.Pointer[blocks.Run]
	classes [allFamilies]atomic.Pointer[classes.Classes]

	kind    stateKind
	closure atomic.Pointer[Snapshot] // the view of it under the rules of its store, once that is needed
	spreads *sync.Map                // of a view whose quads are unlike those of its base; predicateKey to Spread

	stagedPrefixes *prefixTable // of a transaction that has changed them

	// A result of [Snapshot.Within] has these, and no overlay:
	shared             *Snapshot // that it was made from
	ctx                context.Context
	goesWithoutClasses atomic.Bool // whether it has given up waiting for them
}

// stateKind tells whether a snapshot has the orders of the closure.
type stateKind uint8

const (
	storedState stateKind = iota // it has them, if its store reasons
	olderState                   // it is a past state whose closure has to be derived
	viewState                    // no rules apply to it
)

// Retain adds a user, who must call [Snapshot.Release]. Only a user may call it.
func (s *Snapshot) Retain() { s.base.users.Add(1) }

// TryRetain is [Snapshot.Retain] for one who may no longer be a user. It fails if the blocks of s have been given up.
func (s *Snapshot) TryRetain() bool {
	for users := s.base.users.Load(); users > 0; users = s.base.users.Load() {
		if s.base.users.CompareAndSwap(users, users+1) {
			return true
		}
	}
	return false
}

// Release ends one use of s.
func (s *Snapshot) Release() {
	if b := s.base; b.users.Add(-1) == 0 {
		b.reader.replace(nil)
		b.text.release()
		b.store.noteGarbage(b.garbage.Load())
	}
}

// Store returns the store that s is a state of.
func (s *Snapshot) Store() *Store { return s.base.store }

// Commit returns the last commit that s includes.
func (s *Snapshot) Commit() Commit { return s.commit }

// Dictionary returns a dictionary that has every term of s. It can look up a triple term only until s is released.
func (s *Snapshot) Dictionary() *dictionary.Dictionary {
	if s.dict.TripleTerms() == 0 {
		return s.dict
	}
	if s.indexed.Load() == nil {
		s.indexed.CompareAndSwap(nil, s.dict.WithIndex(s.findTripleTerm))
	}
	return s.indexed.Load()
}

// Run returns one permutation of the quads, with the overlay applied.
func (s *Snapshot) Run(o Order) (*blocks.Run, error) {
	if run := s.runs[o].Load(); run != nil {
		return run, nil
	}
	var run *blocks.Run
	var err error
	switch {
	case s.shared != nil:
		run, err = s.runWithin(o)
	case !o.ofTerms():
		run, err = s.overlay.apply(o, s.log)
	case s.present != nil:
		run, err = s.present.Run(o)
	default:
		run, err = s.overlay.tripleTerms(o, s.dict)
	}
	if err != nil {
		return nil, err
	}
	s.runs[o].Store(run)
	return run, nil
}

// Len returns the number of quads in the default graph, and in all named graphs.
func (s *Snapshot) Len() (inDefault, inNamed int64, err error) {
	triples, err := s.Run(SPO)
	if err != nil {
		return 0, 0, err
	}
	quads, err := s.Run(SPOG)
	if err != nil {
		return 0, 0, err
	}
	return triples.Len(), quads.Len(), nil
}

// Each calls use with all quads, as subject, predicate, object and graph: the default graph first,
// and then each named graph in turn.
func (s *Snapshot) Each(use func(quads []blocks.Row) error) error {
	for _, o := range [...]Order{SPO, GSPO} {
		run, err := s.Run(o)
		if err != nil {
			return err
		}
		err = run.Read(blocks.Span{To: run.Len()}).Each(func(rows []blocks.Row) error {
			if o == GSPO {
				for i, r := range rows {
					rows[i] = blocks.Row{r[1], r[2], r[3], r[0]}
				}
			}
			return use(rows)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// derive returns s with more changes, in an overlay of their own.
func (s *Snapshot) derive(over *overlay, dict *dictionary.Dictionary, last Commit, log []blocks.Change) *Snapshot {
	return &Snapshot{base: s.base, dict: dict, commit: last, overlay: over, log: log}
}
