package update

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/reason"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

func (x *updater) modify(op *algebra.Modify) error {
	request := x.request
	request.Op, request.Base = op.Where, cmp.Or(op.Base, request.Base)
	request.Templates = &plan.Templates{Delete: inGraph(op.Delete, op.With), Insert: inGraph(op.Insert, op.With)}
	switch {
	case request.Graphs != nil && (op.Using != nil || !op.With.IsZero()):
		return fault.Invalid("the graphs of the request are chosen twice: by its options, and by USING or WITH")
	case op.Using != nil:
		request.Graphs = op.Using
	case !op.With.IsZero():
		request.Graphs, request.AllNamed = &algebra.Dataset{Default: []string{op.With.Value()}}, true
	}
	return x.run(request)
}

func inGraph(template []rdf.Quad, graph rdf.Term) []rdf.Quad {
	template = slices.Clone(template)
	for i := range template {
		template[i].Graph = cmp.Or(template[i].Graph, graph)
	}
	return template
}

// query runs work on a query over the transaction's present state.
func (x *updater) query(request plan.Request, work func(context.Context, *engine.Query) error) error {
	now, err := x.tx.Snapshot()
	if err != nil {
		return err
	}
	x.stored = now.Dictionary()
	if request.Sources, err = reason.Entail(x.ctx, []plan.Source{{Snapshot: now}}, &request); err != nil {
		return err
	}
	q := &engine.Query{Request: request, Held: request.Sources, Kept: x.kept}
	ctx := q.Begin(x.ctx)
	defer q.End()
	return work(ctx, q)
}

func (x *updater) exists(graph rdf.Term) (exists bool, err error) {
	if graph.IsZero() {
		return true, nil
	}
	err = x.query(x.plain(&algebra.Graph{Name: graph, Input: &algebra.BGP{}}, nil), func(ctx context.Context, q *engine.Query) error {
		return q.IDs(ctx, func([][]dictionary.ID, int) error { exists = true; return nil })
	})
	return exists, err
}

// run stages what a request's templates give: all deletions, and then all insertions.
// Only quads with a term that the store lacks are decoded.
func (x *updater) run(request plan.Request) error {
	return x.query(request, func(ctx context.Context, q *engine.Query) error {
		stored := x.stored
		isNew := func(id dictionary.ID) bool { return id.IsStored() && !stored.Has(id) }
		var deleted, inserted, withNewTerms []blocks.Row
		err := q.IDs(ctx, func(cols [][]dictionary.ID, n int) error {
			for i := range n {
				quad := blocks.Row{cols[0][i], cols[1][i], cols[2][i], cols[3][i]}
				switch insert, known := cols[4][i] == dictionary.True, !slices.ContainsFunc(quad[:], isNew); {
				case insert && known:
					inserted = append(inserted, quad)
				case insert:
					withNewTerms = append(withNewTerms, quad)
				case known:
					deleted = append(deleted, quad)
				}
			}
			return x.tx.Fits(len(deleted) + len(inserted) + len(withNewTerms))
		})
		if err != nil {
			return err
		}
		if err := cmp.Or(x.tx.StageIDs(deleted, false), x.tx.StageIDs(inserted, true)); err != nil {
			return err
		}
		d := q.Terms.Decoder()
		for _, row := range withNewTerms {
			quad := d.Quad(row)
			if err := cmp.Or(d.Flush(), context.Cause(ctx)); err != nil {
				return err
			}
			if err := quad.Validate(); err != nil {
				return fmt.Errorf("%w: %w", fault.ErrInvalid, err)
			}
			if err := x.tx.Stage(true, quad); err != nil {
				return err
			}
		}
		return nil
	})
}
