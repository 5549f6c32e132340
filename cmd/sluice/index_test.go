package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestIndexTurnsTheTextIndexOnAndOff(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "rivers.ttl", `<urn:inn> <urn:name> "Inn", "En"@rm .`)
	require.Contains(t, fail(t, exitFailure, "index", "--db", "store", "--text"), "store")
	require.NoDirExists(t, "store")
	succeed(t, "load", "--db", "store", "rivers.ttl")
	require.Contains(t, fail(t, exitUsage, "index", "--db", "store"), "--text")
	require.Contains(t, fail(t, exitUsage, "index", "--db", "store", "--text", "--memory", "1MiB"), "at least")

	require.Equal(t, "store has no text index.\n", succeed(t, "index", "--db", "store", "--text", "--off"))
	require.Contains(t, succeed(t, "index", "--db", "store", "--text"), "the index has 4 terms")
	require.Regexp(t, `text index +4 terms in `, succeed(t, "stats", "--db", "store"))
	require.Contains(t, succeed(t, "check", "--db", "store"), "sound")
	require.Contains(t, succeed(t, "index", "--db", "store", "--text", "--off"), "Dropped the text index")
	require.NotContains(t, succeed(t, "stats", "--db", "store"), "text index")
}

func TestFilesAreIndexedForASearch(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "labels.ttl", `<urn:x:rhine> <urn:x:label> "The Upper Rhine" . <urn:x:aare> <urn:x:label> "Aare" .`)
	const search = `PREFIX text: <http://jena.apache.org/text#> SELECT ?s { ?s text:query "rhine" }`
	require.Equal(t, []string{"<urn:x:rhine>"}, rows(t, "--data", "labels.ttl", search))
}
