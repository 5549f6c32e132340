// Package update applies SPARQL Update requests to a transaction.
//
// A store does not record empty graphs: a named graph exists while it has a triple, or until the end of
// the request that created or emptied it.
package update

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

type updater struct {
	ctx     context.Context
	tx      *index.Tx
	request plan.Request    // the settings of each query
	kept    *optimizer.Kept // the plans of the present operation, or nil
	sources sources
	stored  *dictionary.Dictionary // the terms of the transaction when the last query began
}

// Apply stages the operations of u in order, or none of them. request gives the parameters, functions
// and settings of its queries. kept, unless it is nil, keeps the plans of each operation.
func Apply(ctx context.Context, tx *index.Tx, u *algebra.Update, request plan.Request, kept []optimizer.Kept) error {
	for i, op := range u.Operations {
		if v := reflect.ValueOf(op); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
			return fault.Invalid("operation %d of the update is nil", i+1)
		}
	}
	request.Base = cmp.Or(u.Base, request.Base)
	x := &updater{ctx: ctx, tx: tx, request: request, sources: sourcesOf(u)}
	return tx.Atomically(func() error {
		for i, op := range u.Operations {
			x.kept = nil
			if _, oneQuery := op.(*algebra.Modify); oneQuery && i < len(kept) {
				x.kept = &kept[i]
			}
			// Run turns a panic of the caller's function into an error, after which staged changes are taken back.
			err := pipeline.Run(ctx, func(context.Context) error { return cmp.Or(x.apply(op), context.Cause(ctx)) })
			if err != nil && len(u.Operations) > 1 {
				return fmt.Errorf("operation %d: %w", i+1, err)
			} else if err != nil {
				return err
			}
		}
		return nil
	})
}

func (x *updater) apply(op algebra.Operation) error {
	if err := x.beforeDeleting(op); err != nil {
		return err
	}
	switch op := op.(type) {
	case *algebra.InsertData:
		return x.insert(op.Quads, freshBlanks())
	case *algebra.DeleteData:
		return x.tx.Stage(false, op.Quads...)
	case *algebra.Modify:
		return x.modify(op)
	case *algebra.Load:
		err := x.tx.Atomically(func() error { return x.load(op) })
		if err == nil {
			x.sources.set(op.Into, true)
		} else if !op.Silent {
			return err
		}
		return nil
	case *algebra.Clear:
		return x.clear(op.Target)
	case *algebra.Drop:
		x.sources.drop(op.Target)
		return x.clear(op.Target)
	case *algebra.Create:
		exists, err := x.exists(op.Graph)
		if exists && !op.Silent {
			return fault.Invalid("CREATE: the graph %v exists", op.Graph)
		}
		x.sources.set(op.Graph, true)
		return err
	case *algebra.Add:
		return x.transfer("ADD", op.From, op.To, op.Silent)
	case *algebra.Copy:
		return x.transfer("COPY", op.From, op.To, op.Silent)
	case *algebra.Move:
		return x.transfer("MOVE", op.From, op.To, op.Silent)
	}
	return fault.Invalid("%T is not an operation of the algebra", op)
}

// freshBlanks returns a prefix that makes blank node labels new to any store.
func freshBlanks() string { return "b" + strconv.FormatUint(rand.Uint64()>>8, 36) + "_" }

func (x *updater) insert(quads []rdf.Quad, blankPrefix string) error {
	for _, q := range quads {
		for _, t := range [...]*rdf.Term{&q.Subject, &q.Object, &q.Graph} {
			*t = nested.PrefixBlanks(*t, blankPrefix)
		}
		if err := q.Validate(); err != nil {
			return fmt.Errorf("%w: %w", fault.ErrInvalid, err)
		}
		if err := x.tx.Stage(true, q); err != nil {
			return err
		}
	}
	return nil
}

var anything = rdf.NewTriple(rdf.Var(".s"), rdf.Var(".p"), rdf.Var(".o"))

// contents matches every triple of a graph.
func contents(graph rdf.Term) algebra.Op {
	all := &algebra.BGP{Patterns: []rdf.Triple{anything}}
	if graph.IsZero() {
		return all
	}
	return &algebra.Graph{Name: graph, Input: all}
}

// plain returns a request on the graphs as they are stored.
func (x *updater) plain(op algebra.Op, templates *plan.Templates) plan.Request {
	return plan.Request{Op: op, Templates: templates, Settings: x.request.Settings, AssertedOnly: true}
}

func (x *updater) empty(graph rdf.Term) error {
	return x.run(x.plain(contents(graph), &plan.Templates{Delete: []rdf.Quad{anything.In(graph)}}))
}

func (x *updater) clear(target algebra.Target) error {
	switch target.Kind {
	case algebra.OneGraph:
		return x.empty(target.Graph)
	case algebra.AllGraphs:
		if err := x.empty(rdf.Term{}); err != nil {
			return err
		}
	}
	return x.empty(rdf.Var(".g"))
}

// transfer is ADD, COPY or MOVE. A missing source is an error, since COPY and MOVE would only empty the target.
func (x *updater) transfer(name string, from, to rdf.Term, silent bool) error {
	if from == to {
		return nil
	}
	exists, err := x.exists(from)
	exists = exists || x.sources[from]
	if err != nil || !exists && silent {
		return err
	} else if !exists {
		return fault.Invalid("%s: there is no graph %v", name, from)
	}
	x.sources.set(to, true)
	if name != "ADD" {
		if err := x.empty(to); err != nil {
			return err
		}
	}
	templates := &plan.Templates{Insert: []rdf.Quad{anything.In(to)}}
	if name == "MOVE" {
		x.sources.set(from, false)
		templates.Delete = []rdf.Quad{anything.In(from)}
	}
	return x.run(x.plain(contents(from), templates))
}
