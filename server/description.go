package server

import (
	"net/http"
	"slices"

	"github.com/sluicedb/sluice/internal/bridge"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

const (
	sd       = "http://www.w3.org/ns/sparql-service-description#"
	sparqlNS = "http://www.w3.org/ns/sparql#"
	formatNS = "http://www.w3.org/ns/formats/"
)

var (
	rdfFormatNames    = []string{"Turtle", "N-Triples", "N-Quads", "TriG", "RDF_XML", "JSON-LD"}
	resultFormatNames = []string{"SPARQL_Results_JSON", "SPARQL_Results_XML", "SPARQL_Results_TSV", "SPARQL_Results_CSV"}
)

// describe answers with the service description (https://www.w3.org/TR/sparql12-service-description/).
func (x *exchange) describe(p *parameters) error {
	x.operation = opOther
	chosen, err := x.choose(p.formats, graphOffers)
	if err != nil {
		return err
	}
	if x.r.Method == http.MethodHead {
		x.sendStatus(http.StatusOK)
		return nil
	}
	out := syntax.NewWriter(&x.response, chosen.graph, syntax.WithPrefixes(map[string]string{"sd": sd, "sparql": sparqlNS, "formats": formatNS}))
	for _, triple := range description(x.address().root+"sparql", x.takesWrites(), x.ruleNames()) {
		if err := out.Write(triple.In(rdf.Term{})); err != nil {
			return err
		}
	}
	if err := out.Close(); err != nil {
		return err
	}
	return x.finish()
}

// ruleNames returns the names of the rules by which the store reasons.
func (s *served) ruleNames() []string {
	if s.db == nil {
		return nil
	}
	figures, _ := bridge.Glance(s.db) // a closed store has none
	return figures.Rules
}

func description(endpoint string, writable bool, rules []string) (triples []rdf.Triple) {
	// Some clients look for the endpoint as the subject, and others as the value of sd:endpoint.
	state := func(property, namespace string, names ...string) {
		for _, name := range names {
			triples = append(triples, rdf.NewTriple(rdf.IRI(endpoint), rdf.IRI(property), rdf.IRI(namespace+name)))
		}
	}
	state(rdf.RDFType, sd, "Service")
	state(sd+"endpoint", "", endpoint)
	state(sd+"feature", sd, "BasicFederatedQuery")
	regime := "Simple"
	if slices.Contains(rules, "owl2rl") {
		regime = "OWL-RDF-Based"
		state(sd+"defaultSupportedEntailmentProfile", "http://www.w3.org/ns/owl-profile/", "RL")
	} else if slices.Contains(rules, "rdfs") {
		regime = "RDFS"
	}
	state(sd+"defaultEntailmentRegime", "http://www.w3.org/ns/entailment/", regime)
	state(sd+"supportedLanguage", sd, "SPARQLQuery", "SPARQL10Query", "SPARQL11Query")
	state(sd+"supportedVersion", sparqlNS, "version-1.0", "version-1.1", "version-1.2-basic", "version-1.2")
	if writable {
		state(sd+"supportedLanguage", sd, "SPARQLUpdate", "SPARQL11Update")
		state(sd+"inputFormat", formatNS, rdfFormatNames...)
	}
	state(sd+"resultFormat", formatNS, resultFormatNames...)
	state(sd+"resultFormat", formatNS, rdfFormatNames...)
	return triples
}
