package sluice_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
)

const fetched = "<urn:x:a> <urn:x:in> <#it> ."

func requireRefused(t *testing.T, address string, options ...sluice.QueryOption) {
	t.Helper()
	db := testkit.InMemory(t)
	_, err := db.Update(t.Context(), "LOAD <"+address+">", options...)
	require.ErrorIs(t, err, sluice.ErrNotAllowed, address)
	require.ErrorContains(t, err, address)
	_, err = db.Update(t.Context(), "LOAD SILENT <"+address+">", options...)
	require.NoError(t, err)
	require.Empty(t, testkit.QuadsOf(t, db))
}

// requireFetched loads an address, and verifies the one that its document came from.
func requireFetched(t *testing.T, address, from string, options ...sluice.QueryOption) {
	t.Helper()
	db := testkit.InMemory(t)
	_, err := db.Update(t.Context(), "LOAD <"+address+"> INTO GRAPH <urn:x:g>", options...)
	require.NoError(t, err)
	require.Equal(t, []string{"?g=:g ?o=<" + from + "#it"}, testkit.Rows(t, testkit.Ask(t, db, "SELECT ?g ?o { GRAPH ?g { :a :in ?o } }")))
}

func TestLoadReadsOnlyAllowedFolders(t *testing.T) {
	root := t.TempDir()
	open, url := filepath.Join(root, "open"), "file://"+filepath.ToSlash(root)
	testkit.WriteFile(t, open, "deep/a.ttl", fetched)
	private := testkit.WriteFile(t, root, "opened/b.ttl", fetched)
	require.NoError(t, os.Symlink(private, filepath.Join(open, "out.ttl")))
	require.NoError(t, os.Symlink("../opened", filepath.Join(open, "up")))
	require.NoError(t, os.Symlink("deep/a.ttl", filepath.Join(open, "in.ttl")))
	t.Chdir(root)

	for _, path := range []string{"/open/deep/a.ttl", "/open/in.ttl"} {
		requireFetched(t, url+path, url+path, sluice.AllowFolders(filepath.Join(root, "other"), "open"))
		requireRefused(t, url+path)
		requireRefused(t, url+path, sluice.AllowFolders(""))
	}
	for _, path := range []string{"/opened/b.ttl", "/opened/missing.ttl", "/open/%2e%2e/opened/b.ttl", "/open/out.ttl", "/open/up/b.ttl"} {
		requireRefused(t, url+path, sluice.AllowFolders(open))
	}
	_, err := testkit.InMemory(t).Update(t.Context(), "LOAD <"+url+"/open/missing.ttl>", sluice.AllowFolders(open))
	require.ErrorIs(t, err, os.ErrNotExist)
}

func serveDocuments(t *testing.T) (url string, allowed sluice.QueryOption, requests *atomic.Int64) {
	requests = new(atomic.Int64)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, r.FormValue("to"), http.StatusFound)
		case "/loop":
			http.Redirect(w, r, "/loop", http.StatusFound)
		case "/typed":
			w.Header().Set("Content-Type", "text/turtle; charset=utf-8")
			_, _ = io.WriteString(w, fetched)
		case "/plain.ttl":
			_, _ = io.WriteString(w, fetched)
		case "/cut.ttl":
			w.Header().Set("Content-Length", "1000")
			_, _ = io.WriteString(w, fetched)
		default:
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, sluice.AllowHosts(server.Listener.Addr().String()), requests
}

func TestLoadReachesOnlyAllowedHosts(t *testing.T) {
	home, allowHome, _ := serveDocuments(t)
	other, allowOther, requests := serveDocuments(t)
	dir := t.TempDir()
	file := "file://" + filepath.ToSlash(testkit.WriteFile(t, dir, "a.ttl", fetched))

	requireRefused(t, other+"/typed")
	requireRefused(t, other+"/typed", allowHome, sluice.AllowHosts("127.0.0.1", ""))
	requireRefused(t, home+"/moved?to="+other+"/typed", allowHome)
	requireRefused(t, home+"/moved?to="+file, allowHome, sluice.AllowFolders(dir))
	requireRefused(t, "ftp"+other[len("http"):]+"/typed", allowOther)
	require.Zero(t, requests.Load())

	for _, path := range []string{"/typed", "/plain.ttl"} {
		requireFetched(t, home+path, home+path, allowHome)
		requireFetched(t, home+"/moved?to="+other+path, other+path, allowHome, allowOther)
	}
}

func TestFailedFetchLoadsNothing(t *testing.T) {
	db := testkit.InMemory(t)
	url, allowed, _ := serveDocuments(t)
	for path, want := range map[string]string{"/missing.ttl": "404", "/loop": "redirects", "/cut.ttl": "unexpected EOF"} {
		requireUnchanged(t, db, func() {
			_, err := db.Update(t.Context(), "LOAD <"+url+path+">", allowed)
			require.ErrorContains(t, err, want)
			require.ErrorContains(t, err, url+path)
			_, err = db.Update(t.Context(), "LOAD SILENT <"+url+path+">", allowed)
			require.NoError(t, err)
		})
	}
}
