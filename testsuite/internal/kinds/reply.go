package kinds

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/sparql/results"
	"github.com/sluicedb/sluice/testsuite/internal/answer"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// reply is an HTTP response that has been read.
type reply struct {
	address string
	status  int
	header  http.Header
	body    string
}

// check compares r with an ht:Response, whose variables expand replaces.
func (r reply) check(want manifest.Node, expand func(string) string) error {
	statuses := want.All(mf + "expectedStatus")
	if !slices.ContainsFunc(statuses, r.hasStatus) {
		return fmt.Errorf("got the status %d, and want one of %v: %.300s", r.status, statuses, r.body)
	}
	header, err := headersOf(want)
	if err != nil {
		return err
	}
	for name := range header {
		if got := r.header.Get(name); !strings.EqualFold(got, header.Get(name)) {
			return fmt.Errorf("got the %s %q, and want %q", name, got, header.Get(name))
		}
	}
	if body := want.Get(ht + "body"); !body.IsZero() {
		expected, err := reply{address: r.address, header: header, body: expand(body.Get(cnt + "chars").Value())}.graph()
		if err != nil {
			return fmt.Errorf("the expected body: %w", err)
		}
		got, err := r.graph()
		if err != nil {
			return err
		}
		return answer.Compare(answer.OfQuads(expected), answer.OfQuads(got), answer.Rules{})
	}
	return r.checkResults(want.Get(mf+"expectedFormat").Value(), want.Get(mf+"expectedBoolean"))
}

// hasStatus knows the classes such as hts:StatusCode2xx, and the statuses such as hts:NotFound.
func (r reply) hasStatus(status manifest.Node) bool {
	name := strings.TrimPrefix(status.Value(), manifest.HTS)
	return name == fmt.Sprintf("StatusCode%dxx", r.status/100) || name == strings.ReplaceAll(http.StatusText(r.status), " ", "")
}

func (r reply) checkResults(kind string, boolean manifest.Node) error {
	shape := answer.Boolean
	switch {
	case kind == "RDF":
		_, err := r.graph()
		return err
	case kind == "tabular":
		shape = answer.Solutions
	case kind == "" && boolean.IsZero():
		return nil
	case kind != "" && kind != "boolean":
		return fmt.Errorf("mf:expectedFormat is %q, which is unknown", kind)
	}
	format, ok := results.FormatByMediaType(r.header.Get("Content-Type"))
	if !ok {
		return fmt.Errorf("the Content-Type %q is no format for query results", r.header.Get("Content-Type"))
	}
	got, err := answer.Read(strings.NewReader(r.body), format)
	switch {
	case err != nil:
		return err
	case got.Shape != shape:
		return fmt.Errorf("got %s, and want %s", got.Shape, shape)
	case boolean.IsZero():
		return nil
	}
	want, err := boolean.Bool()
	return errors.Join(err, answer.Compare(answer.Answer{Shape: answer.Boolean, Boolean: want}, got, answer.Rules{}))
}

func (r reply) graph() ([]rdf.Quad, error) {
	format, ok := syntax.FormatByMediaType(r.header.Get("Content-Type"))
	if !ok {
		return nil, fmt.Errorf("the Content-Type %q is no syntax for RDF", r.header.Get("Content-Type"))
	}
	reader := syntax.NewReader(strings.NewReader(r.body), format, syntax.WithBase(r.address))
	defer reader.Close()
	return manifest.Collect(reader.All())
}
