package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
)

func TestADamagedStorePointsToRepair(t *testing.T) {
	workplace(t)
	dump := succeed(t, "dump", "--db", "store")
	assert.Equal(t, "Saved 3 quads to copy, which is at commit 1.\nNothing was lost.\n", succeed(t, "repair", "--db", "store", "copy"))

	manifests, _ := filepath.Glob("store/MANIFEST-*")
	require.NoError(t, os.Truncate(slices.Max(manifests), 5))
	for _, command := range slices.Concat(readers, writers) {
		assert.Regexp(t, `Run 'sluice repair --db (store|DIR) NEWDIR'`, fail(t, exitFailure, on("store", command)...))
	}
	said := succeed(t, "repair", "--db", "store", "saved")
	assert.Contains(t, said, "store: its file MANIFEST-")
	assert.Contains(t, said, "No loss was found, but it cannot be told whether commit 1 was the last.")
	assert.Equal(t, dump, succeed(t, "dump", "--db", "saved"))

	require.NoError(t, os.Remove("copy/SLUICE"))
	assert.Contains(t, fail(t, exitFailure, "check", "--db", "copy"), "Run 'sluice repair --db copy NEWDIR'")
	assert.Contains(t, succeed(t, "repair", "--db", "copy", "marked"), "Nothing was lost.")

	assert.Contains(t, fail(t, exitFailure, "repair", "--db", "store", "saved"), "needs a new or empty folder")
	assert.Contains(t, fail(t, exitUsage, "repair", "--db", "store"), "name one folder")
}

func TestEachLossIsSaid(t *testing.T) {
	for want, report := range map[string]sluice.RepairReport{
		"Lost 2 later commits. This is an older state": {LostCommits: 2},
		"Lost 1,200 quads.\nLost 1 term.":              {LostQuads: 1200, LostTerms: 1},
		"Lost the history before commit 7.":            {LostHistory: true, Oldest: 7},
		"Lost 1 quad.\nIt cannot be told":              {LostQuads: 1, MaybeOlder: true},
		"with deleted quads back":                      {Inexact: true, MaybeOlder: true},
	} {
		said := strings.Join(losses(report), "\n")
		assert.Contains(t, said, want)
		assert.NotContains(t, said, "Nothing")
	}
}
