package fixpoint

import (
	"fmt"
	"slices"
)

// listRules spells the rules over a list of n cells. The cells are ?cell0 and so on, and the axiom's subject is ?c.
var listRules = []struct {
	axiom string
	spell func(n int) []rule
}{
	{"?c owl:intersectionOf ?list", func(n int) []rule {
		return slices.Concat(
			[]rule{{"cls-int1", all(n, "?cell%[1]d rdf:first ?c%[1]d . ?y rdf:type ?c%[1]d"), "?y rdf:type ?c"}},
			eachCell(n, rule{"cls-int2", "?y rdf:type ?c", "?y rdf:type ?m"}),
			eachCell(n, rule{"scm-int", "", "?c rdfs:subClassOf ?m"}))
	}},
	{"?c owl:unionOf ?list", func(n int) []rule {
		return slices.Concat(
			eachCell(n, rule{"cls-uni", "?y rdf:type ?m", "?y rdf:type ?c"}),
			eachCell(n, rule{"scm-uni", "", "?m rdfs:subClassOf ?c"}))
	}},
	{"?c owl:oneOf ?list", func(n int) []rule { return eachCell(n, rule{"cls-oo", "", "?m rdf:type ?c"}) }},
	{"?c owl:propertyChainAxiom ?list", func(n int) []rule {
		return []rule{{"prp-spo2", all(n, "?cell%[1]d rdf:first ?p%[1]d . ?u%[1]d ?p%[1]d ?u%[2]d"), fmt.Sprintf("?u0 ?c ?u%d", n)}}
	}},
	{"?c owl:hasKey ?list", func(n int) []rule {
		same := all(n, "?cell%[1]d rdf:first ?p%[1]d . ?x ?p%[1]d ?z%[1]d . ?y ?p%[1]d ?z%[1]d")
		return []rule{{"prp-key", "?x rdf:type ?c . ?y rdf:type ?c . " + same, "?x owl:sameAs ?y"}}
	}},
	{"?c rdf:type owl:AllDisjointClasses . ?c owl:members ?list", func(n int) []rule {
		return eachPair(n, "cax-adc", "?z rdf:type ?m1 . ?z rdf:type ?m2")
	}},
	{"?c rdf:type owl:AllDisjointProperties . ?c owl:members ?list", func(n int) []rule {
		return eachPair(n, "prp-adp", "?u ?m1 ?v . ?u ?m2 ?v")
	}},
	{"?c rdf:type owl:AllDifferent . ?c owl:members ?list", allDifferent},
	{"?c rdf:type owl:AllDifferent . ?c owl:distinctMembers ?list", allDifferent},
}

func allDifferent(n int) []rule {
	rules := eachPair(n, "eq-diff2", "?m1 owl:sameAs ?m2")
	for j := range n {
		for i := range j {
			rules = append(rules, rule{"eq-diff2 and eq-ref", fmt.Sprintf("?cell%d rdf:first ?m . ?cell%d rdf:first ?m", i, j), ""})
		}
	}
	return rules
}

// all repeats some patterns with the number of each cell, and that of the next.
func all(n int, format string) (text string) {
	for i := range n {
		text += fmt.Sprintf(format+" . ", i, i+1)
	}
	return text
}

// eachCell repeats a rule with the member of each cell as ?m.
func eachCell(n int, r rule) (rules []rule) {
	for i := range n {
		rules = append(rules, rule{r.name, fmt.Sprintf("?cell%d rdf:first ?m . %s", i, r.given), r.then})
	}
	return rules
}

// eachPair repeats a contradiction with the members of any two cells as ?m1 and ?m2.
func eachPair(n int, name, given string) (rules []rule) {
	for j := range n {
		for i := range j {
			rules = append(rules, rule{name, fmt.Sprintf("?cell%d rdf:first ?m1 . ?cell%d rdf:first ?m2 . %s", i, j, given), ""})
		}
	}
	return rules
}

func (g *graph) applyListRules() {
	for _, kind := range listRules {
		axiom := solution{}
		g.solve(g.patterns(kind.axiom), axiom, func() {
			for _, cells := range g.lists(nil, axiom[g.word("?list")]) {
				s := solution{g.word("?c"): axiom[g.word("?c")]}
				for i, cell := range cells {
					s[g.word(fmt.Sprint("?cell", i))] = cell
				}
				for _, r := range kind.spell(len(cells)) {
					g.apply(r, s)
				}
			}
		})
	}
}

// lists returns each way from a cell to rdf:nil that repeats no cell, after those that led to it.
func (g *graph) lists(before []node, cell node) (found [][]node) {
	if cell == g.word("rdf:nil") && len(before) > 0 {
		return [][]node{before}
	}
	for _, t := range g.byPredicate[g.word("rdf:rest")] {
		if t[0] == cell && !slices.Contains(before, cell) {
			found = append(found, g.lists(append(slices.Clip(before), cell), t[2])...)
		}
	}
	return found
}
