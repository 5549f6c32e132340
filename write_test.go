package sluice_test

import (
	"bytes"
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf/syntax"
)

type flushWatcher struct {
	bytes.Buffer
	flushed func()
}

func (w *flushWatcher) Flush() { w.flushed() }

func TestWriteGraphPassesOnWhatItHas(t *testing.T) {
	// Every row gives the same triple, so the buffer never fills, and there are too many rows to wait for.
	query := "CONSTRUCT { <urn:x:s> <urn:x:p> ?o } { VALUES ?o { 'early' }"
	for _, name := range "abcdefghijkl" {
		query += " VALUES ?" + string(name) + " { 0 1 2 3 4 5 6 7 8 9 }"
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	answer, err := testkit.InMemory(t).Query(ctx, query+" FILTER (?a + ?b + ?c + ?d + ?e + ?f + ?g + ?h + ?i + ?j + ?k + ?l >= 0) }")
	if assert.NoError(t, err) {
		w := &flushWatcher{flushed: cancel}
		assert.ErrorIs(t, answer.WriteGraph(w, syntax.NTriples), context.Canceled)
		assert.Equal(t, "<urn:x:s> <urn:x:p> \"early\" .\n", w.String())
	}
}
