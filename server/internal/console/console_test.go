package console_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/server/internal/console"
)

func get(path, etag string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, path, nil)
	r.Header.Set("If-None-Match", etag)
	console.Handler().ServeHTTP(w, r)
	return w
}

func TestEveryAssetIsServedUnderThePolicy(t *testing.T) {
	files, err := os.ReadDir("assets")
	require.NoError(t, err)
	for _, file := range files {
		path := "/console/" + file.Name()
		if file.Name() == "index.html" {
			path = "/"
		}
		want, err := os.ReadFile("assets/" + file.Name())
		require.NoError(t, err)
		w := get(path, "")
		require.True(t, string(want) == w.Body.String(), path)
		require.Contains(t, w.Header().Get("Content-Security-Policy"), "default-src 'none'")
		require.NotContains(t, w.Header().Get("Content-Security-Policy"), "unsafe")
		require.Equal(t, http.StatusNotModified, get(path, w.Header().Get("ETag")).Code)
	}
	for _, path := range []string{"/console/", "/console/missing.js", "/assets/console.js"} {
		require.Equal(t, http.StatusNotFound, get(path, "").Code, path)
	}
}

func TestTheBundleWasBuiltFromTheseSources(t *testing.T) {
	files, err := os.ReadDir("web")
	require.NoError(t, err)
	sources := sha256.New()
	for _, file := range files {
		if slices.Contains([]string{".ts", ".mjs", ".json"}, filepath.Ext(file.Name())) {
			text, err := os.ReadFile("web/" + file.Name())
			require.NoError(t, err)
			sources.Write(bytes.ReplaceAll(text, []byte("\r"), nil))
		}
	}
	banner, _, _ := strings.Cut(get("/console/console.js", "").Body.String(), "\n")
	require.Contains(t, banner, fmt.Sprintf("%x", sources.Sum(nil)), `run "make console"`)
}
