package testsuite_test

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/sparql/results"
	"github.com/sluicedb/sluice/testsuite"
)

const prefixes = `
PREFIX :     <urn:x:>
PREFIX rdf:  <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX mf:   <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX qt:   <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
PREFIX rs:   <http://www.w3.org/2001/sw/DataAccess/tests/result-set#>
PREFIX ut:   <http://www.w3.org/2009/sparql/tests/test-update#>
PREFIX sd:   <http://www.w3.org/ns/sparql-service-description#>
PREFIX rdft: <http://www.w3.org/ns/rdftest#>
`

// files maps names to content.
type files map[string]string

// write puts the files in a new folder, and declares the prefixes in those that can have them.
func (f files) write(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range f {
		switch filepath.Ext(name) {
		case ".ttl", ".trig", ".rq", ".ru":
			text = prefixes + text
		}
		path := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	}
	return dir
}

func (f files) run(t *testing.T) []testsuite.Result {
	t.Helper()
	tests, err := testsuite.Load(f.write(t))
	require.NoError(t, err)
	all, err := testsuite.Run(t.Context(), tests)
	require.NoError(t, err)
	return all
}

// expect runs a manifest of one test. It must pass if detail is "", and otherwise fail and say so.
func (f files) expect(t *testing.T, detail string) {
	t.Helper()
	all := f.run(t)
	require.Len(t, all, 1)
	if detail == "" {
		assert.Equal(t, testsuite.Passed, all[0].Outcome, all[0].Detail)
		return
	}
	assert.Equal(t, testsuite.Failed, all[0].Outcome)
	assert.Contains(t, all[0].Detail, detail)
}

func TestSyntaxAndDocuments(t *testing.T) {
	for _, c := range []struct{ name, entry, detail string }{
		{"accepted", `rdft:TestTurtlePositiveSyntax; mf:action <good.ttl>`, ""},
		{"not accepted", `rdft:TestTurtlePositiveSyntax; mf:action <bad.ttl>`, "bad.ttl:"},
		{"refused", `rdft:TestTurtleNegativeSyntax; mf:action <bad.ttl>`, ""},
		{"not refused", `rdft:TestTurtleNegativeSyntax; mf:action <good.ttl>`, "was accepted"},
		{"the type gives the syntax", `rdft:TestNTriplesNegativeSyntax; mf:action <good.ttl>`, ""},
		{"a missing file is no refusal", `rdft:TestTurtleNegativeSyntax; mf:action <gone.ttl>`, "gone.ttl"},
		{"no action is no refusal", `mf:NegativeSyntaxTest11`, "does not name a file"},
		{"nothing is fetched", `mf:PositiveSyntaxTest11; mf:action <urn:q>`, "not a local file"},
		{"query", `mf:PositiveSyntaxTest11; mf:action <good.rq>`, ""},
		{"query not refused", `mf:NegativeSyntaxTest11; mf:action <good.rq>`, "was accepted"},
		{"query as update", `mf:PositiveUpdateSyntaxTest11; mf:action <good.rq>`, "good.rq"},
		{"update under the type of a query", `mf:NegativeSyntaxTest11; mf:action <good.ru>`, "was accepted"},
		{"assumed base", `rdft:TestTurtleEval; mf:action <good.ttl>; mf:result <good.nt>`, ""},
		{"other graph", `rdft:TestTurtleEval; mf:action <good.ttl>; mf:result <other.nt>`, "- <urn:x:s> <urn:x:p> _:b"},
	} {
		t.Run(c.name, func(t *testing.T) {
			files{
				"manifest.ttl": `<> a mf:Manifest; mf:assumedTestBase <http://example.org/t/>; mf:entries (:t). :t a ` + c.entry + ".",
				"good.ttl":     `<s> :p [].`,
				"bad.ttl":      `<s> :p.`,
				"good.nt":      `<http://example.org/t/s> <urn:x:p> _:b .`,
				"other.nt":     `<urn:x:s> <urn:x:p> _:b .`,
				"good.rq":      `ASK {}`,
				"good.ru":      `CLEAR ALL`,
			}.expect(t, c.detail)
		})
	}
}

func TestUpdates(t *testing.T) {
	for _, c := range []struct{ name, update, detail string }{
		{"right", `INSERT DATA { GRAPH :g { [] :p 1 } }`, ""},
		{"nothing done", ``, "want 2 rows, got 1"},
		{"wrong graph", `INSERT DATA { GRAPH :h { [] :p 1 } }`, "<urn:x:h>"},
		{"one graph too many", `INSERT DATA { GRAPH :g { [] :p 1 } GRAPH :h { :s :p 1 } }`, "want 2 rows, got 3"},
		{"shared blank node", `ADD DEFAULT TO :g`, "connected differently"},
		{"error", `INSERT DATA { GRAPH :g { [] :p 1 } }; CREATE GRAPH :g`, "u.ru"},
	} {
		t.Run(c.name, func(t *testing.T) {
			files{
				"manifest.ttl": `<> a mf:Manifest; mf:entries (:t). :t a mf:UpdateEvaluationTest;
					mf:action [ut:request <u.ru>; ut:data <d.ttl>];
					mf:result [ut:data <d.ttl>; ut:graphData [ut:graph <d.ttl>; rdfs:label "urn:x:g"]].`,
				"d.ttl": `_:b :p 1.`,
				"u.ru":  c.update,
			}.expect(t, c.detail)
		})
	}
}

func mixed() files {
	return files{
		"manifest.ttl": `<> a mf:Manifest; mf:include (<sub/manifest.ttl> <gone/manifest.ttl> <sub/manifest.ttl>).`,
		"sub/manifest.ttl": `[] a mf:Manifest; mf:assumedTestBase <http://example.org/>; mf:include (<../manifest.ttl>);
				mf:entries (<#pass> <#fail> <#unknown> <#untyped> <#entailed>).
			<#pass> a mf:PositiveSyntaxTest; mf:action <q.rq>.
			<#fail> a mf:NegativeSyntaxTest; mf:action <q.rq>.
			<#unknown> a :OtherTest; mf:action <q.rq>.
			<#entailed> a mf:QueryEvaluationTest; mf:action [qt:query <q.rq>; sd:entailmentRegime :r]; mf:result <r.srj>.`,
		"sub/q.rq":  `ASK {}`,
		"sub/r.srj": `{"head": {}, "boolean": true}`,
	}
}

func TestIncludesAndSkips(t *testing.T) {
	all := mixed().run(t)
	var lines []string
	for _, r := range all {
		lines = append(lines, r.Test.Name+" "+string(r.Outcome))
	}
	require.Equal(t, []string{
		"sub/pass passed", "sub/fail failed", "sub/unknown skipped", "sub/untyped skipped", "sub/entailed skipped",
		"gone/manifest.ttl skipped",
	}, lines)
	assert.Contains(t, all[2].Detail, "urn:x:OtherTest")
	assert.Contains(t, all[5].Detail, "manifest is missing")
	assert.Equal(t, "1 passed, 1 failed, 4 skipped", testsuite.Count(all).String())
}

func TestEARL(t *testing.T) {
	var report, outcomes bytes.Buffer
	require.NoError(t, testsuite.WriteEARL(&report, mixed().run(t)))
	r, err := onDisk(t, sluice.Reader("report", &report, syntax.Turtle)).Query(t.Context(), `
		PREFIX earl: <http://www.w3.org/ns/earl#>
		SELECT ?test (STRAFTER(STR(?o), "#") AS ?outcome) {
			[] a earl:Assertion; earl:subject [a earl:TestSubject]; earl:test ?test; earl:result [earl:outcome ?o]
		} ORDER BY ?test`)
	require.NoError(t, err)
	require.NoError(t, r.Write(&outcomes, results.TSV))
	assert.Equal(t, `?test	?outcome
<http://example.org/manifest.ttl#entailed>	"untested"
<http://example.org/manifest.ttl#fail>	"failed"
<http://example.org/manifest.ttl#pass>	"passed"
<http://example.org/manifest.ttl#unknown>	"untested"
<http://example.org/manifest.ttl#untyped>	"untested"
`, outcomes.String())
}

func TestBadManifests(t *testing.T) {
	for cause, f := range map[string]files{
		"no such file":       {},
		"manifest.ttl:11:":   {"manifest.ttl": `<> a .`},
		"is an mf:Manifest":  {"manifest.ttl": `:s :p :o.`},
		"not end in rdf:nil": {"manifest.ttl": `<> a mf:Manifest; mf:entries _:l. _:l rdf:first :t; rdf:rest _:l.`},
		"inner.ttl:11:":      {"manifest.ttl": `<> a mf:Manifest; mf:include <inner.ttl>.`, "inner.ttl": `?`},
	} {
		_, err := testsuite.Load(f.write(t))
		assert.ErrorContains(t, err, cause)
	}
}

func TestCancelledRunHasNoResults(t *testing.T) {
	tests, err := testsuite.Load(mixed().write(t))
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	all, err := testsuite.Run(ctx, tests)
	assert.ErrorIs(t, err, context.Canceled)
	assert.Empty(t, all)
}

func TestStoresAreRemoved(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	query(`:t`, `SELECT ?x { BIND(1 AS ?x) }`, "r.tsv", table("?x; 2")).expect(t, "want 1 rows")
	left, err := os.ReadDir(scratch)
	require.NoError(t, err)
	assert.Empty(t, left)
}
