package server_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/server"
)

func reasoningServer(t *testing.T, options ...sluice.ReasonOption) http.Handler {
	db := testkit.InMemory(t)
	_, err := db.Update(t.Context(), "INSERT DATA { <urn:A> rdfs:subClassOf <urn:B> . <urn:B> owl:disjointWith <urn:C> . <urn:a> a <urn:A> }")
	require.NoError(t, err)
	_, err = db.Reason(t.Context(), sluice.OWL2RL(), options...)
	require.NoError(t, err)
	return server.New(db, server.Writable())
}

func TestQueriesSeeDerivedFactsAndTheGraphStoreDoesNot(t *testing.T) {
	h := reasoningServer(t)
	ask := "/sparql?query=" + url.QueryEscape("ASK { <urn:a> a <urn:B> }")
	expect(t, send(h, "GET", ask, ""), http.StatusOK, "true")
	expect(t, send(h, "GET", ask+"&asserted=true", ""), http.StatusOK, "false")
	expect(t, send(h, "GET", ask+"&asserted=yes", ""), http.StatusBadRequest, "asserted")
	expect(t, send(h, "GET", "/sparql", ""), http.StatusOK, "entailment/OWL-RDF-Based")
	for _, target := range []string{"/graphs?default&format=ntriples", "/graphs?format=nquads"} {
		w := send(h, "GET", target, "")
		expect(t, w, http.StatusOK, "#type> <urn:A>")
		require.NotContains(t, w.Body.String(), "#type> <urn:B>")
	}
}

func TestWhy(t *testing.T) {
	h := reasoningServer(t)
	why := "/why?triple=" + url.QueryEscape("<urn:a> a <urn:B>")
	expect(t, send(h, "GET", why, ""), http.StatusOK, `"rule":"cax-sco","premises":[1,2]`)
	expect(t, send(h, "GET", why+"&format=text", ""), http.StatusOK, "└ <urn:a> a <urn:A>    asserted")
	expect(t, send(h, "GET", why+"&as-of=0", ""), http.StatusNotFound, "neither asserted nor derived")
	expect(t, send(h, "GET", "/why", ""), http.StatusBadRequest, `"triple"`)
	expect(t, send(h, "GET", "/why?triple=no:a+a+no:B", ""), http.StatusBadRequest, "no:")
}

func TestContradictions(t *testing.T) {
	const mistake = "INSERT DATA { <urn:a> a <urn:C> }"
	expect(t, update(reasoningServer(t, sluice.RefuseContradictions()), mistake), http.StatusConflict, "by cax-dw")

	h := reasoningServer(t)
	expect(t, send(h, "GET", "/contradictions", ""), http.StatusOK, `{"contradictions":[],"more":false}`)
	expect(t, update(h, mistake), http.StatusNoContent, "")
	expect(t, send(h, "GET", "/contradictions", ""), http.StatusOK, `{"contradictions":[{"steps":[{"rule":"cax-dw"`)
	expect(t, send(h, "GET", "/contradictions?limit=0", ""), http.StatusOK, `"more":true`)
	expect(t, send(h, "GET", "/contradictions?limit=-1", ""), http.StatusBadRequest, "limit")
	expect(t, send(server.New(testkit.InMemory(t)), "GET", "/contradictions", ""), http.StatusBadRequest, "no rules")
}
