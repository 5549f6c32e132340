package rules

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

var prefixes = func() map[string]string {
	all := maps.Clone(namespaces)
	all[""] = "http://example.org/"
	return all
}()

// graph is a few facts with a dictionary of their own.
type graph struct {
	terms []rdf.Term
	facts []Fact
}

func graphOf(t testing.TB, turtle string) *graph {
	g := &graph{}
	g.facts = g.parse(t, turtle)
	return g
}

func (g *graph) parse(t testing.TB, turtle string) (facts []Fact) {
	q, err := sparql.ParseQuery("CONSTRUCT {"+turtle+"} {}", sparql.WithPrefixes(prefixes))
	require.NoError(t, err)
	for _, triple := range q.Template {
		facts = append(facts, g.encode(triple))
	}
	return facts
}

func (g *graph) Intern(t rdf.Term) (ID, error) {
	i := slices.Index(g.terms, t)
	if i < 0 {
		i, g.terms = len(g.terms), append(g.terms, t)
	}
	tag := map[rdf.Kind]dictionary.Tag{rdf.KindIRI: dictionary.TagIRI, rdf.KindBlank: dictionary.TagBlank}[t.Kind()]
	return cmp.Or(tag, dictionary.TagOther).ID(uint64(i)), nil
}

func (g *graph) Term(id ID) (rdf.Term, error) { return g.terms[id.Payload()], nil }

func (g *graph) Match(pattern Fact, yield func(Fact) bool) error {
	for _, f := range g.facts {
		matches := func(i int) bool { return pattern[i] == 0 || pattern[i] == f[i] }
		if matches(0) && matches(1) && matches(2) && !yield(f) {
			break
		}
	}
	return nil
}

// show writes atoms with local names, and variables by their names or numbers.
func (g *graph) show(r *Rule, atoms ...Atom) string {
	var shown []string
	for _, a := range atoms {
		var words []string
		for _, s := range a {
			switch {
			case s.Var == 0 && s.ID.Tag() == dictionary.TagBlank:
				words = append(words, "[]")
			case s.Var == 0:
				value := g.terms[s.ID.Payload()].Value()
				words = append(words, value[strings.LastIndexAny(value, "/#")+1:])
			case r.Names != nil:
				words = append(words, "?"+r.Names[s.Var])
			default:
				words = append(words, fmt.Sprint("?", s.Var))
			}
		}
		shown = append(shown, strings.Join(words, " "))
	}
	return strings.Join(shown, ", ")
}

func compile(g *graph, sources ...string) (*Program, error) {
	var all []Source
	for _, text := range sources {
		if text == RDFS || text == OWL2RL {
			all = append(all, Source{Name: text})
		} else {
			all = append(all, Source{Name: "my.rq", Text: text, Prefixes: prefixes})
		}
	}
	set, err := Parse(all...)
	if err != nil {
		return nil, err
	}
	return set.Compile(g)
}

func TestAxiomsBecomeRules(t *testing.T) {
	for ontology, want := range map[string][]string{
		":A rdfs:subClassOf :B . :A a owl:Class . :p rdfs:subPropertyOf :p": nil,
		":p rdfs:domain :A, owl:Thing":                                      {"prp-dom: ?1 p ?2 => ?1 type A"},
		":p rdfs:subPropertyOf [ owl:inverseOf :q ]":                        {"prp-spo1: ?1 p ?2 => ?2 q ?1"},
		":p rdfs:subPropertyOf [], 7":                                       nil,
		":R owl:onProperty :p; owl:someValuesFrom owl:Thing":                {"cls-svf1: ?1 p ?2 => ?1 type R"},
		":R owl:onProperty :p; owl:maxCardinality 0":                        {"cls-maxc1: ?1 type R, ?1 p ?2 => "},
		":R owl:onProperty :p; owl:maxCardinality 10, '0'":                  nil,
		":p owl:propertyChainAxiom (:q [ owl:inverseOf :r ])":               {"prp-spo2: ?1 q ?2, ?3 r ?2 => ?1 p ?3"},
		":A owl:oneOf (:a)":                                                 {"cls-oo: [] first ?1 => ?1 type A"},
		":A owl:hasKey :l . :l rdf:first :p; rdf:rest :l":                   nil,
		"[] a owl:AllDifferent; owl:members (:a :b :c)":                     nil,
		"[] a owl:AllDifferent; owl:members (:a :b :a)":                     {"eq-diff2:  => "},
		":p owl:propertyChainAxiom :l . :l rdf:first :q, :r; rdf:rest :l, rdf:nil": {
			"prp-spo2: ?1 q ?2 => ?1 p ?2", "prp-spo2: ?1 r ?2 => ?1 p ?2",
		},
	} {
		g := graphOf(t, ontology)
		p, err := compile(g, OWL2RL)
		require.NoError(t, err)
		var got []string
		for _, r := range p.Rules {
			if len(r.Axioms) > 0 {
				got = append(got, r.Name+": "+g.show(r, r.Body...)+" => "+g.show(r, r.Head...))
			}
			for _, f := range r.Axioms {
				require.True(t, p.IsAxiom(f), ontology)
			}
		}
		require.Equal(t, want, got, ontology)
	}
}

func TestOrdinaryFactsAreNoAxioms(t *testing.T) {
	g := graphOf(t, ":A owl:intersectionOf :l")
	p, err := compile(g, RDFS, OWL2RL)
	require.NoError(t, err)
	for _, f := range g.parse(t, ":x a :A, owl:Class; :p :y; owl:sameAs :y; rdf:rest rdf:nil; rdfs:subClassOf :A; rdfs:subPropertyOf :x") {
		require.False(t, p.IsAxiom(f), f)
	}
	for _, f := range g.parse(t, ":l rdf:rest rdf:nil . :p a owl:TransitiveProperty; rdfs:range :A") {
		require.True(t, p.IsAxiom(f), f)
	}
}

func TestListsWithTooManyReadings(t *testing.T) {
	ontology := ":A owl:intersectionOf :l0 . :l40 rdf:first :B; rdf:rest rdf:nil ."
	for i := range 40 {
		ontology += fmt.Sprintf(":l%d rdf:first :B%[1]d, :C%[1]d; rdf:rest :l%d .", i, i+1)
	}
	_, err := compile(graphOf(t, ontology), OWL2RL)
	require.ErrorIs(t, err, fault.ErrLimit)
	require.ErrorContains(t, err, "cls-int1")
}

func TestReads(t *testing.T) {
	for where, want := range map[string]string{
		"?x :p ?y FILTER(!sameTerm(?x, ?y) && ?x != :a)":                         "plain",
		"?x :p ?y { ?y :q ?z } UNION { ?y :r ?z }":                               "plain; plain",
		"?x :p ?y FILTER(?x != ?y)":                                              "+?x p ?y",
		"?x :p ?y FILTER NOT EXISTS { ?y :q ?z }":                                "+?x p ?y -?y q ?",
		"?x :p ?y FILTER NOT EXISTS { ?y :q ?z FILTER NOT EXISTS { ?x :r ?z } }": "+?x p ?y -?y q ? +?x r ?",
		"?x :p ?y MINUS { ?y :q ?z }":                                            "+?x p ?y -?y q ?",
		"?x :p ?y OPTIONAL { ?y :q ?z } ?x :r ?z":                                "+?x p ?y ±?y q ? +?x r ?z",
		"?x :p ?y { SELECT ?x (COUNT(*) AS ?n) { ?x :q ?y } GROUP BY ?x }":       "+?x p ?y ±?x q ?",
		"?x :p+ ?y":                               "+? p ?",
		"?x :p* ?y":                               "+? p ? +?x ? ? +? ? ?x",
		"?x a/rdfs:subClassOf* :A":                "+?x type ?.1 +? subClassOf ?",
		"?x :q ?y . ?y :p* ?z":                    "+?x q ?y +? p ?",
		"?x :p <<( ?a :q ?b )>>":                  "+?x p ?",
		"?x :p ?y BIND(EXISTS { ?y :q 1 } AS ?b)": "+?x p ?y ±?y q 1",
	} {
		g := &graph{}
		p, err := compile(g, "CONSTRUCT { ?x :out 1 } WHERE { "+where+" }")
		require.NoError(t, err, where)
		var got []string
		for _, r := range p.Rules {
			var reads []string
			for _, read := range r.Reads {
				sign := map[[2]bool]string{{true, false}: "+", {false, true}: "-", {true, true}: "±"}[[2]bool{read.Positive, read.Negative}]
				reads = append(reads, sign+g.show(r, read.Atom))
			}
			got = append(got, cmp.Or(strings.Join(reads, " "), "plain"))
		}
		require.Equal(t, want, strings.Join(got, "; "), where)
	}
}

func TestRefusals(t *testing.T) {
	for rule, want := range map[string]string{
		"CONSTRUCT { ?x :p [] } { ?x :q ?y }":                                  "column 19: the template of a rule cannot have a blank node",
		"CONSTRUCT { ?x :p ?z } { ?x :q ?y }":                                  "column 19: the template has ?z",
		"CONSTRUCT { ?x :p ?y } { ?x :q ?z BIND(now() AS ?y) }":                "column 40: a rule cannot use NOW",
		"CONSTRUCT { ?x :p ?y } { ?x :q ?z BIND(BNODE(?z) AS ?y) }":            "column 40: a rule cannot use BNODE",
		"CONSTRUCT { ?x :p ?y } { ?x :q ?y FILTER :f(?y) }":                    "column 42: a rule cannot call <http://example.org/f>",
		"CONSTRUCT { ?x :p ?y } { ?x :q ?y } LIMIT 1":                          "column 37: a rule cannot use LIMIT",
		"CONSTRUCT { ?x :p ?y } { GRAPH ?g { ?x :q ?y } }":                     "column 26: a rule cannot use GRAPH",
		"CONSTRUCT { ?x :p ?y } FROM :g { ?x :q ?y }":                          "column 24: a rule cannot use FROM",
		"CONSTRUCT { :a :p ?y } { SELECT (SAMPLE(?x) AS ?y) {} }":              "column 34: a rule cannot use SAMPLE",
		"CONSTRUCT { ?x :p 1 } { ?x <http://jena.apache.org/text#query> 'a' }": "column 28: a rule cannot use text:query",
		"SELECT * {}": "column 1: expected CONSTRUCT",
	} {
		_, err := compile(&graph{}, "CONSTRUCT { :a :b :c } {}\n"+rule)
		require.ErrorContains(t, err, "my.rq: line 2, "+want)
	}
	_, err := compile(&graph{}, "# nothing")
	require.ErrorContains(t, err, "my.rq has no rules")
}

func TestNames(t *testing.T) {
	p, err := compile(&graph{}, `PREFIX e: <urn:e:>
		# parents
		CONSTRUCT { ?x e:p ?y } { ?x e:q _:b . _:b e:q ?y } ;
		# A comment
		# of two lines.
		CONSTRUCT {} WHERE { _:b e:p _:b }`)
	require.NoError(t, err)
	require.Equal(t, "my.rq:3 (parents)", p.Rules[0].Name)
	require.Equal(t, "my.rq:6", p.Rules[1].Name)
}

func TestStrata(t *testing.T) {
	const text = `CONSTRUCT { ?x a :Idle } { ?x a :Person FILTER NOT EXISTS { ?x a :Active } }
		CONSTRUCT { ?x a :Resting } { ?x a :Free }
		CONSTRUCT { ?x :busy true } { ?x a :Person MINUS { ?x a :Resting } }`
	strata := func(ontology string, builtIn ...string) (found []int, err error) {
		g := graphOf(t, ontology)
		p, err := compile(g, append(builtIn, text)...)
		if err != nil {
			return nil, err
		}
		for _, r := range p.Rules[len(p.Rules)-3:] {
			found = append(found, r.Stratum)
		}
		require.Equal(t, len(builtIn) > 0, p.IsAxiom(g.parse(t, ":Idle rdfs:subClassOf :Active")[0]))
		return found, nil
	}
	for _, sets := range [][]string{{RDFS}, {OWL2RL}, {RDFS, OWL2RL}} {
		got, err := strata(":Active rdfs:subClassOf :Person . rdf:type rdfs:range rdfs:Class", sets...)
		require.NoError(t, err)
		require.Equal(t, []int{1, 0, 1}, got)

		got, err = strata(":Idle rdfs:subClassOf :Free", sets...)
		require.NoError(t, err)
		require.Equal(t, []int{1, 0, 2}, got)
	}
	_, err := strata(":Idle rdfs:subClassOf :Free . :busy rdfs:domain :Active", OWL2RL)
	require.ErrorIs(t, err, fault.ErrInvalid)
	require.ErrorContains(t, err, "the rule my.rq:3 negates")
	require.ErrorContains(t, err, "through prp-dom, then my.rq:1, then cax-sco, then my.rq:2")

	_, err = compile(&graph{}, "CONSTRUCT { ?x :p 1 } { ?x :q ?y FILTER NOT EXISTS { ?y :p ?z } }")
	require.ErrorContains(t, err, "it may derive itself")
}

func BenchmarkIsAxiom(b *testing.B) {
	g := graphOf(b, ":x a :A")
	p, err := compile(g, OWL2RL)
	require.NoError(b, err)
	for b.Loop() {
		p.IsAxiom(g.facts[0])
	}
}
