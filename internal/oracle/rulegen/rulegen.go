// Package rulegen makes random ontologies, rules and data over a vocabulary so small that they interact all the time.
//
// A world with negation is stratified by construction. Each class and property has a tier, nothing leads to a lower one,
// and a rule negates only lower tiers than that of its head. A world without negation has one tier, and stranger things
// instead: broken lists, classes that are the same as each other, and axioms that are themselves derived.
//
// Only tests import it.
package rulegen

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/oracle/fixpoint"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

// Prologue declares the prefixes of all generated text.
const Prologue = `PREFIX : <urn:x:> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX owl: <http://www.w3.org/2002/07/owl#>
`

// World is a choice of rules, and a source of triples for them.
type World struct {
	Rules fixpoint.Rules
	Text  string // the user's rules after the Prologue, or "" if there are none

	r           *rand.Rand
	tiers       int
	individuals int
	equality    bool // whether it has axioms that make terms the same
	nodes       int  // the cells and restrictions so far
}

// New returns a random world.
func New(r *rand.Rand) *World {
	w := &World{r: r, tiers: 1, individuals: 4 + r.IntN(5), equality: r.IntN(2) == 0}
	w.Rules.RDFS, w.Rules.OWL2RL = r.IntN(4) == 0, r.IntN(3) > 0
	if r.IntN(2) == 0 {
		w.tiers = 3
	}
	if w.tiers > 1 || r.IntN(2) == 0 || !w.Rules.RDFS && !w.Rules.OWL2RL {
		w.addRules()
	}
	return w
}

func (w *World) pick(choices ...string) string { return choices[w.r.IntN(len(choices))] }

// placeholder matches what fill replaces.
var placeholder = regexp.MustCompile(`\$[A-Za-z]+`)

// fill replaces each placeholder with a random term:
//
//	$C $P      a class or a property of the tier
//	$c $p      of the tier or a lower one
//	$lc $lp    of a lower one
//	$i $v $n   an individual; that or a number; a new node
//	$N         the last new node again
func (w *World) fill(text string, tier int) string {
	return placeholder.ReplaceAllStringFunc(text, func(kind string) string {
		of := tier
		switch kind {
		case "$c", "$p":
			of = w.r.IntN(tier + 1)
		case "$lc", "$lp":
			of = w.r.IntN(tier)
		}
		switch kind {
		case "$C", "$c", "$lc":
			return fmt.Sprintf(":C%d%c", of, 'a'+w.r.IntN(2+3/w.tiers))
		case "$P", "$p", "$lp":
			return fmt.Sprintf(":p%d%c", of, 'a'+w.r.IntN(2+2/w.tiers))
		case "$n":
			w.nodes++
			fallthrough
		case "$N":
			return fmt.Sprint(":n", w.nodes)
		case "$v":
			if w.r.IntN(4) == 0 {
				return fmt.Sprint(w.r.IntN(4))
			}
		}
		return fmt.Sprint(":i", w.r.IntN(w.individuals))
	})
}

func parse(text string) *algebra.Query {
	q, err := sparql.ParseQuery(Prologue + text)
	if err != nil {
		panic(err)
	}
	return q
}

// Triples returns the triples of some Turtle, in which <_:label> is the blank node with that label.
func Triples(text string) []rdf.Triple {
	return parse("ASK {" + text + "}").Op.(*algebra.BGP).Patterns
}

// Statement returns one fact, or the triples of one axiom.
func (w *World) Statement() []rdf.Triple {
	tier := w.r.IntN(w.tiers)
	switch {
	case w.r.IntN(3) > 0 || !w.Rules.RDFS && !w.Rules.OWL2RL:
		return Triples(w.fill(w.pick("$i a $c", "$i $p $v", "$i $p $i"), tier))
	case w.Rules.OWL2RL && w.r.IntN(3) > 0:
		return Triples(w.fill(w.owlAxiom(tier), tier))
	case w.tiers == 1 && w.r.IntN(8) == 0:
		return Triples(w.fill(w.pick(
			":under rdfs:subPropertyOf rdfs:subClassOf . $C :under $C", ":isA rdfs:subPropertyOf rdf:type . $i :isA $C",
			":about rdfs:subPropertyOf rdfs:domain . $P :about $C", "$P a rdfs:ContainerMembershipProperty"), tier))
	}
	return Triples(w.fill(w.pick(
		"$c rdfs:subClassOf $C", "$c rdfs:subClassOf $C", "$p rdfs:subPropertyOf $P", "$p rdfs:domain $C", "$p rdfs:range $C"), tier))
}

// list spells a list of one to three members, whose cells are IRIs so that they can be retracted.
func (w *World) list(member string) string {
	return "$n . $N rdf:first " + member + strings.Repeat("; rdf:rest $n . $N rdf:first "+member, w.r.IntN(3)) + "; rdf:rest rdf:nil"
}

func (w *World) owlAxiom(tier int) string {
	restriction := w.pick("$C rdfs:subClassOf $n . $N", "$C owl:equivalentClass $n . $N", "$n rdfs:subClassOf $C;") + " owl:onProperty $P; "
	if tier == 0 && w.equality && w.r.IntN(3) == 0 {
		return w.pick(
			"$i owl:sameAs $i", "$i owl:sameAs $i", "$P a owl:FunctionalProperty", "$P a owl:InverseFunctionalProperty",
			"$C owl:hasKey "+w.list("$P"), restriction+"owl:maxCardinality 1",
			restriction+"owl:maxQualifiedCardinality 1; owl:onClass "+w.pick("$C", "owl:Thing"))
	}
	if w.tiers == 1 && w.r.IntN(5) == 0 {
		inverse := w.pick("<_:u>", "<_:w>")
		return w.pick(
			"$C owl:sameAs $C", "$P owl:sameAs $P", "$N rdf:rest $N", "$N rdf:first $C", "$N rdf:rest "+w.list("$C"),
			"owl:Thing rdfs:subClassOf $C", "$P rdfs:range owl:Thing", "$i a owl:Thing",
			"$C rdfs:subClassOf owl:TransitiveProperty . $P a $C", ":Mutual rdfs:subClassOf owl:SymmetricProperty . $P a :Mutual",
			"$P rdfs:subPropertyOf "+inverse+" . "+inverse+" owl:inverseOf $P",
			"$P owl:propertyChainAxiom "+w.list(inverse)+" . "+inverse+" owl:inverseOf $P",
			"$C owl:onProperty "+inverse+"; owl:someValuesFrom $C . $P owl:inverseOf "+inverse)
	}
	if w.r.IntN(8) == 0 {
		return w.pick(
			"$C owl:disjointWith $C", "$C owl:complementOf $C", "$i owl:differentFrom $i", "$P owl:propertyDisjointWith $P",
			"$P a owl:IrreflexiveProperty", "$P a owl:AsymmetricProperty", restriction+"owl:maxCardinality 0",
			restriction+"owl:maxQualifiedCardinality 0; owl:onClass "+w.pick("$C", "owl:Thing"),
			"$n a owl:AllDisjointClasses; owl:members "+w.list("$C"), "$n a owl:AllDisjointProperties; owl:members "+w.list("$P"),
			"$n a owl:AllDifferent; "+w.pick("owl:members ", "owl:distinctMembers ")+w.list("$i"),
			"$n owl:sourceIndividual $i; owl:assertionProperty $P; "+w.pick("owl:targetIndividual $i", "owl:targetValue 1"))
	}
	return w.pick(
		"$C a owl:Class", "$P a owl:ObjectProperty", "$C owl:equivalentClass $C", "$P owl:equivalentProperty $P",
		"$P owl:inverseOf $P", "$P a owl:TransitiveProperty", "$P a owl:SymmetricProperty", "$P owl:propertyChainAxiom "+w.list("$p"),
		"$C owl:intersectionOf "+w.list("$C"), "$C owl:unionOf "+w.list("$c"), "$C owl:oneOf "+w.list("$i"),
		restriction+"owl:someValuesFrom $C", restriction+"owl:allValuesFrom $C", restriction+"owl:hasValue $v",
		restriction+"owl:someValuesFrom owl:Thing")
}
