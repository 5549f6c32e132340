// Package reason derives the closure of some facts under a set of rules, and keeps it exact as the facts change.
//
// It works in rounds, each of which asks only what the changes of the round before do to the bodies of the rules. That is
// known as semi-naive evaluation. A round over many facts is a set of ordinary plans, and one over a few is nested loops.
// Retraction deletes all that may have depended on a fact, and then derives again what still follows. Before it deletes
// a fact it looks backward for another proof, which keeps most deletions from spreading.
//
// It imports engine and all below it. The package index calls [Run] for each commit of a store that has rules.
package reason

import (
	"context"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/internal/storage/closure"
)

type (
	id   = rules.ID
	fact = closure.Fact
)

// viewer makes a state that queries can read of some facts. They are like the store's closure if typical is set.
type viewer = func(runs closure.Runs, typical bool) *index.Snapshot

// derivation is one job while it runs.
type derivation struct {
	*closure.Job
	ctx     context.Context
	view    viewer
	program *program
	limits  limits
	walker  walker
	prover  *prover // nil until a fact is to be deleted

	before         closure.State  // at the start of the job
	lower          closure.State  // and of the stratum
	added, removed []*closure.Set // by each step; a fact may be in both
	stratum        int            // that is being brought up to date
	rounds         int
	reported       float64  // the share of the work that Progress was last told
	sieves         []*sieve // one for each worker, once there has been a plan
}

// Run does a job. It is the store's setting Reasoner.
func Run(ctx context.Context, job *closure.Job, view func(runs closure.Runs, typical bool) *index.Snapshot) error {
	d := &derivation{Job: job, ctx: ctx, view: view, before: job.Draft.State()}
	if d.program, _ = job.Memo.(*program); d.program == nil {
		set, err := parseEncoded(job.Rules)
		if err != nil {
			return err
		}
		if d.program, err = compile(set, d.facts(), nil); err != nil {
			return err
		}
	}
	update := d.update
	if job.Fresh {
		update = d.deriveAll
	}
	// The number of strata is known only once the ontology is, which is after the first.
	for ; d.stratum <= d.program.strata; d.stratum++ {
		d.lower = d.Draft.State()
		if err := update(); err != nil {
			return err
		}
	}
	if job.Refuses {
		if err := d.refuseContradictions(); err != nil {
			return err
		}
	}
	job.Memo = d.program
	return nil
}

// recompile follows a change to the axioms. Above stratum 0 they only go and come back, and the strata stay as they are meanwhile.
func (d *derivation) recompile() (err error) {
	var stratified *program
	if d.stratum > 0 {
		stratified = d.program
	}
	d.program, err = compile(d.program.set, d.facts(), stratified)
	return err
}

// deriveAll adds all that the rules of the stratum derive, none of which has run yet.
func (d *derivation) deriveAll() error {
	if d.stratum == 0 {
		if err := d.checkAssertedCliques(); err != nil {
			return err
		}
	}
	return d.insert(func(r *round) error {
		for _, rule := range d.program.rules {
			if rule.Stratum == d.stratum {
				r.runWhole(rule, r.state)
			}
		}
		return nil
	})
}

// update brings a stratum up to date with the changes so far. The monotone rules, which are stratum 0, run in every one.
//
// Until its stratum comes, the facts of a rule are those that it gave before the job. So what it loses is asked of that
// state, and what it gains is asked once the lower strata are exact.
func (d *derivation) update() error {
	inStratum := func(t *trigger) bool { return t.rule.Stratum == d.stratum }
	err := d.delete(func(r *round) error {
		if d.stratum == 0 {
			return r.offerAll(d.Retracted)
		}
		return r.fire(&d.program.derivers.negative, d.Draft.Union(d.added...), d.before, inStratum)
	})
	if err != nil {
		return err
	}
	return d.insert(func(r *round) error {
		removed := d.Draft.Union(d.removed...)
		if d.stratum > 0 || removed != nil && d.prover.missedProofs {
			if err := r.fire(d.program.heads(), removed, r.state, d.hasStarted); err != nil {
				return err
			}
		}
		if d.stratum == 0 {
			return r.offerAll(d.Asserted)
		}
		if err := r.fire(&d.program.derivers.negative, removed, r.state, inStratum); err != nil {
			return err
		}
		return r.fire(&d.program.derivers.positive, d.Draft.Union(d.added...), r.state, inStratum)
	})
}

// hasStarted reports whether the stratum of a trigger's rule has come.
func (d *derivation) hasStarted(t *trigger) bool { return t.rule.Stratum <= d.stratum }

// insert adds the facts that a first round finds, and all that follow from them.
func (d *derivation) insert(start func(*round) error) error {
	if !d.Fresh {
		d.limits.cliques = nil // deleting may have split some
	}
	for {
		found, hasAxioms, err := d.round(true, start)
		if found == nil || err != nil {
			return err
		}
		d.Draft.Add(found)
		d.added = append(d.added, found)
		var fresh []*rule
		if hasAxioms {
			old := d.program
			if err := d.recompile(); err != nil {
				return err
			}
			fresh = d.program.rulesNotIn(old)
		}
		start = func(r *round) error {
			for _, rule := range fresh {
				r.runWhole(rule, r.state)
			}
			return r.fire(&d.program.derivers.positive, found, r.state, d.hasStarted)
		}
	}
}

// delete removes the facts that a first round finds, and all that may depend on them. Each round reads the state that still
// has the facts of the round before, so a solution is noticed when the first of its facts goes.
func (d *derivation) delete(start func(*round) error) error {
	for {
		lost, hasAxioms, err := d.round(false, start)
		if lost == nil || err != nil {
			return err
		}
		with, old := d.Draft.State(), d.program
		d.Draft.Remove(lost)
		d.removed = append(d.removed, lost)
		var gone []*rule
		if hasAxioms {
			if err := d.recompile(); err != nil {
				return err
			}
			gone = old.rulesNotIn(d.program)
		}
		start = func(r *round) error {
			for _, rule := range gone {
				r.runWhole(rule, with)
			}
			isMonotone := func(t *trigger) bool { return t.rule.Stratum == 0 }
			if err := r.fire(&old.derivers.positive, lost, with, isMonotone); err != nil || old.strata == 0 {
				return err
			}
			return r.fire(&old.derivers.positive, lost, d.before, func(t *trigger) bool { return !isMonotone(t) })
		}
	}
}
