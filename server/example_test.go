package server_test

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
)

// A Handler can be mounted under any prefix of a larger site.
func Example() {
	db, err := sluice.OpenMemory()
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	mux := http.NewServeMux()
	mux.Handle("/rdf/", http.StripPrefix("/rdf", server.New(db)))
	site := httptest.NewServer(mux)
	defer site.Close()

	response, err := site.Client().PostForm(site.URL+"/rdf/sparql", url.Values{"query": {"ASK { ?s ?p ?o }"}})
	if err != nil {
		log.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", answer)
	// Output: {"head":{},"boolean":false}
}
