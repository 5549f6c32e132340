package testsuite_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/isomorphic"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// lv2Triples is how many distinct triples serdi finds in the Turtle files of lsp-plugins-lv2 1.2.5-1.
const lv2Triples = 529_881

// TestLV2 loads files that real software ships, full of blank nodes, decimals and relative IRIs.
func TestLV2(t *testing.T) {
	root := os.Getenv("LV2_DIR")
	if root == "" {
		t.Skip(`LV2_DIR is not set, so the LV2 files were not loaded. To get them on Debian 12:
	apt-get download lsp-plugins-lv2=1.2.5-1 && dpkg -x lsp-plugins-lv2_*.deb lv2
	export LV2_DIR=$PWD/lv2`)
	}
	var sources []sluice.Source
	var parsed []rdf.Quad
	require.NoError(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".ttl" {
			parsed = append(parsed, readApart(t, path, strconv.Itoa(len(sources))+"-")...)
			sources = append(sources, sluice.File(path))
		}
		return err
	}))

	loaded, err := manifest.Collect(onDisk(t, sources...).Quads(t.Context()))
	require.NoError(t, err)
	require.Equal(t, lv2Triples, len(loaded))
	rows := isomorphic.Rows(loaded)
	require.Empty(t, isomorphic.Diff(nil, isomorphic.Distinct(isomorphic.Rows(parsed)), rows), "the store differs from the files")

	var dump bytes.Buffer
	w := syntax.NewWriter(&dump, syntax.NQuads)
	for _, q := range loaded {
		require.NoError(t, w.Write(q))
	}
	require.NoError(t, w.Close())
	again, err := manifest.Collect(onDisk(t, sluice.Reader("dump", &dump, syntax.NQuads)).Quads(t.Context()))
	require.NoError(t, err)
	require.Empty(t, isomorphic.Diff(nil, rows, isomorphic.Rows(again)), "the dump loads to another graph")
}

// readApart reads a file, and keeps its blank nodes apart from others by a prefix.
func readApart(t *testing.T, path, prefix string) []rdf.Quad {
	t.Helper()
	r, err := syntax.Open(path)
	require.NoError(t, err)
	defer r.Close()
	quads, err := manifest.Collect(r.All())
	require.NoError(t, err)
	manifest.PrefixBlanks(quads, prefix)
	return quads
}
