package naive

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

func TestApply(t *testing.T) {
	const before, fails = `:a :p 1 . :g { :b :p 2 }`, "(error)"
	for request, after := range map[string]string{
		`INSERT DATA { :a :p 1, 01 } ; DELETE DATA { GRAPH :g { :b :p 2 } }`:         `:a :p 1, 01 .`,
		`DELETE { ?s :p ?o } INSERT { ?s :p ?o, ?none } WHERE { ?s :p ?o }`:          before,
		`WITH :g DELETE { ?s :p ?o } INSERT { ?s :q ?o } WHERE { ?s :p ?o }`:         `:a :p 1 . :g { :b :q 2 }`,
		`WITH :h INSERT { ?s :q ?o } USING :g WHERE { ?s :p ?o }`:                    before + `:h { :b :q 2 }`,
		`INSERT { GRAPH ?o { ?s :q 3 } GRAPH ?none { ?s :q 3 } } WHERE { ?s :p ?o }`: before,
		`DELETE WHERE { GRAPH ?g { ?s ?p ?o } }`:                                     `:a :p 1 .`,

		`CLEAR DEFAULT ; DROP GRAPH :z`: `:g { :b :p 2 }`,
		`DROP NAMED`:                    `:a :p 1 .`,
		`CLEAR ALL`:                     ``,
		`ADD DEFAULT TO :g`:             before + `:g { :a :p 1 }`,
		`COPY DEFAULT TO :g`:            `:a :p 1 . :g { :a :p 1 }`,
		`MOVE :g TO DEFAULT`:            `:b :p 2 .`,
		`MOVE :g TO :g`:                 before,
		`COPY SILENT :z TO :g`:          before,
		`COPY :z TO :g`:                 fails,
		`CREATE GRAPH :g`:               fails,
		`LOAD :z`:                       fails,
	} {
		u, err := sparql.ParseUpdate(prefix + request)
		require.NoError(t, err, request)
		quads := read(t, before)
		got, err := Apply(quads, u)
		assert.Equal(t, read(t, before), quads, "the input is kept")
		if after == fails {
			assert.Error(t, err, request)
			continue
		}
		require.NoError(t, err, request)
		assert.ElementsMatch(t, read(t, after), got, request)
	}
}

func TestInsertedBlankNodesAreNew(t *testing.T) {
	u, err := sparql.ParseUpdate(prefix + `INSERT DATA { _:x :p _:x }`)
	require.NoError(t, err)
	var quads []rdf.Quad
	for range 2 {
		quads, err = Apply(quads, u)
		require.NoError(t, err)
	}
	require.Len(t, quads, 2)
	assert.Equal(t, quads[1].Subject, quads[1].Object)
}
