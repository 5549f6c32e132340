package rules

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/oracle/fixpoint"
	"github.com/sluicedb/sluice/internal/oracle/naive"
	"github.com/sluicedb/sluice/internal/oracle/rulegen"
	"github.com/sluicedb/sluice/rdf"
)

const seeds = 100

func (g *graph) encode(t rdf.Triple) (f Fact) {
	for i, term := range []rdf.Term{t.Subject, t.Predicate, t.Object} {
		f[i], _ = g.Intern(term)
	}
	return f
}

func (g *graph) decode(f Fact) rdf.Triple {
	return rdf.NewTriple(g.terms[f[0].Payload()], g.terms[f[1].Payload()], g.terms[f[2].Payload()])
}

// solutions evaluates a rule's body.
func (g *graph) solutions(t *testing.T, r *Rule) (found []binding) {
	if r.Where == nil {
		c := &compiler{Program: &Program{}, facts: g}
		c.join(r.Body, make(binding, r.Vars+1), nil, func(b binding, _ []Fact) {
			if !slices.ContainsFunc(r.Different, func(pair [2]Slot) bool { return b.value(pair[0]) == b.value(pair[1]) }) {
				found = append(found, b)
			}
		})
		return found
	}
	var quads []rdf.Quad
	for _, f := range g.facts {
		quads = append(quads, g.decode(f).In(rdf.Term{}))
	}
	op := r.Where
	for v, name := range r.Names { // hidden ones too
		op = &algebra.Extend{Input: op, Var: fmt.Sprint("column", v), Expr: &algebra.Term{Term: rdf.Var(name)}}
	}
	result, err := naive.Eval(quads, &algebra.Query{Op: op}, naive.Options{})
	require.NoError(t, err)
	for _, s := range result.Solutions {
		b := make(binding, r.Vars+1)
		for v := range r.Names {
			if term := s[fmt.Sprint("column", v)]; !term.IsZero() {
				b[v], _ = g.Intern(term)
			}
		}
		found = append(found, b)
	}
	return found
}

// saturate adds all that follows to g. It compiles again only when an axiom has been derived.
func (g *graph) saturate(t *testing.T, sources []string) (contradictory bool) {
	p, err := compile(g, sources...)
	require.NoError(t, err)
	for stratum := 0; slices.ContainsFunc(p.Rules, func(r *Rule) bool { return r.Stratum >= stratum }); {
		size := len(g.facts)
		for _, r := range p.Rules {
			if r.Stratum > stratum || len(r.Head) == 0 {
				continue
			}
			for _, b := range g.solutions(t, r) {
				for _, a := range r.Head {
					f := b.pattern(a)
					if f[0].IsResource() && f[1].Tag() == dictionary.TagIRI && f[2] != 0 && !slices.Contains(g.facts, f) {
						g.facts = append(g.facts, f)
					}
				}
			}
		}
		if slices.ContainsFunc(g.facts[size:], p.IsAxiom) {
			require.Zero(t, stratum)
			p, err = compile(g, sources...)
			require.NoError(t, err)
		}
		if size == len(g.facts) {
			stratum++
		}
	}
	return slices.ContainsFunc(p.Rules, func(r *Rule) bool { return len(r.Head) == 0 && len(g.solutions(t, r)) > 0 })
}

func randomWorld(seed uint64) (w *rulegen.World, sources []string, triples []rdf.Triple) {
	r := rand.New(rand.NewPCG(seed, 0))
	w = rulegen.New(r)
	if w.Rules.RDFS {
		sources = append(sources, RDFS)
	}
	if w.Rules.OWL2RL {
		sources = append(sources, OWL2RL)
	}
	if w.Text != "" {
		sources = append(sources, w.Text)
	}
	for range 10 + r.IntN(30) {
		triples = append(triples, w.Statement()...)
	}
	return w, sources, triples
}

func graphWith(triples []rdf.Triple) *graph {
	g := &graph{}
	for _, triple := range triples {
		if f := g.encode(triple); !slices.Contains(g.facts, f) {
			g.facts = append(g.facts, f)
		}
	}
	return g
}

func TestProgramsDeriveWhatTheSpecificationsDo(t *testing.T) {
	for seed := range uint64(seeds) {
		w, sources, triples := randomWorld(seed)
		want, err := fixpoint.Of(triples, w.Rules)
		if errors.Is(err, fixpoint.ErrTooLarge) || len(want.Triples) > 600 {
			continue
		}
		require.NoError(t, err)
		g := graphWith(triples)
		contradictory := g.saturate(t, sources)
		var got []rdf.Triple
		for _, f := range g.facts {
			got = append(got, g.decode(f))
		}
		only := func(a, b []rdf.Triple) []rdf.Triple {
			return slices.DeleteFunc(slices.Clone(a), func(t rdf.Triple) bool { return slices.Contains(b, t) })
		}
		require.Empty(t, only(want.Triples, got), "missing with seed %d", seed)
		require.Empty(t, only(got, want.Triples), "extra with seed %d", seed)
		require.Equal(t, want.Contradictory, contradictory, "seed %d", seed)
	}
}

// Each solution that one more fact adds or removes must be announced by a read of that sign, and agree with it on its keys.
func TestReadsAnnounceEveryChange(t *testing.T) {
	changes := 0
	for seed := range uint64(seeds) {
		w, _, triples := randomWorld(seed)
		if w.Text == "" {
			continue
		}
		g := graphWith(triples)
		p, err := compile(g, w.Text)
		require.NoError(t, err)
		facts := g.facts
		for _, r := range p.Rules {
			var before []binding
			for n := 0; n <= len(facts) && r.Where != nil; n++ {
				g.facts = facts[:n]
				after := g.solutions(t, r)
				check := func(these, others []binding, added bool) {
					for _, b := range these {
						if slices.ContainsFunc(others, func(other binding) bool { return slices.Equal(b, other) }) {
							continue
						}
						changes++
						require.False(t, slices.ContainsFunc(r.Keys, func(v int) bool { return b[v] == 0 }))
						require.True(t, slices.ContainsFunc(r.Reads, func(read Read) bool {
							_, agrees := b.unify(read.Atom, facts[n-1])
							return agrees && (added && read.Positive || !added && read.Negative)
						}), "seed %d, %s\n%s", seed, r.Name, w.Text)
					}
				}
				if n > 0 {
					check(after, before, true)
					check(before, after, false)
				}
				before = after
			}
		}
	}
	require.Greater(t, changes, 100)
}
