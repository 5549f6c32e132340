package testsuite_test

import "testing"

// The runners must notice each way in which a response can differ from the expected one.
func TestConversations(t *testing.T) {
	const (
		ask    = `ht:methodName "GET"; ht:absolutePath "/sparql/?query=ASK%7B%7D"`
		turtle = `ht:headers ([ht:fieldName "content-type"; ht:fieldValue "text/turtle; charset=utf-8"])`
		post   = `[ht:methodName "POST"; ht:absolutePath "/gsp"; ` + turtle + `; ht:body [cnt:chars "[] a <urn:x:A>."];
			ht:resp [mf:expectedStatus hts:Created; mf:expectedLocation "$L$"]]`
		fetch = post + `[ht:methodName "GET"; ht:absolutePath "/gsp?graph=$L$"; ht:resp [mf:expectedStatus hts:OK; `
	)
	for _, c := range []struct{ name, class, requests, detail string }{
		{"right", "Protocol", `[` + ask + `; ht:resp [mf:expectedStatus hts:StatusCode2xx; mf:expectedBoolean true]]`, ""},
		{"status", "Protocol", `[` + ask + `; ht:resp [mf:expectedStatus hts:StatusCode4xx]]`, "status 200"},
		{"boolean", "Protocol", `[` + ask + `; ht:resp [mf:expectedStatus hts:OK; mf:expectedBoolean false]]`, "false"},
		{"shape", "Protocol", `[` + ask + `; ht:resp [mf:expectedStatus hts:OK; mf:expectedFormat "tabular"]]`, "want solutions"},
		{"format", "Protocol", `[` + ask + `; ht:resp [mf:expectedStatus hts:OK; mf:expectedFormat "RDF"]]`, "no syntax for RDF"},
		{"header", "Protocol", `[` + ask + `; ht:resp [mf:expectedStatus hts:OK; ` + turtle + `]]`, "Content-Type"},
		{"location", "Protocol", `[` + ask + `; ht:resp [mf:expectedStatus hts:OK; mf:expectedLocation "$L$"]]`, "no Location"},
		{"nothing", "Protocol", ``, "no requests"},
		{"graph", "GraphStoreProtocol", fetch + turtle + `; ht:body [cnt:chars "[] a <urn:x:A>."]]]`, ""},
		{"other graph", "GraphStoreProtocol", fetch + turtle + `; ht:body [cnt:chars "[] a <urn:x:B>."]]]`, "urn:x:B"},
	} {
		t.Run(c.name, func(t *testing.T) {
			files{"manifest.ttl": `PREFIX ht: <http://www.w3.org/2011/http#> PREFIX cnt: <http://www.w3.org/2011/content#>
				PREFIX hts: <http://www.w3.org/2011/http-statusCodes#>
				<> a mf:Manifest; mf:entries (:t). :t a mf:` + c.class + `Test; mf:action [ht:requests (` + c.requests + `)].`,
			}.expect(t, c.detail)
		})
	}
}
