package console_test

import (
	"context"
	"flag"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
	"github.com/sluicedb/sluice/server/internal/console"
)

var screenshots = flag.String("screenshots", "", "a folder for pictures of the console")

const space = "PREFIX : <http://example.org/space/>\n"

func planets(t *testing.T, options ...server.Option) http.Handler {
	db, err := sluice.OpenMemory()
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	_, err = db.Load(t.Context(), sluice.File("../../../examples/planets.ttl"))
	require.NoError(t, err)
	return server.New(db, options...)
}

// answering is the console in front of a made-up endpoint.
func answering(sparql http.HandlerFunc) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", console.Handler())
	mux.Handle("/sparql", sparql)
	return mux
}

func (p page) picture(name string) {
	if *screenshots == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
		})
		require.NoError(p.t, err)
		png, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
		require.NoError(p.t, err)
		require.NoError(p.t, os.WriteFile(filepath.Join(*screenshots, name+"-"+scheme+".png"), png, 0o666))
	}
}

func TestInABrowser(t *testing.T) {
	chromium := startBrowser(t)
	for name, test := range map[string]func(context.Context, *testing.T){
		"queries": testQueries, "errors": testErrors, "plans": testPlans, "data is text": testDataIsText,
		"long answers": testLongAnswers, "broken answers": testBrokenAnswers, "cancel": testCancel,
		"token": testToken, "downloads": testDownloads, "overview": testOverview, "merged overview": testMergedOverview,
		"completion": testCompletion, "warnings": testWarnings, "history": testHistory, "RDF 1.2": testRDF12,
		"slow overview": testSlowOverview, "search": testSearch, "live": testLive,
	} {
		t.Run(name, func(t *testing.T) { test(chromium, t) })
	}
}

func testQueries(chromium context.Context, t *testing.T) {
	p := openPage(chromium, t, planets(t))
	require.True(t, eval[bool](p, `document.getElementById("login").hidden`))
	p.press("#run")
	require.Len(t, p.cells(), 100, "the first query is ready to run")
	require.Empty(t, p.text("#notice"))
	p.picture("first")

	p.run(`# The largest moons, and when they were found.
SELECT ?moon ?name ?planet ?radiusKm ?discovered {
  ?moon a :Moon ; :name ?name ; :orbits ?planet ; :radiusKm ?radiusKm .
  OPTIONAL { ?moon :discovered ?discovered }
  FILTER (?radiusKm > 1000)
} ORDER BY DESC(?radiusKm)`)
	moons := p.cells()
	require.Len(t, moons, 7)
	require.Equal(t, []string{":ganymede", "Ganymede", ":jupiter", "2634", "1610"}, moons[0])
	require.Equal(t, []string{":moon", "Moon", ":earth", "1737", ""}, moons[4])
	p.picture("results")

	p.press(`a[title$="/earth"]`)
	require.Contains(t, p.cells(), []string{"", ":name", "Earth", ""})
	require.Contains(t, p.cells(), []string{":moon", ":orbits", "", ""})
	p.picture("followed")
	eval[bool](p, `history.back(), true`)
	p.await(`document.querySelector("td a")?.textContent === ":ganymede"`)
	require.Equal(t, moons, p.cells())

	p.run(space + `ASK { :io :orbits :mars }`)
	require.Equal(t, "false", p.text(".verdict"))
	p.run(space + `CONSTRUCT { :io :says "a \"b\" .\n\\n"@en } {}`)
	require.Equal(t, [][]string{{":io", ":says", "a \"b\" .\n\\n@en"}}, p.cells())
	p.run(`SELECT ?constructor {}`)
	require.Equal(t, [][]string{{""}}, p.cells())
}

func testErrors(chromium context.Context, t *testing.T) {
	p := openPage(chromium, t, planets(t))
	p.run("SELECT * {\n  ?s ?p \"🪐\" oops .\n}")
	require.Equal(t, "Line 2, column 13", p.text(".failure b"))
	require.Contains(t, p.text(".failure pre"), "oops")
	require.Equal(t, "oops", eval[string](p, editor+`.querySelector(".cm-lintRange-error").textContent`))
	p.picture("error")

	p.run("CLEAR ALL")
	require.Contains(t, p.text(".failure pre"), "read-only")
	require.True(t, eval[bool](p, `!`+editor+`.querySelector(".cm-lintRange-error")`))
}

func testPlans(chromium context.Context, t *testing.T) {
	p := openPage(chromium, t, planets(t))
	query, err := os.ReadFile("../../../examples/moons.rq")
	require.NoError(t, err)
	p.write(string(query))
	p.press("#explain")
	require.Equal(t, []string{"Operator", "Stage", "Estimated"}, p.texts(".plan th"))
	p.press("#analyze")
	require.Subset(t, p.texts(".plan th"), []string{"Rows", "Time"})
	require.Equal(t, "7", p.texts(".plan td:nth-child(4)")[0])
	require.NotEmpty(t, p.texts(".plan .elbow"))
	p.picture("plan")
}

func testDataIsText(chromium context.Context, t *testing.T) {
	const markup, link = `<script>window.ran = 1</script><img src=x onerror='window.ran = 1'>`, "javascript:window.ran=1"
	p := openPage(chromium, t, planets(t, server.Writable()))
	p.run(space + "# SELECT\nINSERT DATA { <" + link + `> :says "` + markup + `" }`)
	require.Equal(t, "Updated", p.text("#status"))
	staysText := func() {
		t.Helper()
		require.Contains(t, p.text("#output"), markup)
		require.Empty(t, p.texts(`#output :is(script, img, a:not([href^="#"]))`))
		require.False(t, eval[bool](p, `"ran" in window`))
	}
	for _, form := range []string{"SELECT *", "CONSTRUCT WHERE"} {
		p.run(space + form + " { ?s :says ?o }")
		staysText()
	}
	p.press(`a[title^="javascript:"]`)
	require.Equal(t, [][]string{{"", ":says", markup, ""}}, p.cells())
	staysText()
	p.write(`SELECT * { ?s ?p ?o FILTER (STR(?o) = "` + markup + `") }`)
	p.press("#explain")
	require.Contains(t, p.text(".plan"), "<script>")
	require.Empty(t, p.texts(`#output script`))
}

func testLongAnswers(chromium context.Context, t *testing.T) {
	p := openPage(chromium, t, planets(t))
	const endless = `{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o BIND ("}]\\\"{" AS ?tricky) }`
	for query, cut := range map[string]bool{
		"SELECT ?a ?tricky " + endless:                 true,
		"SELECT ?a ?tricky " + endless + " LIMIT 1001": true,
		"SELECT ?a ?tricky " + endless + " LIMIT 1000": false,
		"CONSTRUCT { [] ?b ?tricky } " + endless:       true,
	} {
		p.run(query)
		require.Len(t, p.cells(), 1000, query)
		require.Equal(t, cut, strings.Contains(p.text("#notice"), "cut off after 1,000"), query)
	}
}

func testBrokenAnswers(chromium context.Context, t *testing.T) {
	const rows, triple = `{"head":{"vars":["x"]},"results":{"bindings":[{}`, "<a:s> <a:p> <a:o> .\n"
	p := openPage(chromium, t, answering(func(w http.ResponseWriter, r *http.Request) {
		words, mediaType, body := strings.Fields(r.FormValue("query")), "application/sparql-results+json", rows
		if slices.Contains(words, "graph") {
			mediaType, body = "application/n-triples", triple
		}
		w.Header().Set("Content-Type", mediaType)
		_, _ = io.WriteString(w, body)
		if slices.Contains(words, "aborted") {
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		}
	}))
	for _, query := range []string{"aborted rows", "aborted graph", "unfinished rows"} {
		p.run(query)
		require.Contains(t, p.text(".failure"), "broke off", query)
		require.Empty(t, p.cells())
	}
}

func testCancel(chromium context.Context, t *testing.T) {
	began, left := make(chan struct{}), make(chan struct{})
	p := openPage(chromium, t, answering(func(_ http.ResponseWriter, r *http.Request) {
		_ = r.ParseForm()
		close(began)
		<-r.Context().Done()
		close(left)
	}))
	await := func(c chan struct{}) {
		select {
		case <-c:
		case <-p.ctx.Done():
			require.FailNow(t, "the server did not see the request begin and end")
		}
	}
	p.do(chromedp.Click(chromedp.CSS("#run")))
	await(began)
	p.press("#cancel")
	await(left)
	require.Equal(t, "Cancelled", p.text("#status"))
}

func testToken(chromium context.Context, t *testing.T) {
	p := openPage(chromium, t, planets(t, server.Token("sesame")))
	require.False(t, eval[bool](p, `document.getElementById("login").hidden`), "the overview needs the token")
	p.run("ASK {}")
	p.picture("token")
	p.do(chromedp.KeyEvent("barley" + kb.Enter))
	p.settle()
	require.Contains(t, p.text(".failure"), "wrong")
	p.do(chromedp.KeyEvent("sesame" + kb.Enter))
	p.settle()
	require.Equal(t, "true", p.text(".verdict"))
}

func testDownloads(chromium context.Context, t *testing.T) {
	dir := t.TempDir()
	p := openPage(chromium, t, planets(t))
	_, err := chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir,
	})
	require.NoError(t, err)
	const row, graph = `SELECT ("=1+1" AS ?x) {}`, `CONSTRUCT { <a:s> a "=1+1" } {}`
	for _, c := range []struct{ query, format, file, holds string }{
		{row, "json", "results.json", `"value":"=1+1"`},
		{row, "spreadsheet", "results.csv", `'=1+1`},
		{row, "tsv", "results.tsv", "?x\n\"=1+1\""},
		{graph, "turtle", "results.ttl", `<a:s> a "=1+1"`},
		{graph, "ntriples", "results.nt", `#type> "=1+1"`},
	} {
		p.run(c.query)
		p.write("an edit does not change what is downloaded")
		p.press(`button[value="` + c.format + `"]`)
		var content []byte
		require.Eventually(t, func() bool {
			content, _ = os.ReadFile(filepath.Join(dir, c.file))
			return len(content) > 0
		}, time.Minute, 10*time.Millisecond, c.file)
		require.Contains(t, string(content), c.holds)
	}
}
