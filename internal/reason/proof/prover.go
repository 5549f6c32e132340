package proof

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/rdf"
)

// Graph is some given triples together with all that a set of rules derives from them.
type Graph interface {
	// Select calls yield with the values of some variables in each solution of a pattern, until it returns false.
	// yield may use the graph, and may not keep the slice.
	Select(op algebra.Op, base string, vars []string, yield func([]rdf.Term) bool) error
	// IsGiven reports whether a triple is one of the given ones.
	IsGiven(t rdf.Triple) (bool, error)
}

// Prover finds proofs in one graph. It is not safe for concurrent use.
type Prover struct {
	graph Graph
	table *table
	// byHead lists the rules under the predicate and the object of each of their heads, with 0 for a variable.
	byHead      map[[2]rules.ID][]head
	constraints []*rules.Rule
	spelled     map[*rules.Rule]*rule
	paths       map[algebra.Path]algebra.Op
	err         error // the first failure, after which nothing has a solution
}

// head is one triple of the head of a rule.
type head struct {
	rule  *rules.Rule
	index int
}

// New returns a prover for a graph, and the set of rules under which it is closed.
func New(graph Graph, set *rules.Set) (*Prover, error) {
	p := &Prover{
		graph: graph, table: newTable(graph),
		byHead: map[[2]rules.ID][]head{}, spelled: map[*rules.Rule]*rule{}, paths: map[algebra.Path]algebra.Op{},
	}
	program, err := set.Compile(p.table)
	if err != nil {
		return nil, err
	}
	for _, r := range program.Rules {
		if len(r.Head) == 0 {
			p.constraints = append(p.constraints, r)
		}
		for i, a := range r.Head {
			key := [2]rules.ID{a[1].ID, a[2].ID}
			p.byHead[key] = append(p.byHead[key], head{r, i})
		}
	}
	return p, nil
}

// Why returns a proof of a triple of the graph. Its leaves are given triples, and what rules state without premises.
func (p *Prover) Why(t rdf.Triple) (*Proof, error) {
	return p.prove(t.String(), func(s *search) *goal { return s.fact(t) })
}

// Contradictions calls use with a proof of each solution of each constraint, until it fails. Solutions that differ only in
// the order of their premises count once.
func (p *Prover) Contradictions(use func(*Proof) error) error {
	for _, constraint := range p.constraints {
		r, seen := p.spell(constraint), map[string]bool{}
		p.solve(task{op: r.where, base: r.Base}, func(found solution) bool {
			contradiction, err := p.contradiction(r, found)
			if err == nil && !seen[contradiction.premiseKey()] {
				seen[contradiction.premiseKey()] = true
				err = use(contradiction)
			}
			p.fail(err)
			return true
		})
	}
	return p.err
}

// Contradiction returns the proof of one solution of a constraint that was compiled for the same graph, but with other IDs.
// values has the solution by the numbers of its variables, and termOf decodes IDs.
func (p *Prover) Contradiction(constraint *rules.Rule, values []rules.ID, termOf func(rules.ID) (rdf.Term, error)) (*Proof, error) {
	decode := func(id rules.ID) rdf.Term {
		t, err := termOf(id)
		p.fail(err)
		return t
	}
	r, known := spell(constraint, decode), solution{}
	for v, value := range values {
		if value != 0 && (r.body != nil || slices.Contains(r.Keys, v)) {
			known[varName(constraint, v)] = decode(value)
		}
	}
	var first solution
	p.solve(task{op: r.where, base: r.Base, known: known}, func(found solution) bool {
		first = found
		return false
	})
	if first == nil {
		return nil, cmp.Or(p.err, fmt.Errorf("the rule %s has no such solution", r.Name))
	}
	return p.contradiction(r, first)
}

func (p *Prover) contradiction(r *rule, found solution) (*Proof, error) {
	return p.prove("a contradiction by "+r.Name, func(s *search) *goal {
		root := &goal{expanded: true}
		s.apply(root, r, found)
		return root
	})
}

// premiseKey is the same for two proofs whose last steps have the same premises and conditions.
func (p *Proof) premiseKey() string {
	var lines []string
	for _, premise := range p.Premises {
		lines = append(lines, premise.Triple.String())
	}
	if len(lines) == 0 {
		lines = slices.Clone(p.Conditions)
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// prove searches for a proof of a goal, and searches again with more ways for each fact if those it tried all failed.
func (p *Prover) prove(what string, start func(*search) *goal) (*Proof, error) {
	for width := firstWidth; ; width *= 16 {
		s := &search{Prover: p, width: width, facts: map[rdf.Triple]*goal{}, tasks: map[taskKey]*goal{}}
		root := start(s)
		s.run(root)
		switch {
		case p.err != nil:
			return nil, p.err
		case root.isProved():
			return root.proof(), nil
		case !s.narrowed:
			return nil, fmt.Errorf("the rules give no proof of %s, though it is among the derived facts", what)
		}
	}
}

func (p *Prover) fail(err error) { p.err = cmp.Or(p.err, err) }
