// Package console is the page from which a person queries a store. It imports nothing of Sluice: the page
// reaches the store over HTTP, as any other client does.
package console

import (
	"embed"
	"net/http"
)

//go:embed assets
var assets embed.FS

// Handler serves the page at "/" and its assets under "/console/".
func Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, assets, "assets/index.html")
	})
	return mux
}
