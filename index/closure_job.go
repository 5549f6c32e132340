package index

import (
	"context"
	"errors"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/rdf"
)

// reasoner is the type of the setting Reasoner. It does a job, and queries some facts through the view that it gets for them.
// Those are like the store's closure if typical is set.
type reasoner = func(ctx context.Context, job *closure.Job, view func(runs closure.Runs, typical bool) *Snapshot) error

var errNoReasoner = errors.New("a store that has rules must be opened through the root package")

// run has the reasoner do a job on the terms of s.
func (s *Snapshot) run(ctx context.Context, job *closure.Job) error {
	reason, ok := s.Store().settings.Reasoner.(reasoner)
	if !ok {
		return errNoReasoner
	}
	return reason(ctx, job, func(runs closure.Runs, typical bool) *Snapshot {
		quads := func(o Order) (*blocks.Run, error) {
			if o.Named() {
				return nothing{s.Store()}.Run(o)
			}
			return runs(closure.Order(o))
		}
		view := (&viewLayer{of: s, quads: quads}).view(job.Terms.View())
		if typical {
			view.spreads = &s.base.closureSpreads
		}
		return view
	})
}

func (s *Store) newRoom(ctx context.Context, blockCache *cache.Cache) *closure.Room {
	layout := s.layout(closureSPO)
	layout.Cache = blockCache
	return &closure.Room{Layout: layout, Memory: s.settings.LoadBytes, TempDir: s.settings.TempDir, Context: ctx}
}

func (s *Store) newJob(rules []byte, draft *closure.Draft, terms *dictionary.Writer) *closure.Job {
	return &closure.Job{Rules: rules, Draft: draft, Terms: terms, Workers: s.settings.Workers, TermBytes: s.settings.TransactionBytes}
}

// freshJob returns the job of deriving the closure of s, with some more asserted facts, from nothing. Its draft must be closed.
func (s *Snapshot) freshJob(
	ctx context.Context, setup *closure.Setup, terms *dictionary.Writer, blockCache *cache.Cache, more *closure.Set,
) (*closure.Job, error) {
	room, scope := s.Store().newRoom(ctx, blockCache), &setup.Scope
	parts, err := s.premiseRuns(scope, closure.SPO)
	if err != nil {
		return nil, err
	}
	var size int64
	for _, run := range parts {
		size += run.Len()
	}
	start := room.Stored(size, func(o closure.Order) (*blocks.Run, error) { return s.Run(Order(o)) })
	if len(parts) != 1 || !scope.Default {
		start = room.Streamed(size, func(o closure.Order) (blocks.Stream, error) {
			parts, err := s.premiseRuns(scope, o)
			var streams []blocks.Stream
			for _, run := range parts {
				streams = append(streams, run.Read(blocks.Span{To: run.Len()}))
			}
			return blocks.Union(streams), err
		})
	}
	job := s.Store().newJob(setup.Rules, room.NewDraft(room.Union(start, more)), terms)
	job.Fresh = true
	return job, nil
}

// premiseRuns returns the triples of the default graph and those of the named graphs, as far as a scope covers them.
func (s *Snapshot) premiseRuns(scope *closure.Scope, o closure.Order) (runs []*blocks.Run, err error) {
	if scope.Default {
		triples, err := s.Run(Order(o))
		if err != nil {
			return nil, err
		}
		runs = append(runs, triples)
	}
	if view, isView := s.overlay.under.(*viewLayer); isView && scope.Uncovered {
		triples, err := view.of.Run(Order(o))
		if err != nil {
			return nil, err
		}
		runs = append(runs, triples)
	}
	var chosen []dictionary.ID
	for _, name := range scope.Graphs {
		graph, err := s.dict.Lookup(rdf.IRI(name))
		if err != nil {
			return nil, err
		}
		if graph != dictionary.Unbound {
			chosen = append(chosen, graph)
		}
	}
	if !scope.AllNamed && chosen == nil {
		return runs, nil
	}
	quads, err := s.Run(SPOG + Order(o))
	if err != nil {
		return nil, err
	}
	if scope.AllNamed {
		return append(runs, quads.Triples(blocks.Graphs{})), nil
	}
	slices.Sort(chosen)
	return append(runs, quads.Triples(blocks.Only(chosen...))), nil
}

// withCache returns a view of the latest state s whose blocks go to another cache.
func (s *Snapshot) withCache(blockCache *cache.Cache) *Snapshot {
	quads := func(o Order) (*blocks.Run, error) {
		layout := s.Store().layout(o)
		layout.Cache = blockCache
		run, err := blocks.Open(layout, &s.base.reader)
		if err != nil {
			return nil, err
		}
		return run.Patch(arrange(o, s.log, false))
	}
	return (&viewLayer{of: s, quads: quads}).view(s.dict)
}

// closureJob returns the job of bringing the stored closure of s up to date, without the changes. Its draft must be closed.
func (s *Snapshot) closureJob(ctx context.Context, terms *dictionary.Writer) *closure.Job {
	room := s.Store().newRoom(ctx, s.Store().cache)
	start := room.Stored(s.base.size(closureFacts), func(o closure.Order) (*blocks.Run, error) { return s.Run(closureSPO + Order(o)) })
	return s.Store().newJob(s.base.reasoning.Rules, room.NewDraft(start), terms)
}

// jobAfter is closureJob for some changes to the quads. after is the state that they lead to.
func (s *Snapshot) jobAfter(ctx context.Context, changes []blocks.Change, after *Snapshot, terms *dictionary.Writer) (*closure.Job, error) {
	p := &premises{state: after, scope: &s.base.reasoning.Scope, dict: after.dict}
	var asserted, retracted []closure.Fact
	for _, c := range changes {
		covered, err := p.covers(c.Row[Graph])
		if !covered {
			if err != nil {
				return nil, err
			}
			continue
		}
		fact, holds := closure.Fact{c.Row[Subject], c.Row[Predicate], c.Row[Object]}, c.Added
		if !holds && p.scope.HasNamed() { // another graph may have it too
			if holds, err = p.has(fact); err != nil {
				return nil, err
			}
		}
		if holds {
			asserted = append(asserted, fact)
		} else {
			retracted = append(retracted, fact)
		}
	}
	job := s.closureJob(ctx, terms)
	job.Asserted, job.Retracted, job.IsAsserted = job.Draft.Few(asserted), job.Draft.Few(retracted), p.has
	return job, nil
}

// premises is the asserted triples of a state that a scope covers. It belongs to one goroutine at a time.
type premises struct {
	state  *Snapshot
	scope  *closure.Scope
	dict   *dictionary.Dictionary
	chosen map[dictionary.ID]bool // the named graphs that have been looked at
}

// covers reports whether the scope has a graph, which is 0 for the default one.
func (p *premises) covers(graph dictionary.ID) (bool, error) {
	switch {
	case graph == dictionary.Unbound:
		return p.scope.Default, nil
	case p.scope.AllNamed || !p.scope.HasNamed():
		return p.scope.AllNamed, nil
	}
	if covered, known := p.chosen[graph]; known {
		return covered, nil
	}
	name, err := p.dict.Term(graph)
	if err != nil {
		return false, err
	}
	if p.chosen == nil {
		p.chosen = map[dictionary.ID]bool{}
	}
	p.chosen[graph] = name.Kind() == rdf.KindIRI && p.scope.Has(name.Value())
	return p.chosen[graph], nil
}

func (p *premises) has(fact closure.Fact) (found bool, err error) {
	if p.scope.Default {
		found, err = p.state.contains(&fact)
	}
	if found || err != nil || !p.scope.HasNamed() {
		return found, err
	}
	quads, err := p.state.Run(SPOG)
	if err != nil {
		return false, err
	}
	readErr := quads.EachWith(fact, Graph, func(quad blocks.Row) bool {
		found, err = p.covers(quad[Graph])
		return !found && err == nil
	})
	return found, errors.Join(err, readErr)
}
