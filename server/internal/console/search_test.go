package console_test

import (
	"context"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/server"
)

// testSearch is the part of TestInABrowser for the search box.
func testSearch(chromium context.Context, t *testing.T) {
	db := storeOf(t, `@prefix : <urn:x:> .
		:tart :name "Crème brûlée tart" . :flan :name "Flan, not a crème brûlée but close" . :tea :name "Earl Grey's tea" .
		:menu { :dessert :name "Crème brûlée" . :soup :name "Soup" . :salad :name "Salad" . :fish :name "Fish" }`)
	p := openPage(chromium, t, server.New(db))
	search := func(words string) (subjects []string) {
		eval[string](p, `document.getElementById("search").value = %s`, words)
		p.do(chromedp.Focus(chromedp.CSS("#search")), chromedp.KeyEvent(kb.Enter))
		p.settle()
		for _, row := range p.cells() {
			subjects = append(subjects, row[0])
		}
		return subjects
	}
	first := p.written()
	search(" ")
	require.Equal(t, "Overview", p.text("#status"))
	search("creme")
	require.Contains(t, p.text(".failure"), "sluice index --db DIR --text")

	require.NoError(t, db.IndexText(t.Context(), nil))
	require.Equal(t, []string{":dessert", ":tart", ":flan"}, search("CREME bru"))
	require.Equal(t, []string{":dessert", ":name", "Crème brûlée", ":menu"}, p.cells()[0][:4])
	require.Contains(t, p.written(), `text:query ('+"CREME" +"bru"*' 100)`)
	p.picture("search")
	require.Equal(t, []string{":flan"}, search(`(creme NOT "brulee\`))
	require.Equal(t, []string{":tea"}, search("grey's"))

	eval[bool](p, `history.go(-4), true`)
	p.await(`document.querySelector(".overview")`)
	require.Equal(t, first, p.written())
}
