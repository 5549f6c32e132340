package querygen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/rdf"
)

// fragment is some query text and the variables that it brings into scope.
type fragment struct {
	text  string
	binds scope
}

// group returns a group graph pattern. It draws on the variables around it as well as its own, which
// connects it to the rest of the query, and also makes patterns that are not well designed.
func (g *generator) group(depth int, around scope) fragment {
	var parts []string
	var own scope
	add := func(f fragment) { parts, own = append(parts, f.text), own.with(f.binds...) }
	if depth == 0 || g.budget <= 0 || g.percent(85) {
		add(g.triples(around))
	}
	for n := g.IntN(depth+1) + min(depth/2, 1); n > 0 && g.budget > 0; n-- {
		add(g.element(depth, own, around))
	}
	if g.percent(25) && (len(own) > 0 || g.percent(30)) {
		visible := own
		if g.percent(20) {
			visible = own.with(around...)
		}
		// A filter holds for its whole group, wherever it stands.
		parts = slices.Insert(parts, g.IntN(len(parts)+1), "FILTER("+g.condition(min(depth+1, 2), visible)+")")
	}
	return fragment{"{ " + strings.Join(parts, " ") + " }", own}
}

// element returns what follows the part of a group that binds own.
func (g *generator) element(depth int, own, around scope) fragment {
	known := own.with(around...)
	if len(own) > 0 && g.percent(70) {
		known = own
	}
	switch g.IntN(15) {
	case 0, 1, 2:
		inner := g.group(depth-1, known)
		return fragment{"OPTIONAL " + inner.text, inner.binds}
	case 3, 4:
		left, right := g.group(depth-1, known), g.group(depth-1, known)
		return fragment{left.text + " UNION " + right.text, left.binds.with(right.binds...)}
	case 5:
		return g.minus(depth, known)
	case 6:
		return fragment{text: "FILTER " + g.exists(depth-1, known)}
	case 7, 8:
		return g.bind(own, known)
	case 9:
		return g.values(known)
	case 10:
		inner := g.selection(depth-1, known, "")
		return fragment{"{ " + inner.text + " }", inner.binds}
	case 11:
		return g.graph(depth, known)
	case 12:
		return g.pathPattern(known)
	case 13:
		return g.group(depth-1, known)
	}
	return g.triples(known)
}

func (g *generator) triples(known scope) (f fragment) {
	var parts []string
	for range pick(g.dice, 1, 1, 1, 2, 2, 3) {
		t := g.triple(known.with(f.binds...))
		object := spell(t.Object)
		if g.percent(4) {
			t.Object, object = rdf.Term{}, "[]"
		}
		parts = append(parts, spell(t.Subject)+" "+spell(t.Predicate)+" "+object+" .")
		f.binds = f.binds.withTerms(t.Subject, t.Predicate, t.Object)
	}
	f.text = strings.Join(parts, " ")
	return f
}

func (g *generator) minus(depth int, known scope) fragment {
	if !g.inExists {
		return fragment{text: "MINUS " + g.narrowed(g.group(depth-1, known), known)}
	}
	// Substitution would take away the variables that the two sides share, so they share only a fresh one.
	subject, shared := g.subject(known), g.freshVariable()
	text := fmt.Sprintf("{ %s %s ?%s MINUS { ?%[3]s %s %s } }",
		spell(subject), g.link(), shared, g.link(), spell(g.constant(nodes)))
	return fragment{text, scope{shared}.withTerms(subject)}
}

func (g *generator) exists(depth int, known scope) string {
	outer := g.inExists
	g.inExists = true
	pattern := g.group(depth, known)
	g.inExists = outer
	return pick(g.dice, "EXISTS "+pattern.text, "NOT EXISTS "+g.narrowed(pattern, known))
}

// narrowed mostly adds a selective triple to a group that is to be negated, which would else remove every row.
func (g *generator) narrowed(group fragment, known scope) string {
	nearby := known.only(nodes)
	if len(nearby) == 0 || g.percent(25) {
		return group.text
	}
	return fmt.Sprintf("%s?%s %s %s }",
		strings.TrimSuffix(group.text, "}"), pick(g.dice, nearby...), g.link(), spell(g.constant(nodes)))
}

// target returns a variable to assign to that is not taken. Inside EXISTS it cannot be one from outside.
func (g *generator) target(taken scope) string {
	if name := pick(g.dice, variables[anything]...); !g.inExists && !slices.Contains(taken, name) {
		return name
	}
	return g.freshVariable()
}

func (g *generator) bind(own, known scope) fragment {
	target, value := g.target(own), g.value(2, known)
	if node := pick(g.dice, variables[nodes]...); !g.inExists && !slices.Contains(own, node) && g.percent(20) {
		target, value = node, g.operand(known, nodes)
	}
	return fragment{"BIND(" + value + " AS ?" + target + ")", scope{target}}
}

func (g *generator) values(known scope) fragment {
	var columns scope
	for range 1 + g.IntN(2) {
		if joinable := known.only(nodes, exacts, texts); !g.inExists && len(joinable) > 0 && g.percent(70) {
			columns = columns.with(pick(g.dice, joinable...))
		} else {
			columns = columns.with(g.target(columns))
		}
	}
	var rows []string
	for range pick(g.dice, 0, 1, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 8) {
		cells := make([]string, len(columns))
		for i, column := range columns {
			if cells[i] = "UNDEF"; g.percent(75) {
				cells[i] = spell(g.constant(sortOf(column)))
			}
		}
		rows = append(rows, "("+strings.Join(cells, " ")+")")
	}
	return fragment{fmt.Sprintf("VALUES (%s) { %s }", columns, strings.Join(rows, " ")), columns}
}

func (g *generator) graph(depth int, known scope) fragment {
	graph := rdf.Var(pick(g.dice, "g", "g", "g", "h", "x"))
	if g.percent(30) {
		graph = g.graphName()
	}
	inner := g.group(depth-1, known.withTerms(graph))
	return fragment{"GRAPH " + spell(graph) + " " + inner.text, inner.binds.withTerms(graph)}
}

func (g *generator) graphName() rdf.Term {
	if g.percent(8) {
		return name("absent")
	}
	return g.numbered("g", namedGraphs)
}
