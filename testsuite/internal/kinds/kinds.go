// Package kinds runs one entry of a manifest. Each kind of test has a row in a table, and each runner a file.
//
// Runners reach the store, the parsers and the writers through Sluice's public packages only.
package kinds

import (
	"context"
	"fmt"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

const (
	mf   = manifest.MF
	qt   = manifest.QT
	ut   = manifest.UT
	sd   = manifest.SD
	rdft = manifest.RDFT
	ht   = manifest.HT
	cnt  = manifest.CNT
)

// Skip is the error of a test that was not run. It says why.
type Skip string

func (s Skip) Error() string { return string(s) }

// A runner returns nil if the test passes, a [Skip] if it cannot be run, and otherwise what went wrong.
// It may be called for several tests at once, and leaves nothing behind.
type runner func(ctx context.Context, e manifest.Entry) error

// kinds is searched from the top.
var kinds = []struct {
	class string
	with  string // if not "", a property that the test's action must have
	run   runner
}{
	{rdft + "TestNTriplesPositiveSyntax", "", accepts(document(syntax.NTriples))},
	{rdft + "TestNTriplesNegativeSyntax", "", refuses(document(syntax.NTriples))},
	{rdft + "TestNTriplesPositiveC14N", "", canonicalize(syntax.NTriples)},
	{rdft + "TestNQuadsPositiveC14N", "", canonicalize(syntax.NQuads)},
	{rdft + "TestNQuadsPositiveSyntax", "", accepts(document(syntax.NQuads))},
	{rdft + "TestNQuadsNegativeSyntax", "", refuses(document(syntax.NQuads))},
	{rdft + "TestTurtlePositiveSyntax", "", accepts(document(syntax.Turtle))},
	{rdft + "TestTurtleNegativeSyntax", "", refuses(document(syntax.Turtle))},
	{rdft + "TestTurtleNegativeEval", "", refuses(document(syntax.Turtle))},
	{rdft + "TestTurtleEval", "", evaluateDocument(syntax.Turtle)},
	{rdft + "TestTrigPositiveSyntax", "", accepts(document(syntax.TriG))},
	{rdft + "TestTrigNegativeSyntax", "", refuses(document(syntax.TriG))},
	{rdft + "TestTrigNegativeEval", "", refuses(document(syntax.TriG))},
	{rdft + "TestTrigEval", "", evaluateDocument(syntax.TriG)},
	{rdft + "TestXMLNegativeSyntax", "", refuses(document(syntax.RDFXML))},
	{rdft + "TestXMLEval", "", evaluateDocument(syntax.RDFXML)},

	{mf + "PositiveSyntaxTest", "", accepts(request)},
	{mf + "NegativeSyntaxTest", "", refuses(request)},
	{mf + "PositiveSyntaxTest11", "", accepts(request)},
	{mf + "NegativeSyntaxTest11", "", refuses(request)},
	{mf + "PositiveUpdateSyntaxTest", "", accepts(update)},
	{mf + "NegativeUpdateSyntaxTest", "", refuses(update)},
	{mf + "PositiveUpdateSyntaxTest11", "", accepts(update)},
	{mf + "NegativeUpdateSyntaxTest11", "", refuses(update)},

	{mf + "QueryEvaluationTest", sd + "entailmentRegime", evaluateEntailed},
	{mf + "QueryEvaluationTest", "", evaluateQuery},
	{mf + "CSVResultFormatTest", "", evaluateQuery},
	{mf + "UpdateEvaluationTest", "", evaluateUpdate},

	{mf + "ProtocolTest", ht + "requests", converse("/sparql/", "/sparql")},
	{mf + "GraphStoreProtocolTest", ht + "requests", converse("/gsp", "/graphs")},
	{mf + "GraphStoreProtocolTest", "", skip("the test describes its requests only in prose")},
	{mf + "ServiceDescriptionTest", "", checkDescription},
}

// Run runs a test. It returns nil if it passes, a [Skip] if it cannot be run, and otherwise what went wrong.
func Run(ctx context.Context, e manifest.Entry) error {
	for _, k := range kinds {
		if e.Has(rdf.RDFType, k.class) && (k.with == "" || !e.Action().Get(k.with).IsZero()) {
			return k.run(ctx, e)
		}
	}
	class := e.Get(rdf.RDFType)
	if class.IsZero() {
		return Skip("the manifest gives the test no type")
	}
	return Skip(fmt.Sprintf("no runner for tests of type %v", class))
}

func skip(reason Skip) runner {
	return func(context.Context, manifest.Entry) error { return reason }
}
