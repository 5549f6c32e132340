package console_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/server"
)

// awaitStatus waits until the status line starts with a text.
func (p page) awaitStatus(start string) {
	p.t.Helper()
	p.await(fmt.Sprintf(`document.getElementById("status").textContent.startsWith(%q)`, start))
}

func testLive(chromium context.Context, t *testing.T) {
	site := planets(t, server.Writable(), server.AnonymousWrites())
	ask := func(method, target string) string {
		w := httptest.NewRecorder()
		site.ServeHTTP(w, httptest.NewRequest(method, target, nil))
		return w.Body.String()
	}
	update := func(text string) {
		w, r := httptest.NewRecorder(), httptest.NewRequest("POST", "/sparql", strings.NewReader("update="+url.QueryEscape(space+text)))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		site.ServeHTTP(w, r)
		require.Less(t, w.Code, 300, w.Body)
	}
	var breakOff atomic.Pointer[context.CancelFunc]
	var lastEvent atomic.Value
	p := openPage(chromium, t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithCancel(r.Context())
		defer cancel()
		if r.URL.Path == "/watch" {
			breakOff.Store(&cancel)
			lastEvent.Store(r.Header.Get("Last-Event-ID"))
		}
		site.ServeHTTP(w, r.WithContext(ctx))
	}))
	watch := func(text string) {
		p.write(text)
		p.do(chromedp.Click(chromedp.CSS("#watch")))
	}

	watch(`SELECT ?planet { ?moon :orbits ?planet FILTER(?planet IN (:earth, :venus)) }`)
	p.awaitStatus("Live: 1 row, as of commit 1")
	update(`INSERT DATA { :zoozve :orbits :venus . :kamooalewa :orbits :earth }`)
	p.awaitStatus("Live: 3 rows, as of commit 2")
	require.ElementsMatch(t, [][]string{{":earth"}, {":earth"}, {":venus"}}, p.cells())
	require.Contains(t, p.texts(".fresh td"), ":venus")
	p.picture("live")

	(*breakOff.Load())()
	p.awaitStatus("The connection is lost")
	update(`DELETE DATA { :moon :orbits :earth }`)
	p.awaitStatus("Live: 2 rows, as of commit 3")
	require.Equal(t, "2", lastEvent.Load())
	require.ElementsMatch(t, [][]string{{":earth"}, {":venus"}}, p.cells())

	watch(`SELECT ?moon { ?moon a :Moon ; :radiusKm ?km } ORDER BY DESC(?km) LIMIT 3`)
	p.awaitStatus("Live: 3 rows, as of commit 3")
	update(`INSERT DATA { :phantom a :Moon ; :radiusKm 2600 }`)
	p.awaitStatus("Live: 3 rows, as of commit 4")
	require.Equal(t, [][]string{{":ganymede"}, {":phantom"}, {":titan"}}, p.cells())

	p.do(chromedp.Click(chromedp.CSS("#cancel")))
	p.awaitStatus("Cancelled")
	require.Eventually(t, func() bool { return strings.Contains(ask("GET", "/metrics"), "\nsluice_watchers 0\n") }, time.Minute, 10*time.Millisecond)

	watch(`ASK {}`)
	p.awaitStatus("Failed")
	require.Contains(t, p.text(".failure"), "only a SELECT can be watched")
}
