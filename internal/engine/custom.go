package engine

import (
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

// Checked returns the result of a user's function, or the zero Term if it failed or is not a term of RDF.
func Checked(t rdf.Term, err error) rdf.Term {
	some := rdf.IRI(rdf.RDFType)
	if err != nil || (rdf.Quad{Subject: some, Predicate: some, Object: t}).Validate() != nil {
		return rdf.Term{}
	}
	return t
}

// Accumulator adapts a user's aggregate to the executor.
type Accumulator struct {
	Aggregator interface {
		Add(rdf.Term)
		Result() (rdf.Term, error)
	}
}

// Add implements builtin.Accumulator.
func (a Accumulator) Add(v xsd.Value, times uint64) {
	for t := v.Term(); times > 0 && !t.IsZero(); times-- {
		a.Aggregator.Add(t)
	}
}

// Result implements builtin.Accumulator.
func (a Accumulator) Result() xsd.Value { return xsd.FromTerm(Checked(a.Aggregator.Result())) }
