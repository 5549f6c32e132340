// Package console is the page from which a person queries a store. It imports nothing of Sluice: the page
// reaches the store over HTTP, as any other client does.
//
// The page's source is in web. "make console" checks its types and bundles it into assets/console.js.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"sync"
	"time"
)

//go:embed assets
var assets embed.FS

// policy lets the page load its own files and call its own server, and nothing else. With no trusted type
// allowed, the browser refuses any string that a script tries to turn into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// Handler serves the page at "/" and its assets under "/console/". The page's URLs are all relative: it
// expects "sparql", "watch", "explain" and "prefixes" beside itself.
func Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", asset("index.html", "text/html; charset=utf-8"))
	// The types are named because those that a system has on record are not always right.
	for name, mediaType := range map[string]string{
		"console.js":  "text/javascript; charset=utf-8",
		"console.css": "text/css; charset=utf-8",
		"icon.svg":    "image/svg+xml",
		"notices.txt": "text/plain; charset=utf-8",
	} {
		mux.Handle("GET /console/"+name, asset(name, mediaType))
	}
	return mux
}

func asset(name, mediaType string) http.HandlerFunc {
	load := sync.OnceValues(func() (content []byte, etag string) {
		content, _ = assets.ReadFile("assets/" + name)
		return content, fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))
	})
	return func(w http.ResponseWriter, r *http.Request) {
		content, etag := load()
		header := w.Header()
		header.Set("Content-Type", mediaType)
		header.Set("Content-Security-Policy", policy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-cache") // a browser asks each time, so an upgrade shows at once
		header.Set("ETag", etag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	}
}
