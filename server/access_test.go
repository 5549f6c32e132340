package server_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/server"
)

// elsewhere is an address for documentation. No request goes there: it only labels one.
const elsewhere = "192.0.2.1"

// expectNoWrite tries every way to change a store.
func expectNoWrite(t *testing.T, h http.Handler, status int, message string, headers ...string) {
	t.Helper()
	expect(t, update(h, "CLEAR ALL", headers...), status, message)
	expect(t, send(h, "POST", "/sparql", "CLEAR ALL", append(headers, "Content-Type", updateType)...), status, message)
	for _, method := range []string{"PUT", "POST", "DELETE"} {
		expect(t, send(h, method, "/graphs?default", "[] a [].", append(headers, "Content-Type", "text/turtle")...), status, message)
	}
}

func TestWhoMayWrite(t *testing.T) {
	db := openRivers(t)
	proxied := server.PublicURL(&url.URL{Scheme: "https", Host: "example.org"})
	expectNoWrite(t, server.New(db), 403, "read-only")
	expectNoWrite(t, server.New(db, server.AnonymousWrites()), 403, "read-only")
	expectNoWrite(t, server.New(db, server.Token("t")), 403, "read-only", "Authorization", "Bearer t")
	expectNoWrite(t, server.New(db, server.Writable()), 403, "no token", "Via", elsewhere)
	expectNoWrite(t, server.New(db, server.Writable(), proxied), 403, "no token")
	expectNoWrite(t, server.New(db, server.Writable(), server.Token("t")), 401, "needs a token")
	assert.Equal(t, []string{"Rhine"}, csv(t, server.New(db), names))

	expect(t, update(server.New(db, server.Writable()), insertAare), 204, "")
	expect(t, update(server.New(db, server.Writable(), server.AnonymousWrites()), insertAare, "Via", elsewhere), 204, "")
	expect(t, update(server.New(db, server.Writable(), server.Token("t")), insertAare, "Via", elsewhere, "Authorization", "Bearer t"), 204, "")
}

func TestToken(t *testing.T) {
	db := openRivers(t)
	h := server.New(db, server.Token("secret"))
	for _, path := range []string{"/sparql", "/explain?" + form(names), "/graphs?default", "/metrics"} {
		for _, wrong := range []string{"", "Bearer", "Bearer secre", "Bearer secret2", "Basic secret", "secret"} {
			w := send(h, "GET", path, "", "Authorization", wrong)
			expect(t, w, 401, "token")
			assert.Contains(t, w.Header().Get("WWW-Authenticate"), "Bearer")
		}
		expect(t, send(h, "GET", path, "", "Authorization", "bearer secret"), 200, "")
	}
	expect(t, send(h, "GET", "/health", ""), 200, "ok")
	expect(t, send(h, "GET", "/", ""), 200, "Sluice")
	expect(t, query(server.New(db, server.Token("")), names, "Authorization", "Bearer "), 401, "token")
}

func TestForeignHost(t *testing.T) {
	h := server.New(openRivers(t), server.PublicURL(&url.URL{Scheme: "https", Host: "data.example.org"}))
	for _, host := range []string{"localhost", "LOCALHOST.:80", "app.localhost:1", "127.0.0.1:7878", "[::1]:7878", "Data.example.org:443"} {
		expect(t, query(h, names, "Host", host), 200, "Rhine")
	}
	for _, host := range []string{"example.org", "localhost.example.org", "notlocalhost", "127.0.0.1.example.org:7878", elsewhere} {
		expect(t, query(h, names, "Host", host), 403, "Host")
		expect(t, send(h, "GET", "/", "", "Host", host, "Via", "::1"), 403, "Host")
		expect(t, query(h, names, "Host", host, "Via", elsewhere), 200, "Rhine")
	}
}

func TestOtherOrigins(t *testing.T) {
	db := openRivers(t)
	h := server.New(db, server.Writable())
	for _, headers := range [][]string{
		{"Origin", "https://example.org"}, {"Origin", "null"}, {"Origin", "http://localhost:3000"},
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site", "Sec-Fetch-Dest", "script"},
	} {
		expectNoWrite(t, h, 403, "origin", headers...)
		w := send(h, "GET", "/sparql?"+form(names), "", headers...)
		expect(t, w, 403, "origin")
		assert.Empty(t, w.Header().Get("Access-Control-Allow-Origin"))
		expectNoWrite(t, server.New(db, server.Writable(), server.AllowOrigins("*")), 403, "another origin", headers...)
	}
	link := []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document", "Sec-Fetch-User", "?1"}
	expect(t, send(h, "GET", "/sparql?"+form(names), "", link...), 200, "Rhine")
	expectNoWrite(t, h, 403, "origin", link...)

	expect(t, update(h, insertAare, "Origin", "http://localhost:7878"), 204, "")
	expect(t, update(h, insertAare, "Origin", "https://proxy.example.org", "Sec-Fetch-Site", "same-origin"), 204, "")
}

func TestCORS(t *testing.T) {
	const origin = "https://app.example.org"
	h := server.New(openRivers(t), server.AllowOrigins(origin+"/"), server.Token("t"))
	w := send(h, "OPTIONS", "/sparql", "", "Origin", origin, "Access-Control-Request-Method", "POST")
	expect(t, w, 204, "")
	assert.Equal(t, origin, w.Header().Get("Access-Control-Allow-Origin"))
	assert.Contains(t, w.Header().Get("Access-Control-Allow-Headers"), "Authorization")
	assert.NotContains(t, w.Header().Get("Access-Control-Allow-Methods"), "PUT")

	w = query(h, names, "Origin", origin, "Authorization", "Bearer t")
	expect(t, w, 200, "Rhine")
	assert.Equal(t, origin, w.Header().Get("Access-Control-Allow-Origin"))
	assert.Contains(t, w.Header().Values("Vary"), "Origin")
	expect(t, query(h, names, "Origin", origin), 401, "token")
	expect(t, query(h, names, "Origin", origin+":8443", "Authorization", "Bearer t"), 403, "origin")
}

func TestRequestsReachNothingUnlisted(t *testing.T) {
	var visits atomic.Int64
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if visits.Add(1); r.URL.Path == "/context" {
			w.Header().Set("Content-Type", "application/ld+json")
			_, _ = w.Write([]byte(`{"@context": {"name": "urn:x:name"}}`))
			return
		}
		w.Header().Set("Content-Type", "text/turtle")
		_, _ = w.Write([]byte(`<urn:x:main> <urn:x:name> "Main" .`))
	}))
	defer site.Close()
	path := filepath.Join(t.TempDir(), "private.nt")
	require.NoError(t, os.WriteFile(path, []byte(`<urn:x:secret> <urn:x:name> "Secret" .`), 0o600))
	file := (&url.URL{Scheme: "file", Path: path}).String()

	db := openRivers(t)
	h := server.New(db, server.Writable())
	expect(t, update(h, "LOAD <"+site.URL+">"), 403, "not allowed")
	expect(t, query(h, "SELECT * { SERVICE <"+site.URL+"> { ?s ?p ?o } }"), 403, "not allowed")
	assert.Empty(t, csv(t, h, "SELECT * FROM <"+site.URL+"> FROM <"+file+"> { ?s ?p ?o }"))
	for _, place := range []string{site.URL, file} {
		for contentType, document := range map[string]string{
			"application/ld+json": `{"@context": "` + place + `", "@id": "urn:x:a", "name": "A"}`,
			"application/rdf+xml": `<!DOCTYPE r [<!ENTITY e SYSTEM "` + place + `">]>
				<r:Description xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:x:"><name>&e;</name></r:Description>`,
		} {
			w := send(h, "POST", "/graphs?default", document, "Content-Type", contentType)
			assert.Equal(t, 4, w.Code/100, w.Body)
		}
	}
	assert.Zero(t, visits.Load())

	h = server.New(db, server.Writable(), server.AllowHosts(site.Listener.Addr().String()))
	expect(t, update(h, "LOAD <"+file+">"), 403, "not allowed")
	expect(t, query(h, "SELECT * { SERVICE <"+file+"> { ?s ?p ?o } }"), 403, "not allowed")
	expect(t, update(h, "LOAD <"+site.URL+">"), 204, "")
	document := `{"@context": "` + site.URL + `/context", "@id": "urn:x:aare", "name": "Aare"}`
	expect(t, send(h, "POST", "/graphs?default", document, "Content-Type", "application/ld+json"), 204, "")
	assert.Equal(t, []string{"Aare", "Main", "Rhine"}, csv(t, h, names))
}
