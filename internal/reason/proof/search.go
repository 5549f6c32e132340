package proof

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/rdf"
)

// A search builds a graph of goals, each with the ways in which it follows from others. That graph may have cycles. A goal is
// proved only once all premises of one of its ways are, starting from the given facts, so no proof runs in a circle. Each goal
// keeps the way with the smallest proof so far.
//
// Goals are expanded breadth first, which finds a proof of the least depth. Where that takes too much, as in a long
// transitive chain, the search goes on depth first, and prefers the ways that leave least to prove.
type search struct {
	*Prover
	facts map[rdf.Triple]*goal
	tasks map[taskKey]*goal

	width    int  // the most solutions that are tried of one pattern
	narrowed bool // whether any had more
	work     int  // in ways; an expansion counts as several
}

const (
	firstWidth = 4096
	// breadthWork bounds the breadth-first part to some tenths of a second.
	breadthWork, workOfAnExpansion = 20_000, 20
)

// goal is a fact, or else a part of a rule's body that must have a solution.
type goal struct {
	triple rdf.Triple
	task   *task

	ways, premiseOf   []*way
	expanded, visited bool
	size              float64 // the steps of its smallest proof, or 0 while it has none
	best              *way    // nil for a given fact
	result            *Proof
}

// way is one step that would prove a goal.
type way struct {
	goal       *goal
	rule       string
	premises   []*goal
	conditions []func() string
}

func (g *goal) isProved() bool { return g.size > 0 }

func (w *way) unproved() (n int) {
	for _, premise := range w.premises {
		if !premise.isProved() {
			n++
		}
	}
	return n
}

func (s *search) fact(t rdf.Triple) *goal {
	key := rdf.NewTriple(t.Subject, t.Predicate, nested.Fold(t.Object))
	g := s.facts[key]
	if g == nil {
		given, err := s.graph.IsGiven(t)
		s.fail(err)
		g = &goal{triple: t, expanded: given}
		if given {
			g.size = 1
		}
		s.facts[key] = g
	}
	return g
}

func (s *search) run(root *goal) {
	root.visited = true
	for level := []*goal{root}; len(level) > 0 && !root.isProved() && s.work < breadthWork; {
		var next []*goal
		for _, g := range level {
			if s.work >= breadthWork {
				break
			}
			s.expand(g)
			for _, w := range g.ways {
				for _, premise := range w.premises {
					if !premise.visited && !premise.expanded {
						premise.visited = true
						next = append(next, premise)
					}
				}
			}
		}
		level = next
	}
	s.descend(root, map[*goal]bool{})
}

// descend expands all that may prove a goal, until it is proved. A goal that waits for one of its callers is proved later,
// by [search.add].
func (s *search) descend(g *goal, entered map[*goal]bool) {
	if g.isProved() || entered[g] || s.err != nil {
		return
	}
	entered[g] = true
	s.expand(g)
	slices.SortStableFunc(g.ways, func(a, b *way) int { return cmp.Compare(a.unproved(), b.unproved()) })
	for _, thorough := range []bool{false, true} {
		for _, w := range g.ways {
			for _, premise := range w.premises {
				if g.isProved() {
					return
				}
				s.descend(premise, entered)
				if !premise.isProved() && !thorough {
					break
				}
			}
		}
	}
}

// expand finds the ways of a goal.
func (s *search) expand(g *goal) {
	if g.expanded {
		return
	}
	g.expanded = true
	s.work += workOfAnExpansion
	if g.task != nil {
		s.expandTask(g)
		return
	}
	predicate, object := s.table.find(g.triple.Predicate), s.table.find(g.triple.Object)
	for _, p := range slices.Compact([]rules.ID{predicate, 0}) {
		for _, o := range slices.Compact([]rules.ID{object, 0}) {
			for _, h := range s.byHead[[2]rules.ID{p, o}] {
				s.expandBy(g, s.spell(h.rule), h.index)
			}
		}
	}
}

// expandBy finds the ways in which one head of a rule gives a fact.
func (s *search) expandBy(g *goal, r *rule, head int) {
	known, where := solution{}, r.where
	pattern, t := r.head[head], g.triple
	for _, pair := range [...][2]rdf.Term{{pattern.Subject, t.Subject}, {pattern.Predicate, t.Predicate}, {pattern.Object, t.Object}} {
		if want := known.fill(pair[0]); want.Kind() == rdf.KindVariable {
			known[want.Value()] = pair[1]
			if r.body == nil { // a solution that leaves it unbound would agree with any value
				where = &algebra.Filter{Input: where, Expr: call("BOUND", &algebra.Term{Term: want})}
			}
		} else if !want.Equal(pair[1]) {
			return
		}
	}
	s.try(task{op: where, base: r.Base, known: known}, func(found solution) *way { return s.apply(g, r, found) })
}

// try makes a way of each solution of a task, up to the first that leaves nothing to prove.
func (s *search) try(t task, use func(solution) *way) {
	tried := 0
	s.solve(t, func(found solution) bool {
		if tried++; tried > s.width {
			s.narrowed = true
			return false
		}
		return use(found).unproved() > 0
	})
}

// apply adds the way in which a solution of a rule's body proves a goal.
func (s *search) apply(g *goal, r *rule, found solution) *way {
	w := &way{goal: g, rule: r.Name}
	for _, axiom := range r.axioms {
		w.premises = append(w.premises, s.fact(axiom))
	}
	op := r.where
	if r.body != nil {
		op = r.body
	}
	s.explain(w, task{op: op, base: r.Base, known: found})
	return s.add(w)
}

// add gives a goal one more way, and passes on what that proves or shortens.
func (s *search) add(w *way) *way {
	s.work++
	w.goal.ways = append(w.goal.ways, w)
	for _, premise := range w.premises {
		premise.premiseOf = append(premise.premiseOf, w)
	}
	const largest = 1e300 // sizes can double at each step, since a shared premise counts each time
	for queue := []*way{w}; len(queue) > 0; queue = queue[1:] {
		next, size := queue[0], 1.0
		for _, premise := range next.premises {
			size = min(size+premise.size, largest)
		}
		if g := next.goal; next.unproved() == 0 && (!g.isProved() || size < g.size) {
			g.size, g.best = size, next
			queue = append(queue, g.premiseOf...)
		}
	}
	return w
}

// proof returns the best proof of a fact or a contradiction.
func (g *goal) proof() *Proof {
	if g.result == nil {
		g.result = &Proof{Triple: g.triple}
		if g.best != nil {
			g.result.Rule = g.best.rule
			g.best.addTo(g.result, map[*goal]bool{})
		}
	}
	return g.result
}

// addTo gives a proof the facts and the conditions of a way, with those of the tasks among its premises.
func (w *way) addTo(p *Proof, added map[*goal]bool) {
	for _, premise := range w.premises {
		switch {
		case added[premise]:
		case premise.task != nil:
			premise.best.addTo(p, added)
		default:
			p.Premises = append(p.Premises, premise.proof())
		}
		added[premise] = true
	}
	for _, condition := range w.conditions {
		if text := condition(); text != "" && !slices.Contains(p.Conditions, text) {
			p.Conditions = append(p.Conditions, text)
		}
	}
}
