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
	"slices"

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

// Rank returns for each store the strings that match a query, of which some may be in no document. The documents of all
// stores make one collection.
func Rank(ctx context.Context, q *textquery.Query, stores []Store, memory *budget.Budget) ([]Scored, error) {
	r := &ranker{ctx: ctx, stores: stores, phrases: map[*textquery.Query]*phrase{}, account: memory.Open()}
	defer r.account.Hold(0)
	r.measure()
	ranked := make([]Scored, len(stores))
	if q == nil || r.averageLength == 0 {
		return ranked, r.err
	}
	q.EachPhrase(func(q *textquery.Query, excluded bool) { r.phrases[q] = r.find(q, excluded) })
	for store := range stores {
		ranked[store] = r.evaluate(q, store, nil)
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
	lists  []wordindex.List // for each store
	having float64          // how many documents have it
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
	r.averageLength = float64(words) / max(r.documents, 1)
}

// bytesOfAPosting is its memory in a list, with its score, and in the results of the operators above it.
const bytesOfAPosting = 32

// find looks a phrase up. One that only excludes needs no weight.
func (r *ranker) find(q *textquery.Query, excluded bool) *phrase {
	p := &phrase{lists: make([]wordindex.List, len(r.stores))}
	for i := 0; i < len(r.stores) && r.err == nil; i++ {
		list, err := r.stores[i].Texts.Find(r.ctx, q.Words)
		p.lists[i], r.bytes = list, r.bytes+bytesOfAPosting*int64(len(list.IDs))
		if !r.ok(cmp.Or(err, r.account.Need(r.bytes, "the strings that a search finds"))) || excluded {
			continue
		}
		for _, triples := range r.stores[i].Documents {
			n, err := triples.count(list.IDs)
			r.ok(err)
			p.having += float64(n)
		}
	}
	p.weight = math.Log((r.documents - p.having + 0.5) / (p.having + 0.5))
	if p.weight <= 0 {
		p.weight = leastWeight
	}
	return p
}

// evaluate returns the matches of a query in one store, among some strings unless that is nil. The caller may change them.
func (r *ranker) evaluate(q *textquery.Query, store int, among []ID) (s Scored) {
	if !r.ok(nil) {
		return s
	}
	if q.Words != nil {
		return r.score(q, store, among)
	}
	should := q.Should
	if len(q.Must) == 0 {
		for _, part := range q.Should {
			s = union(s, r.evaluate(part, store, among))
		}
		should = nil
	}
	// The rarest part comes first, and the others are scored only in what it leaves.
	must := slices.Clone(q.Must)
	slices.SortStableFunc(must, func(a, b *textquery.Query) int { return cmp.Compare(r.most(a), r.most(b)) })
	if len(must) > 0 {
		s, must = r.evaluate(must[0], store, among), must[1:]
	}
	narrow := func(parts []*textquery.Query, apply func(Scored)) {
		for i := 0; i < len(parts) && len(s.IDs) > 0; i++ {
			apply(r.evaluate(parts[i], store, s.IDs))
		}
	}
	narrow(must, s.intersect)
	narrow(q.Not, s.subtract)
	narrow(should, s.add)
	for i := range s.Scores {
		s.Scores[i] *= q.Boost
	}
	return s
}

// most returns a number of documents that the matches of a query do not exceed.
func (r *ranker) most(q *textquery.Query) (n float64) {
	if q.Words != nil {
		return r.phrases[q].having
	}
	if len(q.Must) > 0 {
		return r.most(q.Must[0])
	}
	for _, part := range q.Should {
		n += r.most(part)
	}
	return n
}

// score returns the matches of a phrase. It takes over its list.
func (r *ranker) score(q *textquery.Query, store int, among []ID) Scored {
	p := r.phrases[q]
	list := p.lists[store]
	if among != nil {
		list = only(list, among)
	}
	scores := make([]float64, len(list.IDs))
	weight := q.Boost * p.weight * (saturation + 1)
	fixed, perWord := saturation*(1-lengthShare), saturation*lengthShare/r.averageLength
	var lengths [256]uint32
	for from := 0; from < len(scores); from += len(lengths) {
		to := min(from+len(lengths), len(scores))
		if err := r.stores[store].Texts.Lengths(list.IDs[from:to], lengths[:]); err != nil {
			r.ok(err)
			return Scored{}
		}
		for i, n := range list.Counts[from:to] {
			count := float64(n)
			scores[from+i] = weight * count / (count + fixed + perWord*float64(lengths[i]))
		}
	}
	return Scored{list.IDs, scores}
}

// only leaves in a list those of its strings that are among some others.
func only(list wordindex.List, among []ID) wordindex.List {
	n := 0
	for i, k := 0, 0; i < len(list.IDs) && k < len(among); {
		switch {
		case list.IDs[i] < among[k]:
			i = blocks.Gallop(list.IDs, i+1, among[k])
		case list.IDs[i] > among[k]:
			k = blocks.Gallop(among, k+1, list.IDs[i])
		default:
			list.IDs[n], list.Counts[n] = list.IDs[i], list.Counts[i]
			n, i, k = n+1, i+1, k+1
		}
	}
	return wordindex.List{IDs: list.IDs[:n], Counts: list.Counts[:n]}
}
