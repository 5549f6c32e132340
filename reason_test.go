package sluice_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
)

func ExampleDB_Reason() {
	ctx := context.Background()
	db, err := sluice.OpenMemory()
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Reason(ctx, sluice.RDFS()); err != nil {
		log.Fatal(err)
	}
	_, err = db.Update(ctx, `PREFIX : <http://example.org/> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
		INSERT DATA { :GraduateStudent rdfs:subClassOf :Student . :ann a :GraduateStudent }`)
	if err != nil {
		log.Fatal(err)
	}
	results, err := db.Query(ctx, `SELECT ?x { ?x a <http://example.org/Student> }`)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sluice.One[string](results))
	// Output: http://example.org/ann <nil>
}

func TestReasonRefusesBadArguments(t *testing.T) {
	db := testkit.InMemory(t)
	_, err := db.Reason(t.Context(), sluice.Rules{})
	require.ErrorIs(t, err, sluice.ErrInvalid)
	_, err = db.Reason(t.Context(), sluice.RDFS(), sluice.OverGraphs("not an IRI"))
	require.ErrorIs(t, err, sluice.ErrInvalid)
	_, err = sluice.ParseRules("rdfs", "")
	require.ErrorIs(t, err, sluice.ErrInvalid)
	assert.Zero(t, testkit.StatsOf(t, db).Latest.T)
}

func TestReasonReportsItsProgress(t *testing.T) {
	db := testkit.HoldingRing(t, 100)
	var derived int64
	var shares []float64
	_, err := db.Reason(t.Context(), sluice.RDFS(), sluice.ReasonProgress(func(facts int64, done float64) {
		derived, shares = facts, append(shares, done)
	}))
	require.NoError(t, err)
	assert.IsNonDecreasing(t, shares)
	assert.InDelta(t, 1, shares[len(shares)-1], 0)
	assert.Equal(t, testkit.StatsOf(t, db).Reasoning.Derived, derived)
}
