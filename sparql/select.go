package sparql

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
)

// A selection is a SELECT clause. It is read before the pattern but can be checked only after it.
// The zero selection serves the other query forms.
type selection struct {
	present, all      bool
	distinct, reduced bool
	allAt             int // the offset of "*"
	columns           []column
	grouping          grouping
}

// A column is a variable, or (expr AS variable) if expr is not nil.
type column struct {
	name string
	at   int
	expr algebra.Expr
	uses []varUse
}

// selectQuery reads a SELECT query into q, or a subquery if q is nil.
func (p *parser) selectQuery(q *algebra.Query) algebra.Op {
	s := &selection{present: true}
	p.next()
	s.distinct = p.accept("DISTINCT")
	s.reduced = !s.distinct && p.accept("REDUCED")
	if s.allAt = p.tok.start; p.accept("*") {
		s.all = true
	} else {
		p.columns(s)
	}
	if q != nil {
		q.Dataset = p.dataset("FROM")
	}
	return p.modifiers(p.where(), s)
}

func (p *parser) columns(s *selection) {
	var room [smallSet]column
	columns := room[:0]
	p.grouping = &s.grouping
	for p.tok.kind == tokVar || p.at("(") {
		var c column
		if p.at("(") {
			p.enter("(")
			c.expr = p.expression()
			c.uses = s.grouping.takeUses()
			p.expect("AS")
		}
		c.at = p.tok.start
		c.name = p.variable()
		if c.expr != nil {
			p.leave(")")
		}
		columns = append(columns, c)
	}
	p.grouping = nil
	if p.atBuiltin() {
		p.failAt(p.tok.start, "an expression in SELECT needs brackets and a name: (%s(...) AS ?name)", p.tok.symbol)
	}
	if len(columns) == 0 {
		p.expected(`a variable, "(" or "*"`)
	}
	s.columns = append([]column(nil), columns...)
}

// assigned returns the variables that AS assigns.
func (s *selection) assigned() *nameSet {
	names := &nameSet{}
	for _, c := range s.columns {
		if c.expr != nil {
			names.add(c.name)
		}
	}
	return names
}

// project extends g with the expressions of s and returns the variables to keep (section 18.2.4.4).
func (p *parser) project(g *group, s *selection, grouped bool) []string {
	if s.all {
		if grouped {
			p.failAt(s.allAt, "SELECT * is not allowed with GROUP BY or aggregates: name the variables")
		}
		return algebra.Vars(g.pattern())
	}
	if grouped {
		g.scope = setOf(algebra.Vars(g.op))
	}
	kept := nameSet{list: make([]string, 0, len(s.columns))}
	for _, c := range s.columns {
		if grouped {
			p.checkGrouped(c, g.scope)
		}
		if fresh := kept.add(c.name); c.expr != nil {
			if !fresh {
				p.failAt(c.at, "?%s is already selected, so AS cannot assign it", c.name)
			}
			p.extend(g, c.name, c.at, c.expr)
		}
	}
	return slices.Clip(kept.list)
}

// checkGrouped enforces section 11.4: after grouping, a column can read only what has one value for each group.
func (p *parser) checkGrouped(c column, scope *nameSet) {
	check := func(name string, at int) {
		if !scope.has(name) {
			p.failAt(at, "?%s is not grouped: add it to GROUP BY, or put it in an aggregate such as SAMPLE(?%[1]s)", name)
		}
	}
	if c.expr == nil {
		check(c.name, c.at)
	}
	for _, use := range c.uses {
		check(use.node.Term.Value(), use.at)
	}
}
