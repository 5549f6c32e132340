// Package remote asks another SPARQL endpoint, for SERVICE.
package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/fetch"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql/results"
)

// maxSolutionBytes keeps an endless term from filling the memory.
const maxSolutionBytes = 128 << 20

// Call is one SERVICE pattern.
type Call struct {
	Pattern algebra.Op
	Base    string
	Given   []string // the variables whose values are sent along
	Wanted  []string
	Allowed *fetch.Policy
}

// Ask joins the pattern, at an endpoint, with some rows of values for Given. It calls use with the index
// of a row and the values of Wanted, for each solution as it arrives.
func (c *Call) Ask(ctx context.Context, endpoint string, given [][]rdf.Term, use func(row int, wanted []rdf.Term) error) error {
	query, rowVar := c.query(given)
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, endpoint, strings.NewReader(url.Values{"query": {query}}.Encode()))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept", results.JSON.MediaType()+", "+results.XML.MediaType()+";q=0.9")
	response, err := c.Allowed.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	// Only these two formats show whether they are complete.
	format, _ := results.FormatByMediaType(response.Header.Get("Content-Type"))
	if format != results.JSON && format != results.XML {
		return fmt.Errorf("the answer is %q, and not SPARQL results in JSON or XML", response.Header.Get("Content-Type"))
	}
	body := &io.LimitedReader{R: response.Body, N: maxSolutionBytes}
	reader, err := results.NewReader(body, format)
	if err != nil {
		return err
	}
	if _, isBoolean := reader.Boolean(); isBoolean {
		return errors.New("the answer is a boolean, and not solutions")
	}
	err = c.read(reader, rowVar, len(given), func(row int, wanted []rdf.Term) error {
		body.N = maxSolutionBytes
		return use(row, wanted)
	})
	if err != nil && body.N == 0 {
		return fault.Limit("one solution of the answer has more than %d MiB", maxSolutionBytes>>20)
	}
	return err
}

// query returns the text to send, and the variable that numbers the given rows, if any. Rows are matched
// by number since an endpoint may respell their values.
func (c *Call) query(given [][]rdf.Term) (text, rowVar string) {
	op, vars := c.Pattern, slices.Clone(c.Wanted)
	if len(c.Given) > 0 {
		pattern := (&algebra.Query{Op: c.Pattern}).String()
		for rowVar = "row"; strings.Contains(pattern, "?"+rowVar); {
			rowVar += "_"
		}
		values := &algebra.Values{Vars: append(slices.Clone(c.Given), rowVar)}
		for i, row := range given {
			values.Rows = append(values.Rows, append(slices.Clip(row), rdf.Int(int64(i))))
		}
		op, vars = &algebra.Join{Left: values, Right: op}, append(vars, rowVar)
	}
	return (&algebra.Query{Op: &algebra.Project{Input: op, Vars: vars}, Base: c.Base}).String(), rowVar
}

func (c *Call) read(reader *results.Reader, rowVar string, rows int, use func(int, []rdf.Term) error) error {
	columns, wanted := reader.Vars(), make([]rdf.Term, len(c.Wanted))
	for {
		solution, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		value := func(name string) rdf.Term {
			if i := slices.Index(columns, name); i >= 0 {
				return solution[i]
			}
			return rdf.Term{}
		}
		row := 0
		if rowVar != "" {
			if row, err = strconv.Atoi(value(rowVar).Value()); err != nil || row < 0 || row >= rows {
				return errors.New("the answer does not belong to the values that were sent")
			}
		}
		for i, name := range c.Wanted {
			wanted[i] = value(name)
		}
		if err := use(row, wanted); err != nil {
			return err
		}
	}
}
