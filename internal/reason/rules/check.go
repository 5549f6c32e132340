package rules

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/rdf"
)

// refusal says why a query cannot be a rule. A rule's conclusions must follow from the facts alone, and be the same each
// time, or they could not be found again when a premise goes.
type refusal struct {
	cause  string
	tokens []string // the first of these in the query is the place
}

func refuse(token, why string) *refusal {
	return &refusal{"a rule cannot use " + token + ", since " + why, []string{token}}
}

const (
	oneGraph  = "rules read and derive the triples of one graph"
	arbitrary = "its result depends on the order of the solutions"
)

func check(q *algebra.Query) *refusal {
	switch {
	case q.Dataset != nil:
		return refuse("FROM", oneGraph)
	case len(q.GraphTemplate) > 0:
		return refuse("GRAPH", oneGraph)
	}
	for _, t := range q.Template {
		if nested.Has(t.Subject, rdf.KindBlank) || nested.Has(t.Object, rdf.KindBlank) {
			return &refusal{
				"the template of a rule cannot have a blank node, since it would be a new one each time: make an IRI with BIND instead",
				[]string{"_:", "[", "(", "<<", "~", "{|"},
			}
		}
	}
	var c checker
	walker{onOp: c.op, onCall: c.call}.op(&q.Op)
	if c.first != nil {
		return c.first
	}
	inScope := algebra.Vars(q.Op)
	for _, t := range q.Template {
		if name := unboundIn(t, inScope); name != "" {
			return &refusal{fmt.Sprintf("the template has ?%s, which the WHERE clause never binds", name), []string{"?" + name}}
		}
	}
	return nil
}

// checker finds the first part of a pattern that a rule cannot have.
type checker struct{ first *refusal }

func (c *checker) note(r *refusal) {
	if c.first == nil {
		c.first = r
	}
}

func (c *checker) op(op algebra.Op) algebra.Op {
	switch op := op.(type) {
	case *algebra.BGP:
		if i := slices.IndexFunc(op.Patterns, textquery.Is); i >= 0 {
			c.note(&refusal{refuse("text:query", "any string of the store can change its hits").cause, []string{op.Patterns[i].Predicate.Value()}})
		}
	case *algebra.Graph:
		c.note(refuse("GRAPH", oneGraph))
	case *algebra.Service:
		c.note(refuse("SERVICE", "its answers can change without a commit"))
	case *algebra.Slice:
		c.note(&refusal{refuse("LIMIT or OFFSET", arbitrary).cause, []string{"LIMIT", "OFFSET"}})
	case *algebra.Reduced:
		c.note(refuse("REDUCED", arbitrary))
	case *algebra.Group:
		for _, a := range op.Aggregates {
			c.aggregate(a.Func)
		}
	}
	return op
}

func (c *checker) aggregate(f algebra.Func) {
	switch f {
	case algebra.Count, algebra.Sum, algebra.Avg, algebra.Min, algebra.Max:
	case algebra.Sample, algebra.GroupConcat:
		c.note(refuse(string(f), arbitrary))
	default:
		c.note(custom(f))
	}
}

func custom(f algebra.Func) *refusal {
	cause := fmt.Sprintf("a rule cannot call <%s>, since it is not built in, and every program that writes to the store runs the rules", f)
	return &refusal{cause, []string{string(f)}}
}

func (c *checker) call(e *algebra.Call) {
	name := builtin.Keyword(e.Func)
	_, err := builtin.New(e.Func, len(e.Args), nil)
	switch {
	case builtin.Volatile(name) || name == "NOW":
		c.note(&refusal{refuse(string(name), "its value is another each time").cause, []string{string(e.Func)}})
	case errors.Is(err, builtin.ErrUnknown):
		c.note(custom(e.Func))
	case err != nil:
		c.note(&refusal{err.Error(), []string{string(e.Func)}})
	}
}
