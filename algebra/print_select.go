package algebra

import (
	"strconv"

	"github.com/sluicedb/sluice/rdf"
)

// level prints a SELECT query or subquery.
func (p *printer) level(l *level, dataset *Dataset) {
	if l.peelGroup(); l.group != nil {
		p.aggregates = inline(l.group)
	}
	p.line("SELECT ", l.modifier)
	p.columns(l)
	p.dataset("FROM", dataset)
	p.where(l.pattern)
	if l.group != nil {
		p.grouping(l)
	}
	p.modifiers(l)
	p.aggregates = nil
}

func (p *printer) columns(l *level) {
	for i, name := range l.columns {
		p.separate(i, " ")
		value := &Term{Term: rdf.Var(name)}
		if e, ok := l.assigned[name]; ok {
			p.assignment(e, name)
		} else if p.aggregates.of(value) != nil {
			p.assignment(value, name)
		} else {
			p.variable(name)
		}
	}
	switch {
	case len(l.columns) > 0:
	case l.group != nil: // which rules out "*"
		p.assignment(nil, p.unusedVar())
	default:
		p.noColumns(allVars(l.pattern))
	}
}

func (p *printer) grouping(l *level) {
	if len(l.group.Keys) > 0 {
		p.line("GROUP BY")
	}
	for _, name := range l.group.Keys {
		p.write(" ")
		p.variable(name)
	}
	var conditions []Expr
	for _, condition := range l.having {
		conjuncts(condition, func(e Expr) { conditions = append(conditions, e) })
	}
	if len(conditions) > 0 {
		p.line("HAVING")
	}
	for _, e := range conditions {
		p.write(" ")
		p.bracketed(e)
	}
	if len(l.group.Keys) == 0 && !p.aggregates.printed {
		// Without GROUP BY, only an aggregate makes a query group its solutions.
		if len(conditions) == 0 {
			p.line("HAVING")
		}
		p.write(" (COUNT(*) >= 0)")
	}
}

func (p *printer) modifiers(l *level) {
	if len(l.order) > 0 {
		p.line("ORDER BY")
	}
	for _, key := range l.order {
		p.write(" ")
		switch {
		case key.Descending:
			p.write("DESC")
			p.bracketed(key.Expr)
		case p.isVariable(key.Expr):
			p.expr(key.Expr, exprPrimary)
		default:
			p.bracketed(key.Expr)
		}
	}
	if l.slice != nil && l.slice.Limit >= 0 {
		p.line("LIMIT ", strconv.FormatInt(l.slice.Limit, 10))
	}
	if l.slice != nil && l.slice.Offset > 0 {
		p.line("OFFSET ", strconv.FormatInt(l.slice.Offset, 10))
	}
}
