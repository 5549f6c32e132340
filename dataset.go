package sluice

import (
	"context"
	"iter"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// Dataset is anything that can be queried: a [DB], a [Snapshot], a [Tx], a caller's own data by [External], or what [Merge],
// [Mount] and [Named] make of them. Only this package implements it, so it may gain methods. They are documented on [DB].
type Dataset interface {
	Query(ctx context.Context, text string, options ...QueryOption) (*Results, error)
	Execute(ctx context.Context, query *Prepared, options ...QueryOption) *Results
	ExecuteBGP(ctx context.Context, patterns []rdf.Triple, initial Binding) *Results
	ExecutePattern(ctx context.Context, input *Results, pattern rdf.Triple) *Results
	Search(ctx context.Context, words string, search SearchOptions, options ...QueryOption) *Results
	Quads(ctx context.Context) iter.Seq2[rdf.Quad, error]
	Match(ctx context.Context, pattern rdf.Quad) iter.Seq2[rdf.Quad, error]
	Has(ctx context.Context, pattern rdf.Quad) (bool, error)
	Count(ctx context.Context, pattern rdf.Quad) (int64, error)
	NamedGraphs(ctx context.Context) iter.Seq2[rdf.Term, error]
	Prefixes() (map[string]string, error)
	Why(ctx context.Context, t rdf.Triple, options ...QueryOption) (*Proof, error)
	Contradictions(ctx context.Context, options ...QueryOption) iter.Seq2[*Proof, error]
	Watch(ctx context.Context, text string, options ...QueryOption) (*Watcher, error)
	WatchBGP(ctx context.Context, patterns []rdf.Triple, initial Binding, options ...QueryOption) (*Watcher, error)

	sources() ([]plan.Source, error)
}

// dataset implements [Dataset] on a function that takes snapshots, which the caller must release.
type dataset struct {
	take func() ([]plan.Source, error)
}

func (d dataset) sources() ([]plan.Source, error) {
	if d.take == nil {
		return nil, fault.Invalid("the dataset has not been opened")
	}
	return d.take()
}

func single(snapshot func() (*index.Snapshot, error)) dataset {
	return dataset{func() ([]plan.Source, error) {
		s, err := snapshot()
		if err != nil {
			return nil, err
		}
		return []plan.Source{{Snapshot: s}}, nil
	}}
}

// Merge returns the union of some datasets: of their default graphs, and of their named graphs by name.
// A triple that several of them have counts once. Blank nodes of different stores never match.
func Merge(datasets ...Dataset) Dataset {
	datasets = append([]Dataset(nil), datasets...)
	return dataset{func() (all []plan.Source, err error) {
		for _, d := range datasets {
			var sources []plan.Source
			if err = fault.Invalid("a dataset is nil"); d != nil {
				sources, err = d.sources()
			}
			if err != nil {
				engine.Release(all)
				return nil, err
			}
			all = append(all, sources...)
		}
		return all, nil
	}}
}

// Mount returns the dataset whose one graph is the default graph of d, under a name, which is an IRI.
// [Merge] it with others to query them together.
func Mount(name string, d Dataset) Dataset {
	whole := Merge(d)
	return dataset{func() (mounted []plan.Source, err error) {
		if err := iri.Check(name); err != nil {
			return nil, fault.Invalid("a dataset cannot be mounted under that name: %v", err)
		}
		sources, err := whole.sources()
		for _, source := range sources {
			if source.Mount.IsZero() {
				source.Mount = rdf.IRI(name)
				mounted = append(mounted, source)
			} else {
				source.Snapshot.Release()
			}
		}
		return mounted, err
	}}
}

// Quads yields every asserted quad of one state of the dataset, the default graph first. An error ends the sequence.
func (d dataset) Quads(ctx context.Context) iter.Seq2[rdf.Quad, error] {
	return func(yield func(rdf.Quad, error) bool) {
		results := d.Execute(ctx, &Prepared{query: engine.AllQuads}, QueryOption{func(o *queryOptions) { o.Settings.Workers, o.AssertedOnly = 1, true }})
		for s := range results.All() {
			if !yield(rdf.Quad{Subject: s.terms[0], Predicate: s.terms[1], Object: s.terms[2], Graph: s.terms[3]}, nil) {
				return
			}
		}
		if err := results.Err(); err != nil {
			yield(rdf.Quad{}, err)
		}
	}
}
