package ingest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf/syntax"
)

func TestSkippedStatementsAreReportedInOrder(t *testing.T) {
	for _, f := range []syntax.Format{syntax.NTriples, syntax.Turtle, 0} {
		lines := numbered(20_000)
		want := []int{1, 2, 700, 701, 9000, 19_999, 20_000}
		for _, n := range want {
			lines[n-1] = `<x:s> <x:p> <a b> .`
		}
		s := source(t, f, strings.Join(lines, "\r\n"))
		var skipped []int
		s.Skip = func(e *syntax.Error) { skipped = append(skipped, e.Line) }
		got, err := load(t, 3, nil, s)
		require.NoError(t, err, f)
		assert.Len(t, got[0], len(lines)-len(want), f)
		assert.Equal(t, want, skipped, f)
	}
}

func TestLenientJSONLD(t *testing.T) {
	var skipped []string
	read := func(text string) ([][]string, error) {
		s := source(t, syntax.JSONLD, text)
		s.Skip = func(e *syntax.Error) { skipped = append(skipped, fmt.Sprintf("%.24s", e)) }
		return load(t, 1, nil, s)
	}
	got, err := read("[{\"@id\": 1},\n{\"@id\": \"x:s\", \"x:p\": [{\"@id\": \"x:a b\"}, \"o\"]}]")
	require.NoError(t, err)
	assert.Equal(t, [][]string{{`<x:s> <x:p> "o" .`}}, got)
	assert.Equal(t, []string{"doc:1:2: invalid @id val", "doc:2:1: bad object: the"}, skipped)

	_, err = read(`[{"@context": "https://example.org/c"}]`)
	assert.ErrorContains(t, err, "the remote context")
}
