package fixpoint

import (
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

// rule has premises and conclusions. Without conclusions, its premises are a contradiction.
type rule struct{ name, given, then string }

var rdfsRules = []rule{
	{"rdfD2", "?x ?a ?y", "?a rdf:type rdf:Property"},
	{"rdfs1", "", "xsd:string rdf:type rdfs:Datatype . rdf:langString rdf:type rdfs:Datatype"},
	{"rdfs2", "?a rdfs:domain ?x . ?y ?a ?z", "?y rdf:type ?x"},
	{"rdfs3", "?a rdfs:range ?x . ?y ?a ?z", "?z rdf:type ?x"},
	{"rdfs5", "?x rdfs:subPropertyOf ?y . ?y rdfs:subPropertyOf ?z", "?x rdfs:subPropertyOf ?z"},
	{"rdfs6", "?x rdf:type rdf:Property", "?x rdfs:subPropertyOf ?x"},
	{"rdfs7", "?a rdfs:subPropertyOf ?b . ?x ?a ?y", "?x ?b ?y"},
	{"rdfs8", "?x rdf:type rdfs:Class", "?x rdfs:subClassOf rdfs:Resource"},
	{"rdfs9", "?x rdfs:subClassOf ?y . ?z rdf:type ?x", "?z rdf:type ?y"},
	{"rdfs10", "?x rdf:type rdfs:Class", "?x rdfs:subClassOf ?x"},
	{"rdfs11", "?x rdfs:subClassOf ?y . ?y rdfs:subClassOf ?z", "?x rdfs:subClassOf ?z"},
	{"rdfs12", "?x rdf:type rdfs:ContainerMembershipProperty", "?x rdfs:subPropertyOf rdfs:member"},
	{"rdfs13", "?x rdf:type rdfs:Datatype", "?x rdfs:subClassOf rdfs:Literal"},
	{"axioms", "", "rdf:nil rdf:type rdf:List . rdfs:isDefinedBy rdfs:subPropertyOf rdfs:seeAlso . " +
		each("% rdf:type rdf:Property", "rdf:type rdf:subject rdf:predicate rdf:object rdf:first rdf:rest rdf:value") +
		each("% rdfs:domain rdfs:Resource", "rdf:type rdfs:member rdfs:seeAlso rdfs:isDefinedBy rdfs:comment rdfs:label rdf:value") +
		each("% rdfs:domain rdf:Property", "rdfs:domain rdfs:range rdfs:subPropertyOf") +
		each("% rdfs:domain rdf:Statement", "rdf:subject rdf:predicate rdf:object") +
		each("% rdfs:domain rdf:List", "rdf:first rdf:rest") +
		each("% rdfs:range rdfs:Class", "rdf:type rdfs:domain rdfs:range rdfs:subClassOf") +
		each("% rdfs:range rdfs:Resource", "rdf:subject rdf:predicate rdf:object rdfs:member rdf:first rdfs:seeAlso rdfs:isDefinedBy rdf:value") +
		each("% rdfs:range rdfs:Literal", "rdfs:comment rdfs:label") +
		each("% rdfs:subClassOf rdfs:Container", "rdf:Alt rdf:Bag rdf:Seq") +
		"rdfs:subClassOf rdfs:domain rdfs:Class . rdfs:subPropertyOf rdfs:range rdf:Property . rdf:rest rdfs:range rdf:List . " +
		"rdfs:ContainerMembershipProperty rdfs:subClassOf rdf:Property . rdfs:Datatype rdfs:subClassOf rdfs:Class"},
}

// each repeats a pattern with each word in the place of its %.
func each(pattern, words string) (text string) {
	for word := range strings.FieldsSeq(words) {
		text += strings.ReplaceAll(pattern, "%", word) + " . "
	}
	return text
}

// In these rules, ?zero and ?one must be those numbers.
var owlRules = []rule{
	{"eq-sym", "?x owl:sameAs ?y", "?y owl:sameAs ?x"},
	{"eq-trans", "?x owl:sameAs ?y . ?y owl:sameAs ?z", "?x owl:sameAs ?z"},
	{"eq-rep-s", "?s owl:sameAs ?s2 . ?s ?p ?o", "?s2 ?p ?o"},
	{"eq-rep-p", "?p owl:sameAs ?p2 . ?s ?p ?o", "?s ?p2 ?o"},
	{"eq-rep-o", "?o owl:sameAs ?o2 . ?s ?p ?o", "?s ?p ?o2"},
	{"eq-diff1", "?x owl:differentFrom ?y . ?x owl:sameAs ?y", ""},
	{"eq-diff1 and eq-ref", "?x owl:differentFrom ?x", ""},

	{"prp-ap", "", each("% rdf:type owl:AnnotationProperty", `rdfs:label rdfs:comment rdfs:seeAlso rdfs:isDefinedBy
		owl:deprecated owl:versionInfo owl:priorVersion owl:backwardCompatibleWith owl:incompatibleWith`)},
	{"prp-dom", "?p rdfs:domain ?c . ?x ?p ?y", "?x rdf:type ?c"},
	{"prp-rng", "?p rdfs:range ?c . ?x ?p ?y", "?y rdf:type ?c"},
	{"prp-fp", "?p rdf:type owl:FunctionalProperty . ?x ?p ?y1 . ?x ?p ?y2", "?y1 owl:sameAs ?y2"},
	{"prp-ifp", "?p rdf:type owl:InverseFunctionalProperty . ?x1 ?p ?y . ?x2 ?p ?y", "?x1 owl:sameAs ?x2"},
	{"prp-irp", "?p rdf:type owl:IrreflexiveProperty . ?x ?p ?x", ""},
	{"prp-symp", "?p rdf:type owl:SymmetricProperty . ?x ?p ?y", "?y ?p ?x"},
	{"prp-asyp", "?p rdf:type owl:AsymmetricProperty . ?x ?p ?y . ?y ?p ?x", ""},
	{"prp-trp", "?p rdf:type owl:TransitiveProperty . ?x ?p ?y . ?y ?p ?z", "?x ?p ?z"},
	{"prp-spo1", "?p1 rdfs:subPropertyOf ?p2 . ?x ?p1 ?y", "?x ?p2 ?y"},
	{"prp-eqp1", "?p1 owl:equivalentProperty ?p2 . ?x ?p1 ?y", "?x ?p2 ?y"},
	{"prp-eqp2", "?p1 owl:equivalentProperty ?p2 . ?x ?p2 ?y", "?x ?p1 ?y"},
	{"prp-pdw", "?p1 owl:propertyDisjointWith ?p2 . ?x ?p1 ?y . ?x ?p2 ?y", ""},
	{"prp-inv1", "?p1 owl:inverseOf ?p2 . ?x ?p1 ?y", "?y ?p2 ?x"},
	{"prp-inv2", "?p1 owl:inverseOf ?p2 . ?x ?p2 ?y", "?y ?p1 ?x"},
	{"prp-npa1", "?x owl:sourceIndividual ?i1 . ?x owl:assertionProperty ?p . ?x owl:targetIndividual ?i2 . ?i1 ?p ?i2", ""},
	{"prp-npa2", "?x owl:sourceIndividual ?i . ?x owl:assertionProperty ?p . ?x owl:targetValue ?lt . ?i ?p ?lt", ""},

	{"cls-thing", "", "owl:Thing rdf:type owl:Class"},
	{"cls-nothing1", "", "owl:Nothing rdf:type owl:Class"},
	{"cls-nothing2", "?x rdf:type owl:Nothing", ""},
	{"cls-com", "?c1 owl:complementOf ?c2 . ?x rdf:type ?c1 . ?x rdf:type ?c2", ""},
	{"cls-svf1", "?x owl:someValuesFrom ?y . ?x owl:onProperty ?p . ?u ?p ?v . ?v rdf:type ?y", "?u rdf:type ?x"},
	{"cls-svf2", "?x owl:someValuesFrom owl:Thing . ?x owl:onProperty ?p . ?u ?p ?v", "?u rdf:type ?x"},
	{"cls-avf", "?x owl:allValuesFrom ?y . ?x owl:onProperty ?p . ?u rdf:type ?x . ?u ?p ?v", "?v rdf:type ?y"},
	{"cls-hv1", "?x owl:hasValue ?y . ?x owl:onProperty ?p . ?u rdf:type ?x", "?u ?p ?y"},
	{"cls-hv2", "?x owl:hasValue ?y . ?x owl:onProperty ?p . ?u ?p ?y", "?u rdf:type ?x"},
	{"cls-maxc1", "?x owl:maxCardinality ?zero . ?x owl:onProperty ?p . ?u rdf:type ?x . ?u ?p ?y", ""},
	{"cls-maxc2", "?x owl:maxCardinality ?one . ?x owl:onProperty ?p . ?u rdf:type ?x . ?u ?p ?y1 . ?u ?p ?y2", "?y1 owl:sameAs ?y2"},
	{"cls-maxqc1", "?x owl:maxQualifiedCardinality ?zero . ?x owl:onProperty ?p . ?x owl:onClass ?c . " +
		"?u rdf:type ?x . ?u ?p ?y . ?y rdf:type ?c", ""},
	{"cls-maxqc2", "?x owl:maxQualifiedCardinality ?zero . ?x owl:onProperty ?p . ?x owl:onClass owl:Thing . ?u rdf:type ?x . ?u ?p ?y", ""},
	{"cls-maxqc3", "?x owl:maxQualifiedCardinality ?one . ?x owl:onProperty ?p . ?x owl:onClass ?c . " +
		"?u rdf:type ?x . ?u ?p ?y1 . ?y1 rdf:type ?c . ?u ?p ?y2 . ?y2 rdf:type ?c", "?y1 owl:sameAs ?y2"},
	{"cls-maxqc4", "?x owl:maxQualifiedCardinality ?one . ?x owl:onProperty ?p . ?x owl:onClass owl:Thing . " +
		"?u rdf:type ?x . ?u ?p ?y1 . ?u ?p ?y2", "?y1 owl:sameAs ?y2"},

	{"cax-sco", "?c1 rdfs:subClassOf ?c2 . ?x rdf:type ?c1", "?x rdf:type ?c2"},
	{"cax-eqc1", "?c1 owl:equivalentClass ?c2 . ?x rdf:type ?c1", "?x rdf:type ?c2"},
	{"cax-eqc2", "?c1 owl:equivalentClass ?c2 . ?x rdf:type ?c2", "?x rdf:type ?c1"},
	{"cax-dw", "?c1 owl:disjointWith ?c2 . ?x rdf:type ?c1 . ?x rdf:type ?c2", ""},

	{"scm-cls", "?c rdf:type owl:Class", "?c rdfs:subClassOf ?c . ?c owl:equivalentClass ?c . ?c rdfs:subClassOf owl:Thing . owl:Nothing rdfs:subClassOf ?c"},
	{"scm-sco", "?c1 rdfs:subClassOf ?c2 . ?c2 rdfs:subClassOf ?c3", "?c1 rdfs:subClassOf ?c3"},
	{"scm-eqc1", "?c1 owl:equivalentClass ?c2", "?c1 rdfs:subClassOf ?c2 . ?c2 rdfs:subClassOf ?c1"},
	{"scm-eqc2", "?c1 rdfs:subClassOf ?c2 . ?c2 rdfs:subClassOf ?c1", "?c1 owl:equivalentClass ?c2"},
	{"scm-op", "?p rdf:type owl:ObjectProperty", "?p rdfs:subPropertyOf ?p . ?p owl:equivalentProperty ?p"},
	{"scm-dp", "?p rdf:type owl:DatatypeProperty", "?p rdfs:subPropertyOf ?p . ?p owl:equivalentProperty ?p"},
	{"scm-spo", "?p1 rdfs:subPropertyOf ?p2 . ?p2 rdfs:subPropertyOf ?p3", "?p1 rdfs:subPropertyOf ?p3"},
	{"scm-eqp1", "?p1 owl:equivalentProperty ?p2", "?p1 rdfs:subPropertyOf ?p2 . ?p2 rdfs:subPropertyOf ?p1"},
	{"scm-eqp2", "?p1 rdfs:subPropertyOf ?p2 . ?p2 rdfs:subPropertyOf ?p1", "?p1 owl:equivalentProperty ?p2"},
	{"scm-dom1", "?p rdfs:domain ?c1 . ?c1 rdfs:subClassOf ?c2", "?p rdfs:domain ?c2"},
	{"scm-dom2", "?p2 rdfs:domain ?c . ?p1 rdfs:subPropertyOf ?p2", "?p1 rdfs:domain ?c"},
	{"scm-rng1", "?p rdfs:range ?c1 . ?c1 rdfs:subClassOf ?c2", "?p rdfs:range ?c2"},
	{"scm-rng2", "?p2 rdfs:range ?c . ?p1 rdfs:subPropertyOf ?p2", "?p1 rdfs:range ?c"},
	{"scm-hv", "?c1 owl:hasValue ?i . ?c1 owl:onProperty ?p1 . ?c2 owl:hasValue ?i . ?c2 owl:onProperty ?p2 . ?p1 rdfs:subPropertyOf ?p2", "?c1 rdfs:subClassOf ?c2"},
	{"scm-svf1", "?c1 owl:someValuesFrom ?y1 . ?c1 owl:onProperty ?p . ?c2 owl:someValuesFrom ?y2 . ?c2 owl:onProperty ?p . ?y1 rdfs:subClassOf ?y2", "?c1 rdfs:subClassOf ?c2"},
	{"scm-svf2", "?c1 owl:someValuesFrom ?y . ?c1 owl:onProperty ?p1 . ?c2 owl:someValuesFrom ?y . ?c2 owl:onProperty ?p2 . ?p1 rdfs:subPropertyOf ?p2", "?c1 rdfs:subClassOf ?c2"},
	{"scm-avf1", "?c1 owl:allValuesFrom ?y1 . ?c1 owl:onProperty ?p . ?c2 owl:allValuesFrom ?y2 . ?c2 owl:onProperty ?p . ?y1 rdfs:subClassOf ?y2", "?c1 rdfs:subClassOf ?c2"},
	{"scm-avf2", "?c1 owl:allValuesFrom ?y . ?c1 owl:onProperty ?p1 . ?c2 owl:allValuesFrom ?y . ?c2 owl:onProperty ?p2 . ?p1 rdfs:subPropertyOf ?p2", "?c2 rdfs:subClassOf ?c1"},
}

// applyBuiltIn applies each built-in rule once.
func (g *graph) applyBuiltIn() {
	if g.rules.RDFS {
		for _, r := range rdfsRules {
			g.apply(r, solution{})
		}
	}
	if g.rules.OWL2RL {
		for _, r := range owlRules {
			g.apply(r, solution{})
		}
		g.applyListRules()
	}
}

func (g *graph) apply(r rule, s solution) {
	var conclusions []triple
	zero, one := g.word("?zero"), g.word("?one")
	g.solve(g.patterns(r.given), s, func() {
		if !g.isNumber(s[zero], 0) || !g.isNumber(s[one], 1) {
			return
		}
		g.contradictory = g.contradictory || r.then == ""
		for _, t := range g.patterns(r.then) {
			conclusions = append(conclusions, triple{s.of(t[0]), s.of(t[1]), s.of(t[2])})
		}
	})
	typ, thing, resource := g.word("rdf:type"), g.word("owl:Thing"), g.word("rdfs:Resource")
	conclude := func(t triple) {
		universal := t[1] == typ && (g.rules.OWL2RL && t[2] == thing || g.rules.RDFS && t[2] == resource)
		if !universal || strings.HasPrefix(r.name, "eq-") {
			g.add(t)
		}
	}
	equates := strings.Contains(r.then, "owl:sameAs") && !strings.HasPrefix(r.name, "eq-")
	for _, t := range conclusions {
		if equates && t[0] == t[2] { // as eq-ref would
			continue
		}
		if (r.name == "prp-fp" || r.name == "cls-maxc2") && g.areDifferentValues(t[0], t[2]) {
			g.contradictory = true
		}
		conclude(t)
		for _, named := range g.inversesOf(t[1]) {
			conclude(triple{t[2], named, t[0]})
		}
	}
}

// isNumber reports whether a variable has no value, or is some number.
func (g *graph) isNumber(value node, n int) bool {
	return value == 0 || g.terms[value].Value() == strconv.Itoa(n)
}

func (g *graph) areDifferentValues(a, b node) bool {
	notEqual, _ := builtin.New("!=", 2, nil)
	differ := notEqual([]xsd.Value{xsd.FromTerm(g.terms[a]), xsd.FromTerm(g.terms[b])})
	return g.is(a, rdf.KindLiteral) && g.is(b, rdf.KindLiteral) && differ == xsd.Bool(true)
}
