package testsuite_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/testsuite"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var suites = []struct {
	name, manifest string
	tests          int
}{
	{"N-Triples", "rdf/rdf11/rdf-n-triples", 70},
	{"N-Quads", "rdf/rdf11/rdf-n-quads", 87},
	{"Turtle", "rdf/rdf11/rdf-turtle", 313},
	{"TriG", "rdf/rdf11/rdf-trig", 356},
	{"RDF-XML", "rdf/rdf11/rdf-xml", 166},
	{"N-Triples 1.2", "rdf/rdf12/rdf-n-triples/syntax", 29},
	{"Canonical N-Triples", "rdf/rdf12/rdf-n-triples/c14n", 41},
	{"N-Quads 1.2", "rdf/rdf12/rdf-n-quads/syntax", 27},
	{"Canonical N-Quads", "rdf/rdf12/rdf-n-quads/c14n", 41},
	{"Turtle 1.2 syntax", "rdf/rdf12/rdf-turtle/syntax", 74},
	{"Turtle 1.2 evaluation", "rdf/rdf12/rdf-turtle/eval", 29},
	{"TriG 1.2 syntax", "rdf/rdf12/rdf-trig/syntax", 35},
	{"TriG 1.2 evaluation", "rdf/rdf12/rdf-trig/eval", 25},
	{"RDF-XML 1.2", "rdf/rdf12/rdf-xml/eval", 31},
	{"SPARQL 1.0", "sparql/sparql10", 482},
	{"SPARQL 1.1 Query", "sparql/sparql11/manifest-sparql11-query.ttl", 328},
	{"SPARQL 1.1 Results", "sparql/sparql11/manifest-sparql11-results.ttl", 10},
	{"SPARQL 1.1 Update", "sparql/sparql11/manifest-sparql11-update.ttl", 157},
	{"SPARQL 1.1 Federation", "sparql/sparql11/manifest-sparql11-fed.ttl", 10},
	{"SPARQL 1.1 Protocol", "sparql/sparql11/protocol", 34},
	{"SPARQL 1.2", "sparql/sparql12", 269},
	{"Graph Store Protocol", "sparql/sparql11/graph-store-protocol", 13},
	{"Service description", "sparql/sparql11/service-description", 3},
}

// The other tests of this suite are for regimes that Sluice does not have.
func TestW3CEntailment(t *testing.T) {
	root := os.Getenv("RDF_TESTS")
	if root == "" {
		t.Skip("RDF_TESTS is not set")
	}
	tests, err := testsuite.Load(filepath.Join(root, "sparql/sparql11/entailment"))
	require.NoError(t, err)
	results, err := testsuite.Run(t.Context(), tests)
	require.NoError(t, err)
	for _, r := range results {
		assert.NotEqual(t, testsuite.Failed, r.Outcome, "%s: %s", r.Test.Name, r.Detail)
	}
	assert.Equal(t, testsuite.Counts{Passed: 43, Skipped: 27}, testsuite.Count(results))
}

func TestW3C(t *testing.T) {
	root := os.Getenv("RDF_TESTS")
	if root == "" {
		total := 0
		for _, suite := range suites {
			total += suite.tests
		}
		stop := t.Skipf
		if os.Getenv("CI") == "true" {
			stop = t.Fatalf
		}
		stop(`RDF_TESTS is not set, so the %d tests of the W3C's RDF and SPARQL suites were not run. To get them:
	git clone https://github.com/w3c/rdf-tests && git -C rdf-tests checkout ad541a5f
	export RDF_TESTS=$PWD/rdf-tests`, total)
	}
	for _, suite := range suites {
		t.Run(suite.name, func(t *testing.T) {
			tests, err := testsuite.Load(filepath.Join(root, suite.manifest))
			require.NoError(t, err, "RDF_TESTS must be the absolute path of a checkout of github.com/w3c/rdf-tests")
			results, err := testsuite.Run(t.Context(), tests)
			require.NoError(t, err)
			for _, r := range results {
				if r.Outcome != testsuite.Passed {
					t.Errorf("%s %s: %s", r.Test.Name, r.Outcome, r.Detail)
				}
			}
			assert.Equal(t, testsuite.Counts{Passed: suite.tests}, testsuite.Count(results), "the counts are those of rdf-tests at ad541a5f")
		})
	}
}
