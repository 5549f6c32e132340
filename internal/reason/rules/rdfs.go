package rules

import "sync"

// The rules that RDFS and OWL 2 RL share. Their inequalities only skip matches that conclude one of their own premises.
const (
	domainRule       = "?p rdfs:domain ?c | ?x ?p ?y => ?x a ?c"
	rangeRule        = "?p rdfs:range ?c | ?x ?p ?y => ?y a ?c"
	subPropertyRule  = "?p rdfs:subPropertyOf ?q | ?x ?p ?y => ?x ?q ?y"
	subClassRule     = "?c rdfs:subClassOf ?d, ?x a ?c, ?c != ?d => ?x a ?d"
	subClassChain    = "?c rdfs:subClassOf ?d, ?d rdfs:subClassOf ?e, ?c != ?d, ?d != ?e => ?c rdfs:subClassOf ?e"
	subPropertyChain = "?p rdfs:subPropertyOf ?q, ?q rdfs:subPropertyOf ?r, ?p != ?q, ?q != ?r => ?p rdfs:subPropertyOf ?r"
)

// rdfsTemplates has the entailment patterns of https://www.w3.org/TR/rdf11-mt/#rdfs-entailment. docs/reasoning.md says
// which are left out, and why.
var rdfsTemplates = sync.OnceValue(func() []*template {
	return parseTemplates([][2]string{
		{"rdfD2", "?x ?p ?y => ?p a rdf:Property"},
		{"rdfs2", domainRule},
		{"rdfs3", rangeRule},
		{"rdfs5", subPropertyChain},
		{"rdfs6", "?p a rdf:Property => ?p rdfs:subPropertyOf ?p"},
		{"rdfs7", subPropertyRule},
		{"rdfs8", "?c a rdfs:Class => ?c rdfs:subClassOf rdfs:Resource"},
		{"rdfs9", subClassRule},
		{"rdfs10", "?c a rdfs:Class => ?c rdfs:subClassOf ?c"},
		{"rdfs11", subClassChain},
		{"rdfs12", "?p a rdfs:ContainerMembershipProperty => ?p rdfs:subPropertyOf rdfs:member"},
		{"rdfs13", "?c a rdfs:Datatype => ?c rdfs:subClassOf rdfs:Literal"},
		{"rdfs1", "=> xsd:string a rdfs:Datatype, rdf:langString a rdfs:Datatype"},
		{"the axioms of RDFS", `=> rdf:nil a rdf:List,
			rdf:type rdfs:domain rdfs:Resource,           rdf:type rdfs:range rdfs:Class,
			rdfs:domain rdfs:domain rdf:Property,         rdfs:domain rdfs:range rdfs:Class,
			rdfs:range rdfs:domain rdf:Property,          rdfs:range rdfs:range rdfs:Class,
			rdfs:subPropertyOf rdfs:domain rdf:Property,  rdfs:subPropertyOf rdfs:range rdf:Property,
			rdfs:subClassOf rdfs:domain rdfs:Class,       rdfs:subClassOf rdfs:range rdfs:Class,
			rdf:subject rdfs:domain rdf:Statement,        rdf:subject rdfs:range rdfs:Resource,
			rdf:predicate rdfs:domain rdf:Statement,      rdf:predicate rdfs:range rdfs:Resource,
			rdf:object rdfs:domain rdf:Statement,         rdf:object rdfs:range rdfs:Resource,
			rdfs:member rdfs:domain rdfs:Resource,        rdfs:member rdfs:range rdfs:Resource,
			rdf:first rdfs:domain rdf:List,               rdf:first rdfs:range rdfs:Resource,
			rdf:rest rdfs:domain rdf:List,                rdf:rest rdfs:range rdf:List,
			rdfs:seeAlso rdfs:domain rdfs:Resource,       rdfs:seeAlso rdfs:range rdfs:Resource,
			rdfs:isDefinedBy rdfs:domain rdfs:Resource,   rdfs:isDefinedBy rdfs:range rdfs:Resource,
			rdfs:comment rdfs:domain rdfs:Resource,       rdfs:comment rdfs:range rdfs:Literal,
			rdfs:label rdfs:domain rdfs:Resource,         rdfs:label rdfs:range rdfs:Literal,
			rdf:value rdfs:domain rdfs:Resource,          rdf:value rdfs:range rdfs:Resource,
			rdf:Alt rdfs:subClassOf rdfs:Container,       rdf:Bag rdfs:subClassOf rdfs:Container,
			rdf:Seq rdfs:subClassOf rdfs:Container,       rdfs:Datatype rdfs:subClassOf rdfs:Class,
			rdfs:ContainerMembershipProperty rdfs:subClassOf rdf:Property,
			rdfs:isDefinedBy rdfs:subPropertyOf rdfs:seeAlso`},
	})
})
