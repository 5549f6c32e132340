package sluice_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/sparql/results"
)

func TestEveryWayOfReadingGivesTheSameSolutions(t *testing.T) {
	const n = 2500
	db := testkit.HoldingRing(t, n)
	for name, read := range map[string]func(*sluice.Results) []sluice.Solution{
		"iterator": func(r *sluice.Results) []sluice.Solution { return slices.Collect(r.All()) },
		"batches":  func(r *sluice.Results) []sluice.Solution { return slices.Concat(slices.Collect(r.Batches())...) },
		"collect":  func(r *sluice.Results) []sluice.Solution { all, _ := r.Collect(); return all },
		"channel": func(r *sluice.Results) []sluice.Solution {
			var parts [3][]sluice.Solution
			var readers sync.WaitGroup
			for i := range parts {
				readers.Go(func() {
					for s := range r.Chan() {
						parts[i] = append(parts[i], s)
					}
				})
			}
			readers.Wait()
			return slices.Concat(parts[:]...)
		},
	} {
		for _, option := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
			r := testkit.Ask(t, db, "SELECT ?s ?km ?none { ?s :km ?km }", option)
			require.Equal(t, []string{"s", "km", "none"}, r.Vars())
			all, seen := read(r), map[int64]bool{}
			require.NoError(t, errors.Join(r.Err(), r.Close(), r.Err()), name)
			for _, s := range all { // all are still valid
				km, err := s.Get("km").Int()
				require.NoError(t, err)
				require.Equal(t, []rdf.Term{testkit.X("n" + s.Get("km").Value()), rdf.Int(km), {}}, s.Terms())
				seen[km] = true
			}
			require.Equal(t, []int{n, n}, []int{len(all), len(seen)}, name)
			require.Empty(t, slices.Collect(r.All()))
			require.ErrorIs(t, r.Err(), sluice.ErrConsumed, name)
		}
	}
}

func TestZeroSolutionBindsNothing(t *testing.T) {
	var s sluice.Solution // as a closed channel gives it
	require.True(t, s.Get("a").IsZero())
	require.Empty(t, s.Binding())
	require.Empty(t, s.String())
}

func TestResultsAreReadOnlyInTheirForm(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	_, err := testkit.Ask(t, db, "SELECT * {}").Boolean()
	require.ErrorIs(t, err, sluice.ErrInvalid)
	_, err = testkit.Ask(t, db, "ASK {}").Collect()
	require.ErrorContains(t, err, "ASK")
	require.ErrorIs(t, testkit.Ask(t, db, "DESCRIBE :inn").Write(io.Discard, results.JSON), sluice.ErrInvalid)
	r := testkit.Ask(t, db, "SELECT * {}")
	require.Empty(t, slices.Collect(r.Triples()))
	require.ErrorIs(t, r.Err(), sluice.ErrInvalid)
}

func TestResultsAreWritten(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	var out strings.Builder
	require.NoError(t, testkit.Ask(t, db, "SELECT * { :inn :into ?o }").Write(&out, results.TSV))
	require.NoError(t, testkit.Ask(t, db, "CONSTRUCT WHERE { :inn :into ?o }").WriteGraph(&out, syntax.NTriples))
	require.Equal(t, "?o\n<urn:x:danube>\n<urn:x:inn> <urn:x:into> <urn:x:danube> .\n", out.String())
	out.Reset()
	require.NoError(t, testkit.Ask(t, db, "ASK { :inn :into :sava }").Write(&out, results.JSON))
	require.JSONEq(t, `{"head": {}, "boolean": false}`, out.String())
	require.Error(t, testkit.Ask(t, db, "SELECT * {}").Write(&out, 0))
	require.Error(t, testkit.Ask(t, db, "DESCRIBE :inn").WriteGraph(&out, 0))
}

func TestFailedWriterEndsTheQuery(t *testing.T) {
	db, broken := testkit.HoldingRing(t, 500), errors.New("broken")
	reader, writer := io.Pipe()
	reader.CloseWithError(broken)
	require.ErrorIs(t, testkit.Ask(t, db, endless, testkit.InParallel()).Write(writer, results.JSON), broken)
	require.ErrorIs(t, testkit.Ask(t, db, "CONSTRUCT { [] :p ?a } "+endlessPattern).WriteGraph(writer, syntax.Turtle), broken)
}

func TestDocumentOfAFailedQueryIsUnfinished(t *testing.T) {
	calls := 0
	bursts := sluice.Function("urn:x:f", func(args []rdf.Term) (rdf.Term, error) {
		if calls++; calls > 3000 {
			panic("burst")
		}
		return args[0], nil
	})
	var out bytes.Buffer
	db := testkit.HoldingRing(t, 2000)
	err := testkit.Ask(t, db, "SELECT (:f(?o) AS ?v) { ?s ?p ?o }", bursts, sluice.Workers(1)).Write(&out, results.JSON)
	require.ErrorContains(t, err, "burst")
	reader, err := results.NewReader(&out, results.JSON)
	for err == nil {
		_, err = reader.Read()
	}
	require.NotErrorIs(t, err, io.EOF)
}
