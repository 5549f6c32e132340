package engine

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/query/point"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// lonePattern returns the pattern of a request that is nothing else, in the default graph of one store.
func (q *Query) lonePattern() *rdf.Triple {
	if len(q.Sources) != 1 || !q.Sources[0].Mount.IsZero() || q.Graphs != nil || q.UnionDefault || q.Templates != nil {
		return nil
	}
	op := q.Op
	if project, ok := op.(*algebra.Project); ok && project != nil && isSubset(q.Columns, project.Vars) {
		op = project.Input
	}
	if bgp, ok := op.(*algebra.BGP); ok && bgp != nil && len(bgp.Patterns) == 1 && !textquery.Is(bgp.Patterns[0]) {
		return &bgp.Patterns[0]
	}
	return nil
}

func isSubset(some, all []string) bool {
	return slices.Equal(some, all) || !slices.ContainsFunc(some, func(name string) bool { return !slices.Contains(all, name) })
}

// readPoint answers a lone pattern that has few matches from the index. It returns nil for any other request.
func (q *Query) readPoint() (*Few, error) {
	triple := q.lonePattern()
	if triple == nil || !q.Settings.Uses(tuning.PointReads) {
		return nil, nil
	}
	var pattern blocks.Row
	var names [3]string // of its free variables
	for position, t := range [...]rdf.Term{triple.Subject, triple.Predicate, triple.Object} {
		if t.Kind() == rdf.KindVariable {
			name := t.Value()
			if t = q.Params[name]; t.IsZero() && !slices.Contains(names[:], name) {
				names[position] = name
				continue
			}
		}
		if t.IsZero() || nested.Has(t, rdf.KindVariable) { // a variable twice, or inside a triple term
			return nil, nil
		}
		var err error
		if pattern[position], err = q.Terms.Intern(t); err != nil {
			return nil, err
		}
	}
	var room [16]blocks.Row
	quads, ok, err := point.Append(room[:0], q.firstStore(), pattern, false)
	if !ok {
		return nil, err
	}
	return q.project(quads, names)
}

// project returns the columns of the request, given the matches of its pattern and the variable at each position.
func (q *Query) project(quads []blocks.Row, names [3]string) (*Few, error) {
	few := q.running.newFew(len(q.Columns))
	few.Len = len(quads)
	for c, name := range q.Columns {
		col := q.running.grow(nil, few.Len)
		few.Cols[c] = col
		if position := slices.Index(names[:], name); position >= 0 && name != "" {
			for i := range col {
				col[i] = quads[i][position]
			}
			continue
		}
		given, err := q.Terms.Intern(q.Params[name])
		if err != nil {
			return nil, err
		}
		blocks.Fill(col, given)
	}
	return few, nil
}
