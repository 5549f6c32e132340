package sluice

import (
	"context"
	"fmt"
	"iter"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/internal/reason"
	"github.com/sluicedb/sluice/internal/reason/proof"
	"github.com/sluicedb/sluice/rdf"
)

// Proof shows how a fact or a contradiction follows from asserted triples. It has no cycles, and a fact that it needs twice
// may be the same *Proof both times. Later versions may add fields, or find another proof of the same fact.
type Proof struct {
	Triple   rdf.Triple // the conclusion, which is zero for a contradiction
	Rule     string     // that concludes it, such as "cax-sco" or "family.rq:12"; "" if it is asserted
	Premises []*Proof   // of the facts that the rule matched
	// Conditions has what else a user's rule needed, such as a FILTER NOT EXISTS, with values in the place of its variables.
	// They are for people to read.
	Conditions []string
}

// String returns p as a tree, with one fact or condition on each line.
func (p *Proof) String() string { return p.Text(prefixes.Standard) }

// Text is like [Proof.String], but shortens IRIs with other prefixes, such as those of a store.
func (p *Proof) Text(namespaces map[string]string) string {
	return p.internal(map[*Proof]*proof.Proof{}).Text(prefixes.NewShortener(namespaces))
}

func (p *Proof) internal(made map[*Proof]*proof.Proof) *proof.Proof {
	if made[p] == nil {
		made[p] = &proof.Proof{Triple: p.Triple, Rule: p.Rule, Conditions: p.Conditions}
		for _, premise := range p.Premises {
			made[p].Premises = append(made[p].Premises, premise.internal(made))
		}
	}
	return made[p]
}

func newProof(p *proof.Proof, made map[*proof.Proof]*Proof) *Proof {
	if made[p] == nil {
		made[p] = &Proof{Triple: p.Triple, Rule: p.Rule, Conditions: p.Conditions}
		for _, premise := range p.Premises {
			made[p].Premises = append(made[p].Premises, newProof(premise, made))
		}
	}
	return made[p]
}

// Why returns a short proof of a triple of the default graph, as a query with the same options sees it. Of those, [WithRules],
// [AssertedOnly], [UnionDefaultGraph] and [Graphs] matter. It fails with [ErrNoProof] if the graph lacks the triple.
func (d dataset) Why(ctx context.Context, t rdf.Triple, options ...QueryOption) (*Proof, error) {
	if err := t.In(rdf.Term{}).Validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", fault.ErrInvalid, err)
	}
	e, err := d.explainer(ctx, options)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	p, err := e.Why(t)
	if err != nil {
		return nil, err
	}
	return newProof(p, map[*proof.Proof]*Proof{}), nil
}

// Contradictions yields a proof of each contradiction under the rules of the dataset's stores, and under those of [WithRules].
// It fails with [ErrInvalid] if there are no rules. An error ends the sequence.
func (d dataset) Contradictions(ctx context.Context, options ...QueryOption) iter.Seq2[*Proof, error] {
	return sequence(func(use func(*Proof) error) error {
		e, err := d.explainer(ctx, options)
		if err != nil {
			return err
		}
		defer e.Close()
		return e.Contradictions(func(p *proof.Proof) error { return use(newProof(p, map[*proof.Proof]*Proof{})) })
	})
}

func (d dataset) explainer(ctx context.Context, options []QueryOption) (*reason.Explainer, error) {
	o := newQueryOptions(options)
	if o.err != nil {
		return nil, o.err
	}
	sources, err := d.sources()
	if err != nil {
		return nil, err
	}
	return reason.NewExplainer(ctx, sources, &o.Request)
}
