package source

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/ranking"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Hit is a triple whose object matches a search.
type Hit struct {
	Quad  blocks.Row // in global IDs; the graph is 0 in the default graph, and unless it was asked for
	Score float32
}

// Hits returns the hits of a search in g, the best first. With graphs, a triple is a hit in each graph that has it.
// Where g is each named graph in turn, so it is anyway, and each graph has the whole limit.
func (g Graph) Hits(search *textquery.Search, r *Ranking, graphs bool) []Hit {
	if len(g.external) > 0 {
		g.c.Fail(fault.Invalid("a search needs a text index, which an external dataset cannot have"))
	}
	if search.Limit == 0 || g.c.Failed() {
		return nil
	}
	f := &hitFinder{Graph: g, search: search, ranking: r, graphs: graphs || g.withNames, account: g.c.Terms.Budget().Open()}
	defer f.account.Hold(0)
	switch {
	case search.Limit == textquery.NoLimit:
		return byScore(f.find(0))
	case g.withNames:
		return f.bestOfEachGraph(f.find(0))
	}
	// The best strings may be in other graphs or languages, so ever more are tried until they give enough hits.
	const growth = 8
	for tried := search.Limit; ; tried = min(tried, math.MaxInt/growth) * growth {
		threshold := ranking.Threshold(r.scored, tried)
		if hits := f.find(threshold); len(hits) >= search.Limit || threshold == 0 || g.c.Failed() {
			return f.best(byScore(hits))
		}
	}
}

type hitFinder struct {
	Graph
	search  *textquery.Search
	ranking *Ranking
	graphs  bool
	account budget.Account
}

// find returns the hits whose score is not below a threshold.
func (f *hitFinder) find(threshold float32) (hits []Hit) {
	for _, p := range f.parts {
		store := slices.Index(f.ranking.snapshots, p.snapshot)
		candidates := f.inLanguage(f.ranking.scored[store].AtLeast(threshold), p.snapshot.Dictionary())
		hits = slices.Grow(hits, len(candidates.IDs))
		for _, property := range f.ranking.properties[store] {
			hits = f.appendHits(hits, p, property, candidates)
		}
	}
	if len(f.parts) > 1 {
		slices.SortFunc(hits, func(a, b Hit) int { return blocks.Compare(a.Quad, b.Quad) })
		hits = slices.CompactFunc(hits, func(a, b Hit) bool { return a.Quad == b.Quad })
	}
	return hits
}

// inLanguage returns those of some strings that have the language of the search. The index may have found strings that
// were committed after dict, and so are in none of its triples.
func (f *hitFinder) inLanguage(all ranking.Scored, dict *dictionary.Dictionary) (kept ranking.Scored) {
	language := f.search.Language
	if language == "" {
		return all
	}
	if dict.IsDistant() {
		tagged, _ := slices.BinarySearch(all.IDs, dictionary.TagLangString.ID(0))
		dict.Prefetch(all.IDs[tagged:])
	}
	for i, id := range all.IDs {
		if !dict.Has(id) {
			continue
		}
		matches := language == textquery.NoLanguage
		if id.Tag() == dictionary.TagLangString {
			literal, err := dict.Term(id)
			f.c.Fail(err)
			matches = language.Matches(strings.ToLower(literal.Language()))
		}
		if matches {
			kept.IDs, kept.Scores = append(kept.IDs, id), append(kept.Scores, all.Scores[i])
		}
	}
	return kept
}

// bytesOfAHit is its memory, with its copy in the order of scores and its row in a plan.
const bytesOfAHit = 128

// appendHits appends the triples of a part that have a property, or any for 0, and one of some strings.
func (f *hitFinder) appendHits(hits []Hit, p *part, property dictionary.ID, candidates ranking.Scored) []Hit {
	order := ranking.OrderFor(property)
	if f.graphs && p.named {
		order += index.SPOG
	}
	var scratch blocks.Scratch
	defer scratch.Release()
	positions, stopped := order.Columns(), f.c.Failed()
	triples := ranking.Triples{Run: p.run(f.c, order), Property: property}
	f.c.Fail(triples.Each(candidates.IDs, func(i int, b *blocks.Block, from, to int) {
		const checkEvery = 1024
		for row := from; row < to && !stopped; row++ {
			hit, ids := Hit{Score: float32(candidates.Scores[i])}, scratch.Row(b, row)
			for column, position := range positions {
				hit.Quad[position] = f.c.Decoder.Global(ids[column], p.space)
			}
			if f.graphs && !p.named {
				hit.Quad[index.Graph] = p.mount
			}
			hits = append(hits, hit)
			if len(hits)%checkEvery == 0 {
				f.c.Fail(f.account.Need(bytesOfAHit*int64(len(hits)), "the hits of a search"))
				stopped = f.c.Failed()
			}
		}
	}))
	return hits
}

// byScore returns some hits with the best first. It sorts numbers that hold a score and an index, which is several times
// as fast as comparing hits. A float that is not negative has the order of its bits.
func byScore(hits []Hit) []Hit {
	keys := make([]uint64, len(hits))
	for i := range hits {
		keys[i] = uint64(^math.Float32bits(hits[i].Score))<<32 | uint64(i)
	}
	slices.Sort(keys)
	sorted := make([]Hit, len(hits))
	for i, key := range keys {
		sorted[i] = hits[uint32(key)]
	}
	return sorted
}

// fewHits is up to how many hits with equal scores are put in the order of their terms.
const fewHits = 1024

// best cuts hits that are in the order of their scores down to the limit. Among equal scores the terms decide,
// and not their IDs, so that two stores with the same data give the same hits.
func (f *hitFinder) best(hits []Hit) []Hit {
	limit := min(f.search.Limit, len(hits))
	decided := 0
	if limit > fewHits {
		if limit == len(hits) {
			return hits
		}
		decided = slices.IndexFunc(hits, func(h Hit) bool { return h.Score == hits[limit-1].Score })
	}
	if limit == 0 {
		return nil
	}
	first := ranking.NewBest(limit-decided, f.compare)
	for _, hit := range hits[decided:] {
		first.Add(hit)
	}
	return append(hits[:decided], first.Sorted()...)
}

func (f *hitFinder) compare(a, b Hit) int {
	if a.Score != b.Score {
		return cmp.Compare(b.Score, a.Score)
	}
	for _, position := range [...]int{index.Object, index.Subject, index.Predicate, index.Graph} {
		if a.Quad[position] == b.Quad[position] {
			continue
		}
		x, y := f.c.Decoder.Term(a.Quad[position]), f.c.Decoder.Term(b.Quad[position])
		if order := strings.Compare(x.Value(), y.Value()); order != 0 {
			return order
		}
		return strings.Compare(strings.ToLower(x.String()), strings.ToLower(y.String()))
	}
	return 0
}

func (f *hitFinder) bestOfEachGraph(hits []Hit) (kept []Hit) {
	slices.SortFunc(hits, func(a, b Hit) int {
		return cmp.Or(cmp.Compare(a.Quad[index.Graph], b.Quad[index.Graph]), cmp.Compare(b.Score, a.Score))
	})
	for len(hits) > 0 {
		n := 1
		for n < len(hits) && hits[n].Quad[index.Graph] == hits[0].Quad[index.Graph] {
			n++
		}
		kept, hits = append(kept, f.best(hits[:n:n])...), hits[n:]
	}
	return byScore(kept)
}
