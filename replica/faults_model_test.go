//go:build unix

package replica_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// history has a letter for each commit, which names the process that made it. The letter decides what the commit
// changes, so the commits of two rivals differ, and a whole state follows from its history.
//
// Each commit adds an entry of quads, and a mark from which a reader learns its letter. Marks and the first entry stay.
// A transaction removes the entries that are older than a window.
type history string

const (
	// rulesChange is the letter of a commit that turns the rules on or off, and has neither an entry nor a mark.
	rulesChange = '.'
	window      = 8

	rules = testkit.Prefixes + "CONSTRUCT { ?s :derived ?o } WHERE { ?s :p1 ?o }"
	// prefixName is a prefix that writers set after some commits, to a namespace that names the commit.
	prefixName = "last"
)

func (h history) random(t int) *rand.Rand { return rand.New(rand.NewPCG(uint64(t), uint64(h[t-1]))) }

func (h history) isLoad(t int) bool { return t == 1 || h.random(t).IntN(12) == 0 }

func (h history) hasRules() bool { return strings.Count(string(h), string(rulesChange))%2 == 1 }

func (h history) mark(t int) rdf.Quad {
	return testkit.Fact("history", "mark", rdf.Int(int64(t)<<8|int64(h[t-1])))
}

func (h history) namespace(t int) string { return fmt.Sprintf("urn:commit:%d:%c", t, h[t-1]) }

func (h history) entry(t int) []rdf.Quad {
	if h[t-1] == rulesChange {
		return nil
	}
	r := h.random(t)
	size, noise := testkit.Pick(r, 1, 1, 5, 30), 1
	if h.isLoad(t) {
		size, noise = 60, 8
	}
	if t == 1 {
		size, noise = 400, 24 // so that the bucket has several ranges to fetch
	}
	quads := make([]rdf.Quad, size)
	for i := range quads {
		text := fmt.Appendf(nil, "%d %d word%d", t, i, r.IntN(4))
		for range noise {
			text = strconv.AppendUint(append(text, ' '), r.Uint64(), 16)
		}
		quads[i] = testkit.Fact(fmt.Sprint("s", r.IntN(50)), fmt.Sprint("p", r.IntN(3)), rdf.String(string(text)))
		quads[i].Graph = testkit.Pick(r, rdf.Term{}, rdf.Term{}, testkit.X("g"))
	}
	return quads
}

// oldestEntry returns the first commit, after commit 1, whose entry is still there.
func (h history) oldestEntry() int {
	t := len(h)
	for t > 0 && (h[t-1] == rulesChange || h.isLoad(t)) {
		t--
	}
	return max(2, t-window+1)
}

// quads returns what is asserted after the last commit.
func (h history) quads() []rdf.Quad {
	var quads []rdf.Quad
	oldest := h.oldestEntry()
	for t := 1; t <= len(h); t++ {
		if h[t-1] != rulesChange {
			quads = append(quads, h.mark(t))
		}
		if t == 1 || t >= oldest {
			quads = append(quads, h.entry(t)...)
		}
	}
	return quads
}

// commit makes the last commit of h in a store that has the others.
func (h history) commit(ctx context.Context, db *sluice.DB) error {
	var c sluice.Commit
	var err error
	switch t := len(h); {
	case h[t-1] == rulesChange && h.hasRules():
		var set sluice.Rules
		if set, err = sluice.ParseRules("rules", rules); err == nil {
			c, err = db.Reason(ctx, set)
		}
	case h[t-1] == rulesChange:
		c, err = db.StopReasoning(ctx)
	case h.isLoad(t):
		c, err = db.Load(ctx, testkit.Source(append(h.entry(t), h.mark(t))))
	default:
		c, err = db.Transact(ctx, func(tx *sluice.Tx) error {
			for old := h[:t-1].oldestEntry(); old < h.oldestEntry(); old++ {
				if err := tx.Retract(h.entry(old)...); err != nil {
					return err
				}
			}
			return tx.Assert(append(h.entry(t), h.mark(t))...)
		})
	}
	if err == nil && c.T != uint64(len(h)) {
		return fmt.Errorf("commit %d got the number %d", len(h), c.T)
	}
	return err
}

// state is what a store was found to hold.
type state struct {
	History history
	Prefix  int // the commit that the prefix names, or 0
}

// verifyLatest is verify for the latest commit.
func verifyLatest(ctx context.Context, db *sluice.DB) (state, error) {
	s, err := db.Snapshot()
	if err != nil {
		return state{}, err
	}
	defer s.Close()
	return verify(ctx, s, false)
}

// verify reads the history of a snapshot, and returns an error unless each of several answers is exactly what follows from it.
func verify(ctx context.Context, s *sluice.Snapshot, isPast bool) (state, error) {
	asserted, err := collect(sluice.Asserted(s).Quads(ctx))
	if err != nil {
		return state{}, err
	}
	letters := bytes.Repeat([]byte{rulesChange}, int(s.Commit().T))
	for _, q := range asserted {
		if mark, err := q.Object.Int(); err == nil && mark>>8 <= int64(len(letters)) {
			letters[mark>>8-1] = byte(mark)
		}
	}
	h := history(letters)
	want := h.quads()
	if err := requireSame("the quads", h, want, asserted); err != nil {
		return state{}, err
	}
	hasRules := h.hasRules()
	if isPast { // It is read under the rules of the present, which may change at any time.
		hasRules, err = s.Has(ctx, rdf.Quad{Predicate: testkit.X("derived")})
		if err != nil {
			return state{}, err
		}
	}
	if err := h.verifyQueries(ctx, s, want, hasRules); err != nil {
		return state{}, err
	}

	prefixes, err := s.Prefixes()
	if err != nil {
		return state{}, err
	}
	found := state{History: h}
	_, _ = fmt.Sscanf(prefixes[prefixName], "urn:commit:%d", &found.Prefix)
	// Prefixes have no history, so this one may be later than the snapshot.
	if found.Prefix > 0 && found.Prefix <= len(h) && prefixes[prefixName] != h.namespace(found.Prefix) {
		return state{}, fmt.Errorf("the prefix %s does not belong to the history %s", prefixes[prefixName], h)
	}
	return found, nil
}

// verifyQueries reads what a scan does not: other permutations, the derived facts, and the text index.
func (h history) verifyQueries(ctx context.Context, s *sluice.Snapshot, quads []rdf.Quad, hasRules bool) error {
	objects := func(predicate, word string) (objects []rdf.Term) {
		for _, q := range quads {
			if q.Predicate == testkit.X(predicate) && q.Graph == (rdf.Term{}) && strings.Contains(q.Object.Value(), word) {
				objects = append(objects, q.Object)
			}
		}
		return objects
	}
	var derived []rdf.Term
	if hasRules {
		derived = objects("p1", "")
	}
	for pattern, want := range map[string][]rdf.Term{
		"?s :derived ?literal":                                derived,
		"?s :p2 ?literal . ?other ?p ?literal":                objects("p2", ""),
		`?s :p0 ?literal FILTER CONTAINS(?literal, "word1 ")`: objects("p0", "word1 "),
	} {
		results, err := s.Query(ctx, testkit.Prefixes+"SELECT ?literal { "+pattern+" }")
		if err != nil {
			return err
		}
		if err := h.requireLiterals(pattern, want, results); err != nil {
			return err
		}
	}
	hits := s.Search(ctx, "word2", sluice.SearchOptions{Properties: []string{testkit.X("p0").Value()}})
	err := h.requireLiterals("a search", objects("p0", "word2 "), hits)
	if errors.Is(err, sluice.ErrInvalid) && strings.Contains(err.Error(), "needs a text index") {
		return nil
	}
	return err
}

func (h history) requireLiterals(what string, want []rdf.Term, results *sluice.Results) error {
	solutions, err := results.Collect()
	if err != nil {
		return err
	}
	var got []rdf.Term
	for _, solution := range solutions {
		got = append(got, solution.Get("literal"))
	}
	return requireSame(what, h, want, got)
}

func requireSame[T comparable](what string, h history, want, got []T) error {
	surplus := map[T]int{}
	for _, item := range got {
		surplus[item]++
	}
	for _, item := range want {
		surplus[item]--
	}
	maps.DeleteFunc(surplus, func(_ T, count int) bool { return count == 0 })
	if len(surplus) == 0 {
		return nil
	}
	return fmt.Errorf("wrong answer for %s at commit %d of %s: %d items instead of %d, and %d differ, such as %v",
		what, len(h), h, len(got), len(want), len(surplus), slices.Collect(maps.Keys(surplus))[0])
}

func collect(quads iter.Seq2[rdf.Quad, error]) ([]rdf.Quad, error) {
	var all []rdf.Quad
	for q, err := range quads {
		if err != nil {
			return nil, err
		}
		all = append(all, q)
	}
	return all, nil
}
