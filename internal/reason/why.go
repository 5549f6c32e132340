package reason

import (
	"context"
	"errors"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/reason/proof"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/rdf"
)

// Explainer finds proofs in the default graph of a request. That has up to two layers of derived facts: the closure of each
// store that has rules, and over those the closure under the request's own rules.
type Explainer struct {
	whole, asserted *reading // the default graph with all derived facts, and with none
	own             *layer   // nil if the request has no rules
	stores          []*layer
	held            []plan.Source
}

// layer is one closure.
type layer struct {
	facts   *reading
	isGiven func(rdf.Triple) (bool, error)
	rules   []byte
	prover  *proof.Prover // nil until it is needed
}

// NewExplainer takes over the sources of a dataset. The result must be closed, unless there is an error.
func NewExplainer(ctx context.Context, sources []plan.Source, request *plan.Request) (*Explainer, error) {
	e := &Explainer{}
	read := func(sources ...plan.Source) *reading {
		for _, source := range sources {
			source.Snapshot.Retain()
		}
		e.held = append(e.held, sources...)
		return &reading{ctx, plan.Request{
			Sources: slices.Clone(sources), Graphs: request.Graphs, UnionDefault: request.UnionDefault, Settings: request.Settings,
		}}
	}
	e.asserted = read(sources...)

	sources, err := Entail(ctx, sources, &plan.Request{AssertedOnly: request.AssertedOnly})
	if err != nil {
		e.Close()
		return nil, err
	}
	e.whole = read(sources...)
	for _, source := range sources {
		if d := source.Derived; d != nil {
			isGiven := e.asserted.of(d.Of.Snapshot).hasIn(&d.Setup.Scope)
			e.stores = append(e.stores, &layer{facts: e.whole.of(source.Snapshot), isGiven: isGiven, rules: d.Setup.Rules})
		}
	}

	if request.Rules != nil {
		own := *request
		own.AssertedOnly = true // since the stores' closures are there already
		if sources, err = Entail(ctx, sources, &own); err != nil {
			e.Close()
			return nil, err
		}
		below := e.whole
		e.whole = read(sources...)
		e.own = &layer{facts: e.whole, isGiven: below.has, rules: request.Rules}
	}
	engine.Release(sources)
	return e, nil
}

// Close releases the sources.
func (e *Explainer) Close() { engine.Release(e.held) }

// Why returns a proof of a triple. It fails with [fault.ErrNoProof] if the default graph lacks the triple.
func (e *Explainer) Why(t rdf.Triple) (*proof.Proof, error) {
	if holds, err := e.whole.has(t); err != nil {
		return nil, err
	} else if !holds {
		return nil, fault.ErrNoProof
	}
	if e.own == nil {
		return e.whyInStores(t)
	}
	p, err := e.own.why(t)
	if err != nil {
		return nil, err
	}
	return p, e.complete(p, map[*proof.Proof]bool{})
}

// whyInStores proves a triple that holds without the request's own rules.
func (e *Explainer) whyInStores(t rdf.Triple) (*proof.Proof, error) {
	if asserted, err := e.asserted.has(t); asserted || err != nil {
		return &proof.Proof{Triple: t}, err
	}
	for _, store := range e.stores {
		if holds, err := store.facts.has(t); err != nil {
			return nil, err
		} else if holds {
			return store.why(t)
		}
	}
	return nil, fault.ErrNoProof
}

// complete replaces each leaf of a proof by the request's own rules with its proof in the stores.
func (e *Explainer) complete(p *proof.Proof, done map[*proof.Proof]bool) error {
	if done[p] || len(e.stores) == 0 {
		return nil
	}
	done[p] = true
	if p.Rule == "" {
		below, err := e.whyInStores(p.Triple)
		if err == nil {
			*p = *below
		}
		return err
	}
	for _, premise := range p.Premises {
		if err := e.complete(premise, done); err != nil {
			return err
		}
	}
	return nil
}

// Contradictions calls use with the proof of each contradiction of each layer, until it fails.
func (e *Explainer) Contradictions(use func(*proof.Proof) error) error {
	layers := slices.Clone(e.stores)
	if e.own != nil {
		layers = append(layers, e.own)
	}
	if len(layers) == 0 {
		return fault.Invalid("there are no rules by which facts could contradict each other")
	}
	for _, l := range layers {
		if err := l.prepare(); err != nil {
			return err
		}
		err := l.prover.Contradictions(func(p *proof.Proof) error {
			if l == e.own {
				if err := e.complete(p, map[*proof.Proof]bool{}); err != nil {
					return err
				}
			}
			return use(p)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *layer) prepare() error {
	if l.prover != nil {
		return nil
	}
	set, err := parseEncoded(l.rules)
	if err == nil {
		l.prover, err = proof.New(l, set)
	}
	return err
}

func (l *layer) why(t rdf.Triple) (*proof.Proof, error) {
	if err := l.prepare(); err != nil {
		return nil, err
	}
	return l.prover.Why(t)
}

func (l *layer) IsGiven(t rdf.Triple) (bool, error) { return l.isGiven(t) }

func (l *layer) Select(op algebra.Op, base string, vars []string, yield func([]rdf.Term) bool) error {
	return l.facts.each(op, base, vars, yield)
}

// reading is the default graph of a request, whose sources someone else holds.
type reading struct {
	ctx     context.Context
	request plan.Request
}

// of returns the default graph of one of its snapshots. The others stay, unread, since the labels of blank nodes depend on them.
func (r *reading) of(snapshot *index.Snapshot) *reading {
	sources, found := make([]plan.Source, len(r.request.Sources)), false
	for i, source := range r.request.Sources {
		sources[i].Snapshot = source.Snapshot
		if found || source.Snapshot != snapshot {
			sources[i].Share = plan.ByNameOnly
		} else {
			found = true
		}
	}
	return &reading{r.ctx, plan.Request{Sources: sources, Settings: r.request.Settings}}
}

var errEnough = errors.New("the reader has enough")

// each calls yield with some variables of each solution of a pattern, until it returns false.
func (r *reading) each(op algebra.Op, base string, vars []string, yield func([]rdf.Term) bool) error {
	q := &engine.Query{Request: r.request, Held: r.request.Sources}
	q.Op, q.Columns, q.Base = &algebra.Project{Input: op, Vars: vars}, vars, base
	for _, source := range q.Held {
		source.Snapshot.Retain()
	}
	ctx := q.Begin(r.ctx)
	defer q.End()
	err := q.Rows(ctx, func(terms []rdf.Term, n int) error {
		for i := range n {
			if !yield(terms[i*len(vars) : (i+1)*len(vars)]) {
				return errEnough
			}
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

func (r *reading) has(t rdf.Triple) (found bool, err error) {
	if r.request.Graphs == nil && !r.request.UnionDefault {
		quad := t.In(rdf.Term{})
		if n, done, err := engine.CountAtOnce(r.ctx, r.request.Sources, &quad); done || err != nil {
			return n > 0, err
		}
	}
	err = r.each(&algebra.BGP{Patterns: []rdf.Triple{t}}, "", nil, func([]rdf.Term) bool {
		found = true
		return false
	})
	return found, err
}

// hasIn returns the test of whether some graphs of a store have a triple.
func (r *reading) hasIn(scope *closure.Scope) func(rdf.Triple) (bool, error) {
	named := *r
	if named.request.UnionDefault = scope.AllNamed; !scope.AllNamed {
		named.request.Graphs = &algebra.Dataset{Default: scope.Graphs}
	}
	return func(t rdf.Triple) (found bool, err error) {
		if scope.Default {
			found, err = r.has(t)
		}
		if found || err != nil || !scope.HasNamed() {
			return found, err
		}
		return named.has(t)
	}
}
