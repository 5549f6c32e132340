package resolve

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/rdf"
)

// serviceOrPart resolves a SERVICE. One that names a part of the dataset is matched in that part, and a variable stands for
// each such part in turn, if there are any. All others go to another endpoint.
func (r *resolver) serviceOrPart(op *algebra.Service) *logical.Node {
	var names []string
	for _, source := range r.Sources {
		names = append(names, source.Names...)
	}
	if len(names) == 0 {
		return r.service(op)
	}
	slices.Sort(names)
	name := r.place(op.Name)
	var branches []*logical.Node
	for _, iri := range slices.Compact(names) {
		id := r.c.Decoder.Intern(rdf.IRI(iri))
		switch {
		case id == name.ID:
			return r.inGraph(r.inPart(iri, op.Input))
		case name.IsVar():
			branches = append(branches, logical.NewJoin(logical.NewTerms(name.Var, id), r.inPart(iri, op.Input)))
		}
	}
	if !name.IsVar() {
		return r.service(op)
	}
	return r.inGraph(logical.NewUnion(branches...))
}

// inPart resolves op in the stores that have a name. As at another endpoint, FROM does not reach it.
func (r *resolver) inPart(name string, op algebra.Op) *logical.Node {
	request := *r.Request
	request.Graphs = nil
	request.Sources = slices.DeleteFunc(slices.Clone(r.Sources), func(s plan.Source) bool { return !slices.Contains(s.Names, name) })
	for i := range request.Sources {
		if request.Sources[i].Share == plan.ByNameOnly {
			request.Sources[i].Share = plan.AllGraphs
		}
	}
	inner := *r
	inner.use(&request)
	return inner.op(op)
}
