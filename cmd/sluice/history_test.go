package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// rename makes commit 2, in which the Rhine has its German name.
func rename(t *testing.T) {
	t.Helper()
	assert.Equal(t, "Added 1 statement and removed 1; store is at commit 2.\n", succeed(t, "update", "--db", "store",
		"--bind", `new="Rhein"@de`, `DELETE { ?s <urn:x:name> ?o } INSERT { ?s <urn:x:name> ?new } WHERE { ?s <urn:x:name> ?o }`))
}

// commitTime returns the time of a commit as log prints it.
func commitTime(t *testing.T, commit string) string {
	t.Helper()
	for _, line := range lines(succeed(t, "log", "--db", "store")) {
		if fields := strings.Fields(line); fields[0] == commit {
			return fields[1]
		}
	}
	require.Fail(t, "the log lacks a commit", commit)
	return ""
}

func TestThePast(t *testing.T) {
	workplace(t)
	rename(t)
	old := []string{`"Rhine"@en`}
	assert.Equal(t, []string{`"Rhein"@de`}, rows(t, "--db", "store", names))
	for _, at := range []string{"1", commitTime(t, "1")} {
		assert.Equal(t, old, rows(t, "--db", "store", "--as-of", at, names))
		assert.Equal(t, old, rows(t, "--db", "store@"+at, "--as-of", "2", names))
		assert.Contains(t, succeed(t, "dump", "--db", "store", "--as-of", at), old[0])
		assert.ElementsMatch(t, []string{
			`2 - <urn:x:rhine> <urn:x:name> "Rhine"@en .`,
			`2 + <urn:x:rhine> <urn:x:name> "Rhein"@de .`,
		}, lines(succeed(t, "log", "--db", "store", "--since", at)))
	}
	assert.Regexp(t, `\n +1  \S+ +3 +0  load\n +2  \S+ +1 +1  update\n$`, succeed(t, "log", "--db", "store"))
	assert.Regexp(t, `store: .*9`, fail(t, exitFailure, "query", "--db", "store@9", names))
}

func TestAFolderWithAnAtSignComesFirst(t *testing.T) {
	workplace(t)
	write(t, "aare.nt", `<urn:x:aare> <urn:x:name> "Aare" .`)
	succeed(t, "load", "--db", "store@1", "aare.nt")
	assert.Equal(t, []string{`"Aare"`}, rows(t, "--db", "store@1", names))
}

func TestTwoStatesOfAStoreShareTheirBlankNodes(t *testing.T) {
	workplace(t)
	succeed(t, "update", "--db", "store", `INSERT DATA { [] <urn:x:joins> <urn:x:aare> }`)
	succeed(t, "update", "--db", "store", `INSERT DATA { <urn:x:aare> <urn:x:name> "Aare" }`)
	assert.Equal(t, []string{`"Aare"`}, rows(t, "--db", "store", "--mount", "urn:x:old=./store@2",
		`SELECT ?o { ?s ?p ?o MINUS { GRAPH <urn:x:old> { ?s ?p ?o } } }`))
}

func TestPrune(t *testing.T) {
	workplace(t)
	rename(t)
	assert.Equal(t, "store keeps commits 0 to 2.\n", succeed(t, "prune", "--db", "store", "--before", "2001-01-01"))
	assert.Equal(t, "store keeps commits 1 to 2.\n", succeed(t, "prune", "--db", "store", "--before", commitTime(t, "1")))
	assert.Equal(t, "store keeps commits 2 to 2.\n", succeed(t, "prune", "--db", "store", "--before", "2"))
	assert.Contains(t, fail(t, exitFailure, "query", "--db", "store", "--as-of", "1", names), "pruned")
	assert.Contains(t, fail(t, exitFailure, "log", "--db", "store", "--since", "2001-01-01"), "pruned")
	assert.Equal(t, []string{`"Rhein"@de`}, rows(t, "--db", "store", names))
}

func TestFailedUpdateChangesNothing(t *testing.T) {
	workplace(t)
	write(t, "bad.ru", "CLEAR ALL ;\nINSERT DATA { oops }")
	assert.Contains(t, fail(t, exitFailure, "update", "--db", "store", "--file", "bad.ru"), "bad.ru, line 2, column 15")
	assert.Contains(t, fail(t, exitFailure, "update", "--db", "store", "--allow-folder", ".", "CLEAR ALL ; LOAD <absent.nt>"), "absent.nt")
	assert.Len(t, rows(t, "--db", "store", every), 3)
}

func TestLoadNeedsPermission(t *testing.T) {
	workplace(t)
	write(t, "data/aare.nt", `<urn:x:aare> <urn:x:name> "Aare" .`)
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/turtle")
		fmt.Fprint(w, `<urn:x:main> <urn:x:name> "Main" .`)
	}))
	defer site.Close()
	for _, c := range [][3]string{
		{"LOAD <data/aare.nt>", "--allow-folder", "data"},
		{"LOAD <" + site.URL + "/main>", "--allow-host", site.Listener.Addr().String()},
	} {
		assert.Contains(t, fail(t, exitFailure, "update", "--db", "store", c[0]), c[1])
		assert.Contains(t, succeed(t, "update", "--db", "store", c[1], c[2], c[0]), "Added 1 statement")
	}
}
