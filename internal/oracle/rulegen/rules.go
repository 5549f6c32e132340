package rulegen

import (
	"strings"

	"github.com/sluicedb/sluice/algebra"
)

// Each body binds ?x and ?y, at least in most solutions.
var monotoneBodies = []string{
	"?x $p ?y",
	"?y $p ?x",
	"?x $p ?z . ?z $P ?y",
	"?x $P ?z . ?z $P ?y . ?y a $c",
	"?x $p ?y . ?y $p ?x",
	"?x $p ?x . ?y a $c",
	"?x $p $i . ?y $p ?x",
	"?x $p ?z . ?y $p ?z FILTER(!sameTerm(?x, ?y))",
	"?x $p ?z . ?y $p ?z FILTER(?x != ?y)",
	"{ ?x $p ?y } UNION { ?y $p ?x . ?x a $c }",
	"?x $p ?y FILTER(isIRI(?y) && STR(?x) < STR(?y))",
	"?x $P ?z FILTER(?z < 4) BIND(?z + 1 AS ?y)",
	"?x $p ?z BIND(IF(isIRI(?z), 0, ?z / 0) AS ?y)",
	"?y $p ?z BIND(IRI(CONCAT('urn:x:i', SUBSTR(STR(?z), STRLEN(STR(?z))))) AS ?x)",
	"?x $p ?y FILTER EXISTS { ?y $P ?z }",
	"?x $p ?y FILTER(isLiteral(?y) || EXISTS { { ?y a $C } UNION { ?z $p ?x } })",
	"?x $P+ ?y",
	"?x a $c . ?x ($p|^$p)* ?y",
	"?x $p/$p? ?y",
	"$i $p* ?x . ?x $p ?y",
	"?x a $c VALUES ?y { $i 2 UNDEF }",
	"?x a $c { SELECT DISTINCT ?x ?y { ?x $p ?z . ?z $P ?y } }",
	"?x $p ?y { SELECT ?x { ?x $p ?y } }",
	"?x $p ?z LATERAL { ?z $p ?y FILTER(?y != ?x) }",
}

var negatingBodies = []string{
	"?x $p ?y FILTER NOT EXISTS { ?x a $lc }",
	"?x $p ?y FILTER NOT EXISTS { ?y $lp ?z }",
	"?x $P ?z . ?z $p ?y FILTER NOT EXISTS { ?z a $lc }",
	"?x $p ?y FILTER NOT EXISTS { ?y $lp ?z FILTER NOT EXISTS { ?z $lp ?x } }",
	"?x $p ?y FILTER NOT EXISTS { $i $lp ?z }",
	"?x a $c . ?y a $c FILTER NOT EXISTS { ?x $lp* ?y }",
	"?x $p ?y MINUS { ?y $lp ?x }",
	"?x $p ?y MINUS { ?x $lp ?z . ?z a $lc }",
	"?x a $c OPTIONAL { ?x $lp ?y }",
	"?x $p ?y OPTIONAL { ?y $lp ?z FILTER(?z != ?x) } FILTER(!BOUND(?z))",
	"?x a $c OPTIONAL { ?x $lp ?z } ?y $p ?z",
	"?x a $c BIND(EXISTS { ?x $lp ?z } AS ?y)",
	"SELECT ?x (COUNT(*) AS ?y) { ?x $lp ?z } GROUP BY ?x",
	"SELECT ?x (SUM(?z) AS ?y) { ?x $lp ?z FILTER isNumeric(?z) } GROUP BY ?x",
	"SELECT ?x (AVG(DISTINCT ?z * 0.5e0) AS ?y) { ?x $lp ?z } GROUP BY ?x",
	"?x a $c { SELECT (MAX(?z) AS ?y) { ?s $lp ?z } }",
	"VALUES (?x ?y) { ($i $i) } FILTER NOT EXISTS { ?z a $lc }",
}

// These suit only a world with one tier.
var unboundedRules = []string{
	"CONSTRUCT { ?y ?p ?x } { ?x ?p ?y . ?x a $C . ?y a $C }",
	"CONSTRUCT { ?x a $C } { ?x ?p $i }",
	"CONSTRUCT { ?x $P ?y } { ?x a $C . ?x $P* ?y }",
	"CONSTRUCT { ?x a $C } { ?x $P? ?x FILTER STRSTARTS(STR(?x), 'urn:x:i') }",
	"CONSTRUCT { ?x $P ?y } { ?x a $C; !(rdf:type|$P) ?y }",
	"CONSTRUCT { $P rdfs:domain ?c } { $i a ?c }",
	"CONSTRUCT { $P a owl:TransitiveProperty } { ?x $P ?x }",
	"CONSTRUCT { $C rdfs:subClassOf $C } { $i $P ?y FILTER isIRI(?y) }",
	"CONSTRUCT { ?x :said <<( ?x :to ?y )>> } { ?x $P ?y . ?y a $C }",
	"CONSTRUCT { ?y $P ?x } { ?s :said <<( ?x :to ?y )>> }",
	"CONSTRUCT { $i $P $i } {}",
}

func (w *World) addRules() {
	w.Text = Prologue
	w.Rules.Levels = make([][]*algebra.Query, w.tiers)
	for range 1 + w.r.IntN(3+w.tiers) {
		tier := w.r.IntN(w.tiers)
		body := w.pick(monotoneBodies...)
		if tier > 0 && w.r.IntN(3) > 0 {
			body = w.pick(negatingBodies...)
		}
		head := w.pick("?x $P ?y", "?x $P ?y", "?y $P ?x", "?x a $C", "?y a $C", "?x a $C; $P ?y", "$i $P ?y")
		text := "CONSTRUCT { " + head + " } WHERE { " + body + " }"
		switch {
		case w.tiers == 1 && w.r.IntN(4) == 0:
			text = w.pick(unboundedRules...)
		case w.r.IntN(20) == 0:
			text = strings.Replace(text, head, "", 1)
		}
		text = w.fill(text, tier)
		w.Text += text + "\n"
		w.Rules.Levels[tier] = append(w.Rules.Levels[tier], parse(text))
	}
}
