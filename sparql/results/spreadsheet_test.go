package results_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql/results"
)

func TestSpreadsheetKeepsFormulasText(t *testing.T) {
	for term, want := range map[rdf.Term]string{
		rdf.String("=1+1"):                      `"'=1+1"`,
		rdf.String(" \t=1+1"):                   "\"' \t=1+1\"",
		rdf.LangString(`@SUM("a")`, "en"):       `"'@SUM(""a"")"`,
		rdf.String("＝1"):                        `"'＝1"`,
		rdf.String("+49 30 1234"):               `"'+49 30 1234"`,
		rdf.String("-5"):                        `"'-5"`,
		rdf.String("'tis"):                      `"''tis"`,
		rdf.String("a;=1"):                      `"a;=1"`,
		rdf.String("a=1"):                       `a=1`,
		rdf.String(""):                          `""`,
		rdf.Typed("-1+1", rdf.XSDInteger):       `"'-1+1"`,
		rdf.Typed("-INF", rdf.XSDDouble):        `"'-INF"`,
		rdf.Typed("-5", rdf.XSDInteger):         `-5`,
		rdf.Typed("+5", rdf.XSD+"int"):          `+5`,
		rdf.Typed("-1.50", rdf.XSDDecimal):      `-1.50`,
		rdf.Typed("-1.5E-3", rdf.XSDDouble):     `-1.5E-3`,
		rdf.IRI("http://example.org/a?sum=1+1"): `http://example.org/a?sum=1+1`,
		rdf.Blank("b"):                          `_:b`,
		{}:                                      ``,
	} {
		assert.Equal(t, "\uFEFFv\r\n"+want+"\r\n", write(t, results.SpreadsheetCSV, []string{"v"}, table{{term}}))
	}
	assert.Equal(t, "v\r\n=1+1\r\n", write(t, results.CSV, []string{"v"}, table{{rdf.String("=1+1")}}))
}

func TestSpreadsheetIsChosenOnlyByName(t *testing.T) {
	f, _ := results.FormatByName("Spreadsheet")
	assert.Equal(t, results.SpreadsheetCSV, f)
	f, _ = results.FormatByMediaType(results.SpreadsheetCSV.MediaType())
	assert.Equal(t, results.CSV, f)
	_, ok := results.FormatOf("a.spreadsheet")
	assert.False(t, ok)
	_, err := results.NewReader(strings.NewReader("v\r\n"), results.SpreadsheetCSV)
	assert.ErrorContains(t, err, "can only be written")
}
