package sparql_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/sparql"
)

func TestNestingLimit(t *testing.T) {
	for _, c := range []struct{ before, open, inner, end, after string }{
		{"ASK {", "{", "", "}", "}"},
		{"ASK {", "{ SELECT * {", "", "} }", "}"},
		{"ASK {", "FILTER EXISTS {", "", "}", "}"},
		{"ASK { FILTER", "(", "1", ")", "}"},
		{"ASK { FILTER ", "STR(", "1", ")", "}"},
		{"ASK { FILTER ", ":f(", "1", ")", "}"},
		{"ASK { FILTER(", "1 IN (", "1", ")", ")}"},
		{"ASK { ?s", "(", ":p", ")", "?o }"},
		{"ASK { ?s :p", "(", "1", ")", "}"},
		{"CONSTRUCT { ?s :p", "[ :p ", "1", "]", "} {}"},
	} {
		nested := func(n int) string {
			return c.before + strings.Repeat(c.open, n) + c.inner + strings.Repeat(c.end, n) + c.after
		}
		_, err := parse(nested(200), false)
		require.NoError(t, err)
		e := syntaxError(t, nested(100_000), options...)
		require.Contains(t, e.Message, "limit of 500")
		require.Less(t, e.Column, 502*len(c.open)+len(c.before))
	}
}

func TestLongChains(t *testing.T) {
	for _, c := range []struct{ before, link, after string }{
		{"ASK { FILTER(true", " || ?v#", ") }"},
		{"ASK { FILTER(1", " + ?v#", ") }"},
		{"ASK { FILTER(1", "-#", ") }"},
		{"ASK { {}", " UNION { ?s :p ?v# }", "}"},
		{"SELECT * {", " OPTIONAL { ?s :p ?v# }", "}"},
		{"SELECT * {", " ?s :p ?o#. BIND(1 AS ?v#)", "}"},
		{"ASK {", " _:b# :p ?o FILTER(?v#)", "}"},
		{"ASK { ?s :p", "/:p#", " ?o }"},
		{"ASK { ?s :p", "/:p#*", " ?o }"},
		{"ASK { ?s :p", "|:p#", " ?o }"},
		{"ASK { ?s :p (", " #", ") }"},
		{"SELECT", " (SUM(?x#) AS ?v#)", "{}"},
		{"ASK {} GROUP BY", " STR(?v#)", ""},
	} {
		var text strings.Builder
		for i := range 10_000 {
			text.WriteString(strings.ReplaceAll(c.link, "#", fmt.Sprint(i)))
		}
		q, err := parse(c.before+text.String()+c.after, false)
		require.NoError(t, err, c.link)
		printed := q.String()
		require.Contains(t, printed, "9999", c.link)
		_, err = parse(printed, false)
		require.NoError(t, err, c.link)
	}
}

func TestLengthLimit(t *testing.T) {
	longest := "ASK {} #" + strings.Repeat("a", 64<<20-8)
	_, err := sparql.ParseQuery(longest)
	require.NoError(t, err)
	_, queryErr := sparql.ParseQuery(longest + "a")
	_, updateErr := sparql.ParseUpdate(longest + "a")
	for _, err := range []error{queryErr, updateErr} {
		require.ErrorIs(t, err, sparql.ErrSyntax)
		require.EqualError(t, err, "line 1, column 1: the text has 67108865 bytes, more than the limit of 64 MiB")
	}
}

func TestStepLimit(t *testing.T) {
	sum := func(n int) string { return "{ FILTER(1" + strings.Repeat("+1", n) + ") }" }
	_, err := sparql.ParseUpdate(strings.Repeat("INSERT {} WHERE "+sum(100_000)+";", 2))
	require.NoError(t, err)
	require.Contains(t, syntaxError(t, "ASK "+sum(100_001)).Message, "limit of 100000")
}

func TestExpansionLimit(t *testing.T) {
	long := "<x:/" + strings.Repeat("n", 100_000) + "/>"
	for _, name := range []string{" :a", " <a>"} {
		e := syntaxError(t, "BASE "+long+" PREFIX : "+long+" DESCRIBE"+strings.Repeat(name, 1000))
		require.Contains(t, e.Message, "IRIs expand past the limit")
	}
}
