package testsuite

import (
	"io"
	"strconv"
	"time"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

const (
	earl = "http://www.w3.org/ns/earl#"
	doap = "http://usefulinc.com/ns/doap#"
	dc   = "http://purl.org/dc/terms/"

	home = "https://github.com/sluicedb/sluice"
)

var earlOutcomes = map[Outcome]string{Passed: "passed", Failed: "failed", Skipped: "untested"}

// WriteEARL writes a report in Turtle (https://www.w3.org/TR/EARL10-Schema/), dated now.
// A skipped test is earl:untested. A missing manifest is no test, and is left out.
func WriteEARL(w io.Writer, results []Result) (err error) {
	out := syntax.NewWriter(w, syntax.Turtle, syntax.WithPrefixes(map[string]string{
		"earl": earl, "doap": doap, "dc": dc, "xsd": rdf.XSD,
	}))
	state := func(subject rdf.Term, predicate string, object rdf.Term) {
		if err == nil {
			err = out.Write(rdf.Quad{Subject: subject, Predicate: rdf.IRI(predicate), Object: object})
		}
	}
	project, runner := rdf.IRI(home), rdf.IRI(home+"#sluice-w3c")
	state(project, rdf.RDFType, rdf.IRI(doap+"Project"))
	state(project, rdf.RDFType, rdf.IRI(earl+"TestSubject"))
	state(project, doap+"name", rdf.String("Sluice"))
	state(project, doap+"homepage", project)
	state(project, doap+"programming-language", rdf.String("Go"))
	state(runner, rdf.RDFType, rdf.IRI(earl+"Software"))
	state(runner, rdf.RDFType, rdf.IRI(earl+"Assertor"))
	state(runner, doap+"name", rdf.String("sluice-w3c"))

	now := rdf.Time(time.Now().UTC().Truncate(time.Second))
	for i, r := range results {
		if r.Test.IRI == "" {
			continue
		}
		assertion, result := rdf.Blank("assertion"+strconv.Itoa(i)), rdf.Blank("result"+strconv.Itoa(i))
		test := rdf.IRI(r.Test.IRI)
		if r.Test.entry.Kind() == rdf.KindBlank {
			test = rdf.Blank("test" + strconv.Itoa(i))
		}
		state(assertion, rdf.RDFType, rdf.IRI(earl+"Assertion"))
		state(assertion, earl+"assertedBy", runner)
		state(assertion, earl+"subject", project)
		state(assertion, earl+"test", test)
		state(assertion, earl+"mode", rdf.IRI(earl+"automatic"))
		state(assertion, earl+"result", result)
		state(result, rdf.RDFType, rdf.IRI(earl+"TestResult"))
		state(result, earl+"outcome", rdf.IRI(earl+earlOutcomes[r.Outcome]))
		state(result, dc+"date", now)
	}
	if err != nil {
		return err
	}
	return out.Close()
}
