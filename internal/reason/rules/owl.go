package rules

import "sync"

// The premises that the rules of cardinalities share.
const (
	atMost          = "?r owl:maxCardinality ?n, ?r owl:onProperty ?p"
	atMostQualified = "?r owl:maxQualifiedCardinality ?n, ?r owl:onProperty ?p, ?r owl:onClass ?c"
)

// owlTemplates has the rules of https://www.w3.org/TR/owl2-profiles/#Reasoning_in_OWL_2_RL_and_RDF_Graphs_using_Rules.
// docs/reasoning.md says which are left out, and why. These are missing only because others imply them:
//
//	cax-eqc1, cax-eqc2                   scm-eqc1 and cax-sco
//	prp-eqp1, prp-eqp2                   scm-eqp1 and prp-spo1
//	cls-int2, cls-uni                    scm-int or scm-uni, and cax-sco
//	cls-svf2, cls-maxqc2, cls-maxqc4     the rule before each, since everything counts as an owl:Thing
var owlTemplates = sync.OnceValue(func() []*template {
	return parseTemplates([][2]string{
		{"eq-sym", "?x owl:sameAs ?y, ?x != ?y => ?y owl:sameAs ?x"},
		{"eq-trans", "?x owl:sameAs ?y, ?y owl:sameAs ?z, ?x != ?y, ?y != ?z => ?x owl:sameAs ?z"},
		{"eq-rep-s", "?s owl:sameAs ?t, ?s ?p ?o, ?s != ?t, ?p != owl:sameAs => ?t ?p ?o"},
		{"eq-rep-p", "?p owl:sameAs ?t, ?s ?p ?o, ?p != ?t => ?s ?t ?o"},
		{"eq-rep-o", "?o owl:sameAs ?t, ?s ?p ?o, ?o != ?t, ?p != owl:sameAs => ?s ?p ?t"},
		// Replacing equals has put the same term at both ends, and into both cells of a list.
		{"eq-diff1", "?x owl:differentFrom ?x => false"},
		{"eq-diff2", "?x a owl:AllDifferent, ?x owl:members ?list | => allDifferent"},
		{"eq-diff3", "?x a owl:AllDifferent, ?x owl:distinctMembers ?list | => allDifferent"},

		{"prp-ap", `=> rdfs:label a owl:AnnotationProperty, rdfs:comment a owl:AnnotationProperty,
			rdfs:seeAlso a owl:AnnotationProperty, rdfs:isDefinedBy a owl:AnnotationProperty,
			owl:deprecated a owl:AnnotationProperty, owl:versionInfo a owl:AnnotationProperty,
			owl:priorVersion a owl:AnnotationProperty, owl:backwardCompatibleWith a owl:AnnotationProperty,
			owl:incompatibleWith a owl:AnnotationProperty`},
		{"prp-dom", domainRule},
		{"prp-rng", rangeRule},
		{"prp-fp", "?p a owl:FunctionalProperty | ?x ?p ?y, ?x ?p ?z, ?y != ?z => ?y owl:sameAs ?z"},
		{"prp-ifp", "?p a owl:InverseFunctionalProperty | ?x ?p ?z, ?y ?p ?z, ?x != ?y => ?x owl:sameAs ?y"},
		{"prp-irp", "?p a owl:IrreflexiveProperty | ?x ?p ?x => false"},
		{"prp-symp", "?p a owl:SymmetricProperty | ?x ?p ?y => ?y ?p ?x"},
		{"prp-asyp", "?p a owl:AsymmetricProperty | ?x ?p ?y, ?y ?p ?x => false"},
		{"prp-trp", "?p a owl:TransitiveProperty | ?x ?p ?y, ?y ?p ?z => ?x ?p ?z"},
		{"prp-spo1", subPropertyRule},
		{"prp-spo2", "?x owl:propertyChainAxiom ?list | => chain"},
		{"prp-pdw", "?p owl:propertyDisjointWith ?q | ?x ?p ?y, ?x ?q ?y => false"},
		{"prp-adp", "?x a owl:AllDisjointProperties, ?x owl:members ?list | => disjointProperties"},
		{"prp-inv1", "?p owl:inverseOf ?q | ?x ?p ?y => ?y ?q ?x"},
		{"prp-inv2", "?p owl:inverseOf ?q | ?x ?q ?y => ?y ?p ?x"},
		{"prp-key", "?x owl:hasKey ?list | => key"},
		{"prp-npa1", "?a owl:assertionProperty ?p | ?a owl:sourceIndividual ?x, ?a owl:targetIndividual ?y, ?x ?p ?y => false"},
		{"prp-npa2", "?a owl:assertionProperty ?p | ?a owl:sourceIndividual ?x, ?a owl:targetValue ?y, ?x ?p ?y => false"},

		{"cls-thing", "=> owl:Thing a owl:Class"},
		{"cls-nothing1", "=> owl:Nothing a owl:Class"},
		{"cls-nothing2", "?x a owl:Nothing => false"},
		{"cls-int1", "?x owl:intersectionOf ?list | => intersection"},
		{"cls-com", "?c owl:complementOf ?d, ?x a ?c, ?x a ?d => false"},
		{"cls-svf1", "?r owl:someValuesFrom ?c, ?r owl:onProperty ?p | ?x ?p ?y, ?y a ?c => ?x a ?r"},
		{"cls-avf", "?r owl:allValuesFrom ?c, ?r owl:onProperty ?p | ?x a ?r, ?x ?p ?y => ?y a ?c"},
		{"cls-hv1", "?r owl:hasValue ?y, ?r owl:onProperty ?p | ?x a ?r => ?x ?p ?y"},
		{"cls-hv2", "?r owl:hasValue ?y, ?r owl:onProperty ?p | ?x ?p ?y => ?x a ?r"},
		{"cls-maxc1", atMost + ", ?n = 0 | ?x a ?r, ?x ?p ?y => false"},
		{"cls-maxc2", atMost + ", ?n = 1 | ?x a ?r, ?x ?p ?y, ?x ?p ?z, ?y != ?z => ?y owl:sameAs ?z"},
		{"cls-maxqc1", atMostQualified + ", ?n = 0 | ?x a ?r, ?x ?p ?y, ?y a ?c => false"},
		{"cls-maxqc3", atMostQualified + ", ?n = 1 | ?x a ?r, ?x ?p ?y, ?y a ?c, ?x ?p ?z, ?z a ?c, ?y != ?z => ?y owl:sameAs ?z"},
		{"cls-oo", "?x owl:oneOf ?list | => members"},

		{"cax-sco", subClassRule},
		{"cax-dw", "?c owl:disjointWith ?d, ?x a ?c, ?x a ?d => false"},
		{"cax-adc", "?x a owl:AllDisjointClasses, ?x owl:members ?list | => disjointClasses"},

		// The specification would conclude that two literals are the same, and then that they are not.
		{"prp-fp and dt-diff", "?p a owl:FunctionalProperty | ?x ?p ?y, ?x ?p ?z, ?y <> ?z => false"},
		{"cls-maxc2 and dt-diff", atMost + ", ?n = 1 | ?x a ?r, ?x ?p ?y, ?x ?p ?z, ?y <> ?z => false"},

		{"scm-cls", `?c a owl:Class => ?c rdfs:subClassOf ?c, ?c owl:equivalentClass ?c,
			?c rdfs:subClassOf owl:Thing, owl:Nothing rdfs:subClassOf ?c`},
		{"scm-sco", subClassChain},
		{"scm-eqc1", "?c owl:equivalentClass ?d => ?c rdfs:subClassOf ?d, ?d rdfs:subClassOf ?c"},
		{"scm-eqc2", "?c rdfs:subClassOf ?d, ?d rdfs:subClassOf ?c => ?c owl:equivalentClass ?d"},
		{"scm-op", "?p a owl:ObjectProperty => ?p rdfs:subPropertyOf ?p, ?p owl:equivalentProperty ?p"},
		{"scm-dp", "?p a owl:DatatypeProperty => ?p rdfs:subPropertyOf ?p, ?p owl:equivalentProperty ?p"},
		{"scm-spo", subPropertyChain},
		{"scm-eqp1", "?p owl:equivalentProperty ?q => ?p rdfs:subPropertyOf ?q, ?q rdfs:subPropertyOf ?p"},
		{"scm-eqp2", "?p rdfs:subPropertyOf ?q, ?q rdfs:subPropertyOf ?p => ?p owl:equivalentProperty ?q"},
		{"scm-dom1", "?p rdfs:domain ?c, ?c rdfs:subClassOf ?d, ?c != ?d => ?p rdfs:domain ?d"},
		{"scm-dom2", "?q rdfs:domain ?c, ?p rdfs:subPropertyOf ?q, ?p != ?q => ?p rdfs:domain ?c"},
		{"scm-rng1", "?p rdfs:range ?c, ?c rdfs:subClassOf ?d, ?c != ?d => ?p rdfs:range ?d"},
		{"scm-rng2", "?q rdfs:range ?c, ?p rdfs:subPropertyOf ?q, ?p != ?q => ?p rdfs:range ?c"},
		{"scm-hv", `?r owl:hasValue ?y, ?r owl:onProperty ?p, ?s owl:hasValue ?y, ?s owl:onProperty ?q,
			?p rdfs:subPropertyOf ?q => ?r rdfs:subClassOf ?s`},
		{"scm-svf1", `?r owl:someValuesFrom ?c, ?r owl:onProperty ?p, ?s owl:someValuesFrom ?d, ?s owl:onProperty ?p,
			?c rdfs:subClassOf ?d => ?r rdfs:subClassOf ?s`},
		{"scm-svf2", `?r owl:someValuesFrom ?c, ?r owl:onProperty ?p, ?s owl:someValuesFrom ?c, ?s owl:onProperty ?q,
			?p rdfs:subPropertyOf ?q => ?r rdfs:subClassOf ?s`},
		{"scm-avf1", `?r owl:allValuesFrom ?c, ?r owl:onProperty ?p, ?s owl:allValuesFrom ?d, ?s owl:onProperty ?p,
			?c rdfs:subClassOf ?d => ?r rdfs:subClassOf ?s`},
		{"scm-avf2", `?r owl:allValuesFrom ?c, ?r owl:onProperty ?p, ?s owl:allValuesFrom ?c, ?s owl:onProperty ?q,
			?p rdfs:subPropertyOf ?q => ?s rdfs:subClassOf ?r`},
		{"scm-int", "?x owl:intersectionOf ?list | => superClasses"},
		{"scm-uni", "?x owl:unionOf ?list | => subClasses"},
	})
})
