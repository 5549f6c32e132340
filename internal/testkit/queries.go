package testkit

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
)

// Ask starts a query, which may use [Prefixes].
func Ask(t testing.TB, d sluice.Dataset, query string, options ...sluice.QueryOption) *sluice.Results {
	t.Helper()
	results, err := d.Query(context.Background(), Prefixes+query, options...)
	require.NoError(t, err)
	return results
}

// PatternsOf reads patterns such as "?s :into :danube".
func PatternsOf(texts ...string) (patterns []rdf.Triple) {
	for _, text := range texts {
		var terms []rdf.Term
		for word := range strings.FieldsSeq(text) {
			terms = append(terms, map[byte]rdf.Term{'?': rdf.Var(word[1:]), ':': X(word[1:])}[word[0]])
		}
		patterns = append(patterns, rdf.NewTriple(terms[0], terms[1], terms[2]))
	}
	return patterns
}

// Matches starts a basic graph pattern, written as for [PatternsOf].
func Matches(t testing.TB, d sluice.Dataset, patterns ...string) *sluice.Results {
	return d.ExecuteBGP(t.Context(), PatternsOf(patterns...), nil)
}

var abbreviations = strings.NewReplacer("<urn:x:", ":", "^^<"+rdf.XSD, "^^", ">", "")

// Shorten abbreviates the IRIs in a text that start with one of [Prefixes].
func Shorten(text string) string { return abbreviations.Replace(text) }

// Rows returns solutions as short text, such as `?s=:a ?n="1"^^integer`.
func Rows(t testing.TB, results *sluice.Results) []string {
	t.Helper()
	all := []string{}
	for s := range results.All() {
		all = append(all, Shorten(s.String()))
	}
	require.NoError(t, results.Err())
	return all
}

// Counted returns how often each row occurs, for comparing answers in any order.
func Counted(rows []string) map[string]int {
	counts := map[string]int{}
	for _, row := range rows {
		counts[row]++
	}
	return counts
}

// QuadsOf returns all quads of a dataset, and fails if one comes twice.
func QuadsOf(t testing.TB, d sluice.Dataset) QuadSet {
	t.Helper()
	all := QuadSet{}
	for q, err := range d.Quads(context.Background()) {
		// An assertion for each quad would cost several times as much as reading it.
		if err != nil {
			t.Fatal(err)
		}
		if all[q] {
			t.Fatalf("%v comes twice", q)
		}
		all[q] = true
	}
	return all
}
