package reason

import (
	"cmp"
	"context"
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// Entail returns the sources that a request reads, given those of its dataset: with the closure of each store that has rules,
// unless the request is for asserted facts alone, and then with what the request's own rules derive from its default graph.
//
// It takes over the sources, and may change the slice. After an error they have been released.
func Entail(ctx context.Context, sources []plan.Source, request *plan.Request) (_ []plan.Source, err error) {
	if !request.AssertedOnly {
		sources, err = withClosures(ctx, sources)
	}
	if request.Rules != nil && err == nil {
		sources, err = withOwnRules(ctx, sources, request)
	}
	if err != nil {
		engine.Release(sources)
		return nil, err
	}
	return sources, nil
}

func withClosures(ctx context.Context, sources []plan.Source) (_ []plan.Source, err error) {
	for i, n := 0, len(sources); i < n && err == nil; i++ {
		if sources[i].Snapshot.Reasoning().On() && !sources[i].AssertedOnly {
			sources, err = withClosure(ctx, sources, i, nil)
		}
	}
	return sources, err
}

// withClosure makes the default graph of one source its closure under some rules, or those of its store if setup is nil.
func withClosure(ctx context.Context, sources []plan.Source, i int, setup *closure.Setup) ([]plan.Source, error) {
	given := sources[i]
	view, err := given.Snapshot.Closure(ctx, setup)
	if err != nil {
		return sources, err
	}
	applied := cmp.Or(setup, given.Snapshot.Reasoning())
	sources[i].Snapshot, sources[i].Covers = view, &applied.Scope
	sources[i].Derived = &plan.Derivation{Setup: applied, Of: given}
	if applied.Scope.Default {
		return sources, nil
	}
	// The closure lacks the triples of the default graph.
	triples, err := given.Snapshot.Within(ctx).Run(index.SPO)
	if err != nil || triples.Len() == 0 {
		return sources, err
	}
	given.Snapshot.Retain()
	given.Share, given.AssertedOnly = plan.DefaultGraphOnly, true
	return append(sources, given), nil
}

// withOwnRules applies the rules of a request. Joins over IDs need one dictionary, so a default graph that lies in several
// stores, or in a caller's own data, is first copied to a store in memory.
func withOwnRules(ctx context.Context, sources []plan.Source, request *plan.Request) (_ []plan.Source, err error) {
	setup := &closure.Setup{Rules: request.Rules, Scope: closure.Scope{Default: true, AllNamed: request.UnionDefault}}
	if request.Graphs != nil {
		setup.Scope = closure.Scope{Graphs: slices.Compact(slices.Sorted(slices.Values(request.Graphs.Default)))}
	}
	mayHaveSome := func(s plan.Source) bool {
		return s.Share == plan.AllGraphs && (s.Mount.IsZero() || setup.Scope.Has(s.Mount.Value()))
	}
	i := slices.IndexFunc(sources, mayHaveSome)
	needsCopy := i < 0 || slices.ContainsFunc(sources[i+1:], mayHaveSome) || sources[i].IsExternal() || !sources[i].Mount.IsZero()
	if needsCopy {
		if sources, err = copied(ctx, sources, request); err != nil {
			return sources, err
		}
		i = 0
	}
	covers := sources[i].Covers
	if covers != nil && request.Graphs == nil && !covers.Default {
		setup.Scope.Uncovered = true
		isNowCovered := func(s plan.Source) bool { return s.Share == plan.DefaultGraphOnly && s.Mount.IsZero() }
		if j := slices.IndexFunc(sources, isNowCovered); j >= 0 {
			sources[j].Snapshot.Release()
			sources = slices.Delete(sources, j, j+1)
		}
	}
	if request.Graphs != nil && (needsCopy || covers != nil && covers.IsWithin(request.Graphs.Default)) {
		// The default graph of this source is a closure of graphs that the request has chosen, or a copy of them.
		scope := setup.Scope
		setup.Scope.Default = true
		sources, err = withClosure(ctx, sources, i, setup)
		sources[i].Covers = &scope
		return sources, err
	}
	return withClosure(ctx, sources, i, setup)
}

// copiedAtOnce is how many quads one transaction of a copy has.
const copiedAtOnce = 1 << 16

// copied returns a store in memory with all quads of some sources, followed by those of them that SERVICE can name.
// If the request chooses its default graph, that is the default graph of the copy.
func copied(ctx context.Context, sources []plan.Source, request *plan.Request) ([]plan.Source, error) {
	settings := tuning.DefaultStore()
	settings.Reasoner, settings.Workers, settings.FoldChanges = Run, request.Settings.Workers, 1<<30
	store, err := index.OpenMemory(settings) // it has no goroutine and no file, and so needs no closing
	if err != nil {
		return sources, err
	}
	if err := copyQuads(ctx, sources, request, store); err != nil {
		return sources, err
	}
	if err := copyPrefixes(ctx, sources, store); err != nil {
		return sources, err
	}
	all, err := store.Snapshot()
	if err != nil {
		return sources, err
	}
	kept := []plan.Source{{Snapshot: all}}
	for _, source := range sources {
		if source.Names == nil {
			source.Snapshot.Release()
			continue
		}
		source.Share = plan.ByNameOnly
		kept = append(kept, source)
	}
	return kept, nil
}

// copyPrefixes gives a store the prefixes of some sources. Of two with one name, that of the earlier source counts.
func copyPrefixes(ctx context.Context, sources []plan.Source, to *index.Store) error {
	_, err := to.Transact(ctx, func(_ context.Context, tx *index.Tx) error {
		for _, source := range slices.Backward(sources) {
			_ = tx.SetPrefixes(source.Snapshot.Prefixes()) // they only shorten results, so too many are no reason to fail
		}
		return nil
	})
	return err
}

func copyQuads(ctx context.Context, sources []plan.Source, request *plan.Request, to *index.Store) error {
	for _, source := range sources {
		source.Snapshot.Retain()
	}
	q := &engine.Query{Held: sources}
	q.Op, q.Columns, q.Sources, q.Settings = engine.AllQuads.Op, []string{"s", "p", "o", "g"}, sources, request.Settings
	q.Graphs, q.AllNamed = request.Graphs, true
	ctx = q.Begin(ctx)
	defer q.End()
	var quads []rdf.Quad
	commit := func() error {
		_, err := to.Transact(ctx, func(_ context.Context, tx *index.Tx) error { return tx.Stage(true, quads...) })
		quads = quads[:0]
		return err
	}
	err := q.Rows(ctx, func(terms []rdf.Term, _ int) error {
		for t := range slices.Chunk(terms, len(q.Columns)) {
			quads = append(quads, rdf.Quad{Subject: t[0], Predicate: t[1], Object: t[2], Graph: t[3]})
		}
		if len(quads) < copiedAtOnce {
			return nil
		}
		return commit()
	})
	if err == nil {
		err = commit()
	}
	if err != nil {
		return err
	}
	return to.Compact(ctx)
}
