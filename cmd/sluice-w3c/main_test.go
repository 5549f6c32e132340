package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCommand(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "suite")
	require.NoError(t, os.Mkdir(dir, 0o777))
	t.Chdir(dir)
	require.NoError(t, os.WriteFile("q.rq", []byte(`ASK {}`), 0o666))
	require.NoError(t, os.WriteFile("manifest.ttl", []byte(`
		PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
		<> a mf:Manifest; mf:entries (<#good> <#bad> <#odd>); mf:include (<gone.ttl>).
		<#good> a mf:PositiveSyntaxTest; mf:action <q.rq>.
		<#bad> a mf:NegativeSyntaxTest; mf:action <q.rq>.
		<#odd> a <urn:OtherTest>.`), 0o666))

	for _, c := range []struct {
		args                 string
		status               int
		shows, last, problem string
	}{
		{".", 1, "FAIL suite/bad\n    want a syntax error", "1 passed, 1 failed, 2 skipped\n", ""},
		{"manifest.ttl --earl report.ttl", 1, "SKIP 1: an included manifest is missing", "1 passed, 1 failed, 2 skipped\n", ""},
		{"--verbose --only good|odd .", 0, "PASS suite/good\nSKIP suite/odd\n", "1 passed, 0 failed, 1 skipped\n", ""},
		{"--only good --earl no/report.ttl .", 2, "", "", "--earl: open no/report.ttl"},
		{"--only ^nothing .", 2, "", "", "matches none of the 4 tests"},
		{"--only ( .", 2, "", "", "--only: error parsing regexp"},
		{"gone.ttl", 2, "", "", "gone.ttl"},
		{"--other .", 2, "", "", "unknown flag"},
		{"--verbose", 2, "", "", "at least one manifest"},
	} {
		var stdout, stderr strings.Builder
		assert.Equal(t, c.status, run(t.Context(), strings.Fields(c.args), &stdout, &stderr), c.args)
		assert.Contains(t, stdout.String(), c.shows, c.args)
		assert.True(t, strings.HasSuffix(stdout.String(), c.last), "%s: %s", c.args, &stdout)
		assert.Contains(t, stderr.String(), c.problem, c.args)
	}
	report, err := os.ReadFile("report.ttl")
	require.NoError(t, err)
	assert.Contains(t, string(report), "earl:failed")
}
