//go:build clients

// Package clients_test has other people's SPARQL clients query and update the server.
// scripts/test-clients installs them and runs it.
package clients_test

import (
	"context"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/server"
)

const rivers = `@prefix : <urn:x:> .
	:rhine :name "Rhine"@en ; :length 1233 ; :mouth :northSea .
	:de { :rhine :name "Rhein"@de }`

// Each script checks its answers, and leaves one statement more in the default graph and one in a new graph.
func TestClients(t *testing.T) {
	for name, command := range map[string][]string{
		"SPARQLWrapper": {"/usr/bin/python3", "with_sparqlwrapper.py"},
		"RDFLib":        {"/usr/bin/python3", "with_rdflib.py"},
		"Comunica":      {"node", "with_comunica.cjs"},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
			defer cancel()
			db, err := sluice.OpenMemory()
			require.NoError(t, err)
			defer db.Close()
			_, err = db.Load(ctx, sluice.Reader("rivers", strings.NewReader(rivers), syntax.TriG))
			require.NoError(t, err)
			site := httptest.NewServer(server.New(db, server.Writable()))
			defer site.Close()

			output, err := exec.CommandContext(ctx, command[0], command[1], site.URL+"/sparql").CombinedOutput()
			require.NoError(t, err, "%s", output)
			answer, err := db.Query(ctx, `PREFIX : <urn:x:> ASK { :rhone :name "Rhône"@fr GRAPH :it { :rhine :name "Reno"@it } }`)
			require.NoError(t, err)
			written, err := answer.Boolean()
			require.NoError(t, err)
			assert.True(t, written)
			stats, err := db.Stats()
			require.NoError(t, err)
			assert.EqualValues(t, 6, stats.Triples+stats.Quads)
		})
	}
}
