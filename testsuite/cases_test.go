package testsuite_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/sparql/results"
	"github.com/sluicedb/sluice/testsuite/internal/answer"
)

func TestCases(t *testing.T) {
	queries, err := filepath.Glob("testdata/cases/*/query.rq")
	require.NoError(t, err)
	require.NotEmpty(t, queries)
	for _, query := range queries {
		dir := filepath.Dir(query)
		data, err := filepath.Glob(filepath.Join(dir, "data.*"))
		require.NoError(t, err)
		require.Len(t, data, 1, dir)

		t.Run(filepath.Base(dir)+"/memory", func(t *testing.T) {
			db, err := sluice.OpenMemory()
			require.NoError(t, err)
			defer db.Close()
			_, err = db.Load(t.Context(), sluice.File(data[0]))
			require.NoError(t, err)
			checkCase(t, db, dir)
		})
		t.Run(filepath.Base(dir)+"/disk", func(t *testing.T) {
			checkCase(t, onDisk(t, sluice.File(data[0])), dir)
		})
	}
}

// onDisk loads a new store and opens it again, so that nothing is answered from what the load left in memory.
func onDisk(t *testing.T, sources ...sluice.Source) *sluice.DB {
	t.Helper()
	dir := t.TempDir()
	loader, err := sluice.Open(dir)
	require.NoError(t, err)
	defer loader.Close()
	_, err = loader.Load(t.Context(), sources...)
	require.NoError(t, err)
	require.NoError(t, loader.Close())

	db, err := sluice.Open(dir, sluice.MustExist())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func checkCase(t *testing.T, db *sluice.DB, dir string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "query.rq"))
	require.NoError(t, err)
	expected, err := os.ReadFile(filepath.Join(dir, "expected.srj"))
	require.NoError(t, err)
	want, err := answer.Read(bytes.NewReader(expected), results.JSON)
	require.NoError(t, err)
	var rules answer.Rules
	if _, err := os.Stat(filepath.Join(dir, "ordered")); err == nil {
		rules.Ranks = answer.NoTies(len(want.Rows))
	}

	r, err := db.Query(t.Context(), string(text))
	require.NoError(t, err)
	var document bytes.Buffer
	require.NoError(t, r.Write(&document, results.JSON))
	got, err := answer.Read(&document, results.JSON)
	require.NoError(t, err)
	require.NoError(t, answer.Compare(want, got, rules))
}
