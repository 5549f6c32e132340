package kinds

import (
	"errors"

	"github.com/sluicedb/sluice/testsuite/internal/answer"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

const (
	sparql10 = "http://www.w3.org/2001/sw/DataAccess/tests/data-r2/"
	sparql11 = "http://www.w3.org/2009/sparql/docs/tests/data-sparql11/"
)

// respelled lists the tests whose expected file spells a number otherwise than the data or Sluice does.
// docs/conformance.md has the same list.
var respelled = map[string]bool{
	sparql10 + "expr-ops/manifest#add-numbers-cast":      true,
	sparql10 + "expr-ops/manifest#subtract-numbers-cast": true,
	sparql10 + "expr-ops/manifest#multiply-numbers-cast": true,
	sparql10 + "expr-ops/manifest#divide-numbers-cast":   true,
	sparql10 + "expr-ops/manifest#unplus-2":              true,
	sparql10 + "expr-ops/manifest#unminus-2":             true,
	sparql11 + "aggregates/manifest#agg-min-02":          true,
	sparql11 + "aggregates/manifest#agg-avg-distinct":    true,
	sparql11 + "aggregates/manifest#agg-sum-distinct":    true,
	sparql11 + "cast/manifest#cast-float":                true,
	sparql11 + "cast/manifest#cast-double":               true,
	sparql11 + "cast/manifest#cast-decimal":              true,
	sparql11 + "csv-tsv-res/manifest#tsv03":              true,
}

// compare is [answer.Compare] with the allowance for respelled numbers.
// A listed test that does not need it fails, so that the list cannot outlive its reasons.
func compare(e manifest.Entry, want, got answer.Answer, rules answer.Rules) error {
	err := answer.Compare(want, got, rules)
	if !respelled[e.Value()] {
		return err
	}
	if err == nil {
		return errors.New("the answer is exact, so the test must be taken off the list of respelled numbers")
	}
	rules.ByValue = true
	return answer.Compare(want, got, rules)
}
