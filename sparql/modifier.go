package sparql

import (
	"math"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
)

// modifiers reads all that follows a WHERE clause, and builds the query level around its pattern in
// the order of sections 18.2.4 and 18.2.5.
func (p *parser) modifiers(pattern algebra.Op, s *selection) algebra.Op {
	g := &group{}
	p.join(g, pattern)
	keys := p.groupBy(g)
	p.grouping = &s.grouping
	having := p.having()
	havingUses := s.grouping.takeUses()
	order := p.orderBy()
	p.grouping = nil
	offset, limit := p.limits()
	var values *algebra.Values
	if p.accept("VALUES") {
		values = p.values()
	}

	grouped := keys != nil || len(s.grouping.aggregates) > 0
	if grouped {
		if keys == nil {
			keys = &nameSet{}
		}
		boundLater := s.assigned()
		if values != nil {
			boundLater.addAll(values.Vars)
		}
		p.sampleUngrouped(&s.grouping, havingUses, keys)
		p.sampleUngrouped(&s.grouping, s.grouping.takeUses(), keys, boundLater)
		g = &group{op: &algebra.Group{Input: g.pattern(), Keys: keys.list, Aggregates: s.grouping.aggregates}}
	}
	if having != nil {
		g.op = filter(g.pattern(), having)
	}
	if values != nil {
		p.join(g, values)
	}
	var columns []string
	if s.present {
		columns = p.project(g, s, grouped)
	}

	op := g.pattern()
	if order != nil {
		op = &algebra.OrderBy{Input: op, Keys: order}
	}
	if s.present {
		op = &algebra.Project{Input: op, Vars: columns}
	}
	if s.distinct {
		op = &algebra.Distinct{Input: op}
	}
	if s.reduced {
		op = &algebra.Reduced{Input: op}
	}
	if offset != 0 || limit != algebra.NoLimit {
		op = &algebra.Slice{Input: op, Offset: offset, Limit: limit}
	}
	return op
}

// groupBy returns the keys of any GROUP BY, and extends g with those that are computed.
func (p *parser) groupBy(g *group) *nameSet {
	if !p.accept("GROUP") {
		return nil
	}
	p.expect("BY")
	keys := &nameSet{}
	for more := true; more; more = p.atCondition() {
		keys.add(p.groupKey(g))
	}
	return keys
}

func (p *parser) atCondition() bool { return p.tok.kind == tokVar || p.atConstraint() }

// condition reads a key of GROUP BY or ORDER BY.
func (p *parser) condition() algebra.Expr {
	if !p.atCondition() {
		p.expected(`a variable, "(" or a function call`)
	}
	if p.tok.kind == tokVar {
		return p.varExpr()
	}
	return p.constraint()
}

func (p *parser) groupKey(g *group) string {
	var expr algebra.Expr
	if p.at("(") {
		p.enter("(")
		if expr = p.expression(); p.accept("AS") {
			name := p.bind(g, expr)
			p.leave(")")
			return name
		}
		p.leave(")")
	} else {
		expr = p.condition()
	}
	if t, ok := expr.(*algebra.Term); ok && t.Term.Kind() == rdf.KindVariable {
		return t.Term.Value()
	}
	name := p.hiddenVar()
	p.extend(g, name, p.tok.start, expr)
	return name
}

func (p *parser) having() algebra.Expr {
	var conditions []algebra.Expr
	for more := p.accept("HAVING"); more; more = p.atConstraint() {
		conditions = append(conditions, p.constraint())
	}
	return connect(algebra.And, conditions)
}

func (p *parser) orderBy() (keys []algebra.OrderKey) {
	if !p.accept("ORDER") {
		return nil
	}
	p.expect("BY")
	for more := true; more; more = p.at("ASC") || p.at("DESC") || p.atCondition() {
		key := algebra.OrderKey{Descending: p.at("DESC")}
		if p.accept("ASC") || p.accept("DESC") {
			key.Expr = p.bracketed()
		} else {
			key.Expr = p.condition()
		}
		keys = append(keys, key)
	}
	return keys
}

func (p *parser) limits() (offset, limit int64) {
	limit = algebra.NoLimit
	if p.accept("LIMIT") {
		limit = p.count()
	}
	if p.accept("OFFSET") {
		offset = p.count()
		if limit == algebra.NoLimit && p.accept("LIMIT") {
			limit = p.count()
		}
	}
	return offset, limit
}

func (p *parser) count() int64 {
	if p.tok.kind != tokNumber || p.tok.extra != rdf.XSDInteger || p.tok.value[0] == '+' || p.tok.value[0] == '-' {
		p.expected("a whole number without a sign")
	}
	n, err := strconv.ParseInt(p.tok.value, 10, 64)
	if err != nil { // only too large, and no result is that long
		n = math.MaxInt64
	}
	p.next()
	return n
}
