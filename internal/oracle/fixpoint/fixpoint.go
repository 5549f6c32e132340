// Package fixpoint derives all that follows from some triples, from scratch and in the plainest way: it applies every rule
// to all facts until nothing is new. The rules of RDFS and OWL 2 RL are spelled as their specifications have them, and a
// user's rules run on the naive evaluator. It is the reference that tests hold reasoning against.
//
// It leaves out what docs/reasoning.md says is left out. Only tests import it, and it must share nothing with the packages
// under internal/reason.
package fixpoint

import (
	"errors"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/oracle/naive"
	"github.com/sluicedb/sluice/rdf"
)

// ErrTooLarge is the error of a closure that would take too long to be worth a test's time.
var ErrTooLarge = errors.New("the closure is too large for the naive fixpoint")

const maxFacts = 1000

// Rules says what to derive by.
type Rules struct {
	RDFS, OWL2RL bool
	// Levels has CONSTRUCT queries. Those of each level join in once the earlier ones have nothing left to derive.
	// One with an empty template is a constraint.
	Levels [][]*algebra.Query
}

// Closure is the result of reasoning.
type Closure struct {
	Triples       []rdf.Triple // asserted and derived, each once
	Contradictory bool
}

// Of returns the closure of some triples.
func Of(triples []rdf.Triple, rules Rules) (Closure, error) {
	g := newGraph(rules)
	for _, t := range triples {
		g.add(g.encode(t))
	}
	var queries []*algebra.Query
	for _, level := range append([][]*algebra.Query{nil}, rules.Levels...) {
		queries = append(queries, level...)
		for size := -1; size != len(g.facts); {
			size = len(g.facts)
			g.applyBuiltIn()
			quads := g.quads()
			for _, q := range queries {
				if len(q.Template) == 0 {
					continue
				}
				result, err := naive.Eval(quads, q, naive.Options{})
				if errors.Is(err, naive.ErrTooLarge) || len(g.facts) > maxFacts {
					return Closure{}, ErrTooLarge
				} else if err != nil {
					return Closure{}, err
				}
				for _, t := range result.Triples {
					g.add(g.encode(t))
				}
			}
			if len(g.facts) > maxFacts || g.steps > maxSteps {
				return Closure{}, ErrTooLarge
			}
		}
	}
	c := Closure{Contradictory: g.contradictory}
	for _, q := range g.quads() {
		c.Triples = append(c.Triples, q.Triple())
	}
	for _, q := range queries {
		if len(q.Template) == 0 {
			result, err := naive.Eval(g.quads(), &algebra.Query{Form: algebra.Ask, Op: q.Op}, naive.Options{})
			if err != nil {
				return Closure{}, err
			}
			c.Contradictory = c.Contradictory || result.Boolean
		}
	}
	return c, nil
}
