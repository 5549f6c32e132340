// Package ranking finds the strings that match a search, and scores them by BM25.
//
// A document is a triple or a quad whose object is a string. The text index knows only strings, and keeps those that no
// triple uses any more. So every figure of the formula is counted in the runs of the state that is searched: a score
// follows from the data alone, and not from how the store came by it.
//
// It imports index, textquery and the storage packages.
package ranking

import (
	"cmp"
	"context"
	"math"

	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/wordindex"
)

// The usual parameters of BM25, and the weight of a phrase that half of the documents have, all as in SQLite's FTS5.
const (
	saturation  = 1.2  // k1: how slowly a score levels off as a word repeats
	lengthShare = 0.75 // b: how much a long text counts against it
	leastWeight = 1e-6
)

// Store is the documents of one store.
type Store struct {
	Texts     wordindex.Set
	Documents []Triples
}

// Scored is some strings of one store, in the order of their IDs, with their scores.
type Scored struct {
	IDs    []ID
	Scores []float64
}

// Rank returns for each store the strings that match a query. The documents of all stores make one collection.
func Rank(ctx context.Context, q *textquery.Query, stores []Store, memory *budget.Budget) ([]Scored, error) {
	r := &ranker{ctx: ctx, stores: stores, phrases: map[*textquery.Query]*phrase{}, account: memory.Open()}
	defer r.account.Hold(0)
	r.measure()
	q.EachPhrase(func(q *textquery.Query, _ bool) { r.phrases[q] = r.find(q) })
	ranked := make([]Scored, len(stores))
	for store := range stores {
		if q != nil {
			ranked[store] = r.evaluate(q, store)
		}
	}
	return ranked, r.err
}

// ranker ranks for one query. After an error it finds nothing more.
type ranker struct {
	ctx           context.Context
	stores        []Store
	documents     float64
	averageLength float64
	phrases       map[*textquery.Query]*phrase
	account       budget.Account
	bytes         int64
	err           error
}

// phrase is where one phrase occurs.
type phrase struct {
	lists  []wordindex.List // for each store, the strings that its documents have
	weight float64          // the inverse document frequency
}

// ok keeps the first error, and reports whether there has been none.
func (r *ranker) ok(err error) bool {
	r.err = cmp.Or(r.err, err, context.Cause(r.ctx))
	return r.err == nil
}

func (r *ranker) measure() {
	var words uint64
	for _, store := range r.stores {
		for _, triples := range store.Documents {
			rows, n, err := triples.measure(r.ctx, store.Texts)
			if !r.ok(err) {
				return
			}
			r.documents, words = r.documents+float64(rows), words+n
		}
	}
	r.averageLength = float64(words) / r.documents
}

// bytesOfAPosting is its memory in a list, with its score, and in the results of the operators above it.
const bytesOfAPosting = 48

func (r *ranker) find(q *textquery.Query) *phrase {
	p := &phrase{lists: make([]wordindex.List, len(r.stores))}
	having := 0.0
	for i, store := range r.stores {
		if r.err != nil {
			break
		}
		list, err := store.Texts.Find(r.ctx, q.Words)
		if !r.ok(err) {
			break
		}
		r.bytes += bytesOfAPosting * int64(len(list.IDs))
		r.ok(r.account.Need(r.bytes, "the strings that a search finds"))
		having += float64(r.keepUsed(&list, store.Documents))
		p.lists[i] = list
	}
	p.weight = math.Log((r.documents - having + 0.5) / (having + 0.5))
	if p.weight <= 0 {
		p.weight = leastWeight
	}
	return p
}

// keepUsed leaves in a list the strings that some documents have, and counts those documents.
func (r *ranker) keepUsed(list *wordindex.List, documents []Triples) (having int64) {
	used := make([]bool, len(list.IDs))
	for _, triples := range documents {
		r.ok(triples.Each(list.IDs, func(i int, _ *blocks.Block, from, to int) {
			used[i] = true
			having += int64(to - from)
		}))
	}
	n := 0
	for i := range used {
		if used[i] {
			list.IDs[n], list.Counts[n] = list.IDs[i], list.Counts[i]
			n++
		}
	}
	list.IDs, list.Counts = list.IDs[:n], list.Counts[:n]
	return having
}

// evaluate returns the matches of a query in one store. The caller may change them.
func (r *ranker) evaluate(q *textquery.Query, store int) (s Scored) {
	if !r.ok(nil) {
		return s
	}
	if q.Words != nil {
		return r.score(q, store)
	}
	for i, part := range q.Must {
		if i == 0 {
			s = r.evaluate(part, store)
		} else if len(s.IDs) > 0 {
			s.intersect(r.evaluate(part, store))
		}
	}
	for _, part := range q.Should {
		if len(q.Must) > 0 {
			s.add(r.evaluate(part, store))
		} else {
			s = union(s, r.evaluate(part, store))
		}
	}
	for _, part := range q.Not {
		s.subtract(r.evaluate(part, store))
	}
	for i := range s.Scores {
		s.Scores[i] *= q.Boost
	}
	return s
}

// score returns the matches of a phrase. It takes over its list.
func (r *ranker) score(q *textquery.Query, store int) Scored {
	p := r.phrases[q]
	list := p.lists[store]
	lengths := make([]uint32, len(list.IDs))
	if !r.ok(r.stores[store].Texts.Lengths(list.IDs, lengths)) {
		return Scored{}
	}
	scores := make([]float64, len(list.IDs))
	weight := q.Boost * p.weight * (saturation + 1)
	fixed, perWord := saturation*(1-lengthShare), saturation*lengthShare/r.averageLength
	for i, n := range list.Counts {
		count := float64(n)
		scores[i] = weight * count / (count + fixed + perWord*float64(lengths[i]))
	}
	return Scored{list.IDs, scores}
}
