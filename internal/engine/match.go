package engine

import (
	"context"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/point"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

// The functions here answer a quad pattern from the index of one store, without a query. Where they cannot, done is false.

// quadPattern is a quad pattern in the IDs of a store.
type quadPattern struct {
	store *index.Snapshot
	ids   blocks.Row // 0 for any
	// It is matched in the default graph, in the named ones, in both, or in neither if the store lacks one of its terms.
	inDefault, inNamed bool
}

// encode returns false if the pattern needs a query.
func (p *quadPattern) encode(ctx context.Context, sources []plan.Source, pattern *rdf.Quad) (ok bool, err error) {
	if ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	if len(sources) != 1 || !sources[0].Mount.IsZero() || sources[0].IsExternal() {
		return false, nil
	}
	if covers := sources[0].Covers; covers != nil && covers.Sole() != "" && !pattern.Graph.IsZero() {
		return false, nil // that graph is read as the closure
	}
	p.store = sources[0].Snapshot
	if p.store.IsDistant() && ctx.Done() != nil {
		p.store = p.store.Within(ctx)
	}
	terms := [...]*rdf.Term{&pattern.Subject, &pattern.Predicate, &pattern.Object, &pattern.Graph}
	for position, t := range terms {
		switch kind := t.Kind(); {
		case kind == rdf.KindNone:
		case kind == rdf.KindVariable:
			for _, earlier := range terms[:position] {
				if *earlier == *t {
					return false, nil
				}
			}
		case kind == rdf.KindTriple && (nested.Has(*t, rdf.KindVariable) || nested.Has(*t, rdf.KindNone)):
			return false, nil
		default:
			p.ids[position], err = p.store.Dictionary().Lookup(*t)
			if p.ids[position] == dictionary.Unbound {
				return err == nil, err
			}
		}
	}
	p.inDefault, p.inNamed = p.ids[index.Graph] == 0, !pattern.Graph.IsZero()
	return true, nil
}

// MatchFew yields the matches of a pattern if they are few. It does not yield its error.
func MatchFew(ctx context.Context, sources []plan.Source, pattern *rdf.Quad, yield func(rdf.Quad, error) bool) (done bool, err error) {
	var p quadPattern
	var room [8]blocks.Row
	rows := room[:0]
	done, err = p.encode(ctx, sources, pattern)
	if done && p.inDefault {
		rows, done, err = point.Append(rows, p.store, p.ids, false)
	}
	if done && p.inNamed {
		rows, done, err = point.Append(rows, p.store, p.ids, true)
	}
	if !done {
		return false, err
	}
	// A term is decoded only where its ID differs from that in the row before, or in the pattern.
	terms, ids := [4]rdf.Term{pattern.Subject, pattern.Predicate, pattern.Object}, p.ids
	if ids[index.Graph] != 0 {
		terms[index.Graph] = pattern.Graph
	}
	if pattern.Object.Language() != "" || pattern.Object.Kind() == rdf.KindTriple {
		ids[index.Object] = 0 // the store may spell a language tag in another case
	}
	prefetchTerms(p.store, rows)
	for i := range rows {
		for position, id := range &rows[i] {
			if id == ids[position] {
				continue
			}
			if terms[position], err = p.store.Dictionary().Term(id); err != nil {
				return true, err
			}
			ids[position] = id
		}
		if ctx.Err() != nil {
			return true, context.Cause(ctx)
		}
		if !yield(rdf.Quad{Subject: terms[0], Predicate: terms[1], Object: terms[2], Graph: terms[3]}, nil) {
			break
		}
	}
	return true, nil
}

// prefetchTerms starts to fetch the terms of some rows.
func prefetchTerms(store *index.Snapshot, rows []blocks.Row) {
	if !store.IsDistant() {
		return
	}
	var cold []dictionary.ID
	dict := store.Dictionary()
	for i := range rows {
		for _, id := range &rows[i] {
			if dict.IsCold(id) {
				cold = append(cold, id)
			}
		}
	}
	dict.Prefetch(cold)
}

// CountAtOnce counts the matches of a pattern if that takes a few searches.
func CountAtOnce(ctx context.Context, sources []plan.Source, pattern *rdf.Quad) (n int64, done bool, err error) {
	var p quadPattern
	var inDefault, inNamed int64
	done, err = p.encode(ctx, sources, pattern)
	if done && p.inDefault {
		inDefault, done, err = point.Count(p.store, p.ids, false)
	}
	if done && p.inNamed {
		inNamed, done, err = point.Count(p.store, p.ids, true)
	}
	return inDefault + inNamed, done, err
}
