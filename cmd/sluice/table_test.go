package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf"
)

func TestTableAlignsItsCells(t *testing.T) {
	var out strings.Builder
	table := newTable(&out, []string{"name", "n", "day"})
	// The lock keeps the timer from fixing the widths early on a slow machine.
	table.mu.Lock()
	table.sample, table.rows = [][]string{{`"長江"`, "1", ""}, {"", "", "true"}}, 2
	table.begin()
	table.mu.Unlock()
	require.NoError(t, table.add([]rdf.Term{rdf.String("Aare."), {}, rdf.Typed("2026-03-01", rdf.XSDDate)}))
	require.NoError(t, table.add([]rdf.Term{rdf.String("Mississippi"), rdf.Int(2), {}}))
	require.NoError(t, table.end(nil))
	assert.Equal(t, `?name   ?n  ?day
------  --  ----
"長江"  1
            true
"Aare."     "2026-03-01"^^xsd:date
"Mississippi"  2
(4 rows)
`, out.String())
}

func TestTableShowsRowsWhileItWaits(t *testing.T) {
	shown := make(chan string, 2)
	table := newTable(writerFunc(func(p []byte) (int, error) { shown <- string(p); return len(p), nil }), []string{"n"})
	require.NoError(t, table.add([]rdf.Term{rdf.Int(1)}))
	assert.Equal(t, "?n\n--\n1\n", <-shown)
	require.NoError(t, table.end(nil))
	assert.Equal(t, "(1 row)\n", <-shown)
}

func TestTableHasEveryRow(t *testing.T) {
	workplace(t)
	all := lines(succeed(t, "query", "--db", "store", endless+" LIMIT 2500"))
	assert.Len(t, all, 2+2500+1)
	assert.Equal(t, "(2,500 rows)", all[len(all)-1])
}

func TestCellsCannotCommandATerminal(t *testing.T) {
	assert.Equal(t, `"\u001B[2J\n\u007F\u009B\u202E\u2028é"`, cell(rdf.String("\x1b[2J\n\x7f\u009b\u202e\u2028é")))
	assert.Equal(t, `<urn:x:\u009B>`, cell(rdf.IRI("urn:x:\u009b")))
	assert.Equal(t, "one\n\\u001Btwo", printableLines("one\n\x1btwo"))
}
