package reason

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/reason/proof"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// violation is a solution of a constraint. It ends the round that finds it.
type violation struct {
	rule   *rule
	values []id // of its variables, by number
}

func (v *violation) Error() string { return "the rule " + v.rule.Name + " is broken" }

// refuseContradictions fails if the changes have given a constraint a solution.
func (d *derivation) refuseContradictions() error {
	added, removed, listed, err := d.changes()
	if err != nil {
		return err
	}
	constraints := d.program.checkers()
	_, _, err = d.round(true, func(r *round) error {
		if !listed {
			for _, rule := range d.program.constraints {
				r.runWhole(rule, r.state)
			}
			return nil
		}
		if err := r.fire(&constraints.positive, added, r.state, nil); err != nil {
			return err
		}
		return r.fire(&constraints.negative, removed, r.state, nil)
	})
	var broken *violation
	if errors.As(err, &broken) {
		return d.contradiction(broken)
	}
	return err
}

// contradiction returns the error by which a commit is refused. It has the proof, whose facts can no longer be asked for.
func (d *derivation) contradiction(v *violation) error {
	state := d.view(d.Draft.State().Run, false)
	terms := state.Dictionary()
	isAsserted := d.IsAsserted
	if d.Fresh {
		isAsserted = d.before.Has
	}
	isGiven := func(t rdf.Triple) (_ bool, err error) {
		var f fact
		for i, term := range [...]rdf.Term{t.Subject, t.Predicate, t.Object} {
			if f[i], err = terms.Lookup(term); f[i] == 0 {
				return false, err
			}
		}
		return isAsserted(f)
	}
	facts := &reading{d.ctx, plan.Request{Sources: []plan.Source{{Snapshot: state}}, Settings: tuning.DefaultQuery()}}
	prover, err := proof.New(&layer{facts: facts, isGiven: isGiven}, d.program.set)
	var p *proof.Proof
	if err == nil {
		p, err = prover.Contradiction(v.rule, v.values, terms.Term)
	}
	if err != nil {
		return fmt.Errorf("%w: %w, and the search for its proof failed: %w", fault.ErrContradiction, v, err)
	}
	names := maps.Clone(prefixes.Standard)
	maps.Copy(names, state.Prefixes())
	return fmt.Errorf("%w:\n%s", fault.ErrContradiction, strings.TrimSuffix(p.Text(prefixes.NewShortener(names)), "\n"))
}

// changes returns the facts that the job has added and those that it has removed, with the earlier changes that have not
// been checked. If they are too many to list, or any is an axiom, ok is false.
func (d *derivation) changes() (added, removed *closure.Set, ok bool, err error) {
	if d.Fresh || d.Draft.Moved() > int64(mostListedChanges*d.Draft.Layout.Rows) {
		return nil, nil, false, nil
	}
	own, err := d.Draft.Changes()
	if err != nil {
		return nil, nil, false, err
	}
	var gained, lost []fact
	for _, c := range blocks.Net(slices.Concat(d.Unchecked, own)) {
		switch {
		case d.program.IsAxiom(c.Row):
			return nil, nil, false, nil
		case c.Added:
			gained = append(gained, c.Row)
		default:
			lost = append(lost, c.Row)
		}
	}
	return d.Draft.Few(gained), d.Draft.Few(lost), true, nil
}

// mostListedChanges is how many blocks' worth of changes are checked for contradictions by themselves.
const mostListedChanges = 256
