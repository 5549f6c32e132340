package proof

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/rdf"
)

// A solution of a body fixes most of the facts that it matched. Where it leaves a choice, as UNION, EXISTS, a subquery or a
// path does, that part becomes a goal of its own, since some of the choices may rest on the very fact that is being proved.

// shownOfAGroup is how many solutions of an aggregate's group a proof has.
const shownOfAGroup = 10

// explain adds to a way what it takes for t.known to be a solution of t.op.
func (s *search) explain(w *way, t task) {
	switch op := t.op.(type) {
	case *algebra.BGP:
		fill := t.outer.with(t.known).fill
		for _, pattern := range op.Patterns {
			w.premises = append(w.premises, s.fact(rdf.NewTriple(fill(pattern.Subject), fill(pattern.Predicate), fill(pattern.Object))))
		}
	case *algebra.PathPattern:
		fill := t.outer.with(t.known).fill
		s.explainPath(w, fill(op.Subject), op.Path, fill(op.Object))
	case *algebra.Join:
		s.explain(w, t.about(op.Left))
		s.explain(w, t.about(op.Right))
	case *algebra.Lateral:
		s.explain(w, t.about(op.Left))
		s.explain(w, t.within(op.Left, op.Right))
	case *algebra.LeftJoin:
		s.explain(w, t.about(op.Left))
		s.explainOptional(w, t, op)
	case *algebra.Minus:
		s.explain(w, t.about(op.Left))
		w.note(t.within(op.Left, &algebra.Minus{Left: &algebra.BGP{}, Right: op.Right}))
	case *algebra.Filter:
		s.explain(w, t.about(op.Input))
		s.explainCondition(w, t.within(op.Input, nil), op.Expr)
	case *algebra.Extend:
		s.explain(w, t.about(op.Input))
		if _, bound := t.known[op.Var]; bound && !algebra.Hidden(op.Var) && !hasHidden(op.Expr) {
			w.note(t.within(op, &algebra.Extend{Input: &algebra.BGP{}, Var: op.Var, Expr: op.Expr}))
		}
	case *algebra.Distinct:
		s.explain(w, t.about(op.Input))
	case *algebra.OrderBy:
		s.explain(w, t.about(op.Input))
	case *algebra.Union:
		w.premises = append(w.premises, s.task(t))
	case *algebra.Project:
		w.premises = append(w.premises, s.task(task{op.Input, t.base, t.known.only(op.Vars), t.outer.only(op.Vars)}))
	case *algebra.Group:
		s.explainGroup(w, task{op.Input, t.base, t.known.only(op.Keys), t.outer.only(op.Keys)})
	}
}

// task returns the goal that a task has a solution.
func (s *search) task(t task) *goal {
	t.known = t.known.only(scope(t.op, nil))
	key := taskKey{t.op, t.known.key(), t.outer.key()}
	if s.tasks[key] == nil {
		s.tasks[key] = &goal{task: &t}
	}
	return s.tasks[key]
}

func (s *search) expandTask(g *goal) {
	t := *g.task
	if union, ok := t.op.(*algebra.Union); ok {
		s.add(&way{goal: g, premises: []*goal{s.task(t.about(union.Left))}})
		s.add(&way{goal: g, premises: []*goal{s.task(t.about(union.Right))}})
		return
	}
	s.try(t, func(found solution) *way {
		w := &way{goal: g}
		s.explain(w, task{t.op, t.base, found, t.outer})
		return s.add(w)
	})
}

// explainOptional takes any match, since what an OPTIONAL reads belongs to a lower stratum.
func (s *search) explainOptional(w *way, t task, op *algebra.LeftJoin) {
	right, matched := t.within(op.Left, op.Right), false
	if op.Expr != nil {
		right.op = &algebra.Filter{Input: op.Right, Expr: op.Expr}
	}
	s.solve(right, func(found solution) bool {
		matched = true
		s.explain(w, task{right.op, t.base, found, right.outer})
		return false
	})
	if !matched {
		w.noteCondition(right, call(algebra.Not, &algebra.Exists{Pattern: right.op}))
	}
}

func (s *search) explainGroup(w *way, t task) {
	members := 0
	s.solve(t, func(found solution) bool {
		if members++; members <= shownOfAGroup {
			s.explain(w, task{t.op, t.base, found, t.outer})
		}
		return true
	})
	switch {
	case members == 0:
		w.noteCondition(t, call(algebra.Not, &algebra.Exists{Pattern: t.op}))
	case members > shownOfAGroup:
		w.conditions = append(w.conditions, func() string { return fmt.Sprintf("# and %d more of the group", members-shownOfAGroup) })
	}
}

// explainCondition explains why an expression is true of t.outer.
func (s *search) explainCondition(w *way, t task, e algebra.Expr) {
	t.known = nil
	c, isCall := e.(*algebra.Call)
	exists, isExists := e.(*algebra.Exists)
	switch {
	case isExists:
		w.premises = append(w.premises, s.task(t.about(exists.Pattern)))
	case isCall && c.Func == algebra.And:
		for _, arg := range c.Args {
			s.explainCondition(w, t, arg)
		}
	case isCall && c.Func == algebra.Or && contains(e, func(e algebra.Expr) bool { _, ok := e.(*algebra.Exists); return ok }):
		var choices algebra.Op = &algebra.Filter{Input: &algebra.BGP{}, Expr: c.Args[0]}
		for _, arg := range c.Args[1:] {
			choices = &algebra.Union{Left: choices, Right: &algebra.Filter{Input: &algebra.BGP{}, Expr: arg}}
		}
		w.premises = append(w.premises, s.task(t.about(choices)))
	case isCall && c.Func == "BOUND" || hasHidden(e):
	default:
		w.noteCondition(t, e)
	}
}

// contains reports whether a test holds for an expression, or for any of its arguments at any depth.
func contains(e algebra.Expr, test func(algebra.Expr) bool) bool {
	c, isCall := e.(*algebra.Call)
	return test(e) || isCall && slices.ContainsFunc(c.Args, func(arg algebra.Expr) bool { return contains(arg, test) })
}

// hasHidden reports whether an expression reads an aggregate, which has no name to show.
func hasHidden(e algebra.Expr) bool {
	return contains(e, func(e algebra.Expr) bool {
		t, ok := e.(*algebra.Term)
		return ok && t.Term.Kind() == rdf.KindVariable && algebra.Hidden(t.Term.Value())
	})
}

func (w *way) noteCondition(t task, e algebra.Expr) {
	w.note(t.about(&algebra.Filter{Input: &algebra.BGP{}, Expr: e}))
}

// note adds a condition, which is t.op on one line, with the values of t.outer in the place of their variables.
func (w *way) note(t task) {
	w.conditions = append(w.conditions, func() string {
		lines := strings.Split((&algebra.Query{Form: algebra.Ask, Op: t.op}).String(), "\n")
		for i, line := range lines {
			lines[i] = strings.TrimSpace(line)
		}
		text := strings.Join(lines, " ")
		text = strings.TrimSpace(text[strings.IndexByte(text, '{')+1 : strings.LastIndexByte(text, '}')])
		if inner, found := strings.CutPrefix(text, "FILTER (NOT EXISTS {"); found && isNegation(t.op) {
			text = "FILTER NOT EXISTS {" + strings.TrimSuffix(inner, ")")
		}
		return token.ReplaceAllStringFunc(strings.ReplaceAll(text, " . }", " }"), func(token string) string {
			if value, bound := t.outer[token[1:]]; bound && token[0] == '?' {
				return (*prefixes.Shortener)(nil).Term(value)
			}
			return token
		})
	})
}

// isNegation reports whether op is a filter by a negation alone, which needs no brackets before EXISTS.
func isNegation(op algebra.Op) bool {
	filter, ok := op.(*algebra.Filter)
	if !ok {
		return false
	}
	c, ok := filter.Expr.(*algebra.Call)
	return ok && c.Func == algebra.Not
}

// The variables of the patterns that paths are unfolded into.
var from, through, to = rdf.Var("from"), rdf.Var("through"), rdf.Var("to")

func (s *search) explainPath(w *way, start rdf.Term, path algebra.Path, end rdf.Term) {
	switch path := path.(type) {
	case *algebra.Link:
		w.premises = append(w.premises, s.fact(rdf.NewTriple(start, rdf.IRI(path.IRI), end)))
		return
	case *algebra.Inverse:
		s.explainPath(w, end, path.Path, start)
		return
	case *algebra.ZeroOrOne, *algebra.ZeroOrMore:
		if start.Equal(end) {
			return
		}
	}
	if s.paths[path] == nil {
		s.paths[path] = unfold(path)
	}
	w.premises = append(w.premises, s.task(task{op: s.paths[path], known: solution{from.Value(): start, to.Value(): end}}))
}

// unfold returns the pattern of a path from ?from to ?to, with at least one step, in terms of its parts.
func unfold(path algebra.Path) algebra.Op {
	whole := func(p algebra.Path) algebra.Op { return &algebra.PathPattern{Subject: from, Path: p, Object: to} }
	sequence := func(first, second algebra.Path) algebra.Op {
		return &algebra.Join{
			Left:  &algebra.PathPattern{Subject: from, Path: first, Object: through},
			Right: &algebra.PathPattern{Subject: through, Path: second, Object: to},
		}
	}
	switch p := path.(type) {
	case *algebra.Alternative:
		return &algebra.Union{Left: whole(p.Left), Right: whole(p.Right)}
	case *algebra.Sequence:
		return sequence(p.Left, p.Right)
	case *algebra.ZeroOrOne:
		return whole(p.Path)
	case *algebra.ZeroOrMore:
		return sequence(p.Path, path)
	case *algebra.OneOrMore:
		return sequence(p.Path, &algebra.ZeroOrMore{Path: p.Path})
	}
	return anyStepBut(path.(*algebra.NegatedSet).IRIs)
}

func anyStepBut(iris []string) algebra.Op {
	args := []algebra.Expr{&algebra.Term{Term: through}}
	for _, iri := range iris {
		args = append(args, &algebra.Term{Term: rdf.IRI(iri)})
	}
	step := &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(from, through, to)}}
	return &algebra.Filter{Input: step, Expr: call(algebra.NotIn, args...)}
}
