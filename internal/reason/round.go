package reason

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/pipeline"
)

// round finds the facts that one step adds to the draft, or those that it removes.
type round struct {
	*derivation
	adds  bool
	state closure.State // which lacks each fact that the round adds, and has each that it removes

	tasks  []*task           // that are left to plans
	whole  map[*rule]bool    // the rules that run on all facts, and so need not run on changes
	walked map[fact]struct{} // what nested loops have offered
	found  []fact            // and the ones of those that count

	mu        sync.Mutex // held by the worker that takes in what a plan has found
	out       *closure.Builder
	hasAxioms bool
}

// round runs a round that start sets up. It returns its facts, or nil, and whether any of them is an axiom.
func (d *derivation) round(adds bool, start func(*round) error) (found *closure.Set, hasAxioms bool, err error) {
	if d.ctx.Err() != nil {
		return nil, false, context.Cause(d.ctx)
	}
	r := &round{derivation: d, adds: adds, state: d.Draft.State(), out: d.Draft.NewBuilder()}
	defer r.out.Close()
	if err := start(r); err != nil {
		return nil, false, err
	}
	if err := r.out.Add(d.ctx, r.found); err != nil {
		return nil, false, err
	}
	if err := r.runTasks(); err != nil {
		return nil, false, err
	}
	d.rounds++
	found, err = r.out.Finish(d.ctx)
	if err == nil {
		err = d.checkSize(found)
	}
	return found, r.hasAxioms, err
}

// isFew reports whether nested loops over some facts are likely to beat plans.
func (r *round) isFew(facts *closure.Set) bool {
	return facts.Rows() != nil && facts.Len() <= int64(2*r.Draft.Layout.Rows)
}

// offerAll offers facts that no rule has derived.
func (r *round) offerAll(facts *closure.Set) error {
	if !r.isFew(facts) {
		if facts != nil {
			r.tasks = append(r.tasks, &task{changed: facts})
		}
		return nil
	}
	for _, f := range facts.Rows() {
		if err := r.offer(f, nil); err != nil {
			return err
		}
	}
	return nil
}

// runWhole offers all that a rule derives from a state.
func (r *round) runWhole(whole *rule, on closure.State) {
	if r.whole == nil {
		r.whole = map[*rule]bool{}
	}
	r.whole[whole] = true
	r.tasks = append(r.tasks, &task{rules: []*rule{whole}, on: on})
}

// fire offers what the rules derive in a state from the solutions in which a trigger matches a changed fact.
// It leaves out the triggers that admit refuses, unless that is nil.
func (r *round) fire(ts *triggers, changed *closure.Set, on closure.State, admit func(*trigger) bool) (err error) {
	if changed == nil {
		return nil
	}
	runs := func(t *trigger) bool { return !r.whole[t.rule] && (admit == nil || admit(t)) }
	plan := func(t *trigger) {
		r.tasks = append(r.tasks, &task{rules: []*rule{t.rule}, trigger: t, changed: changed, on: on})
	}
	if !r.isFew(changed) {
		for _, t := range ts.all {
			matches := false
			if runs(t) {
				if matches, err = changed.Matches(patternOf(t.atom)); err != nil {
					return err
				}
			}
			if matches {
				plan(t)
			}
		}
		return nil
	}

	var planned []*trigger
	w := &r.walker
	w.use(on, r.program)
	for _, f := range changed.Rows() {
		ts.index.Each(f, func(t *trigger) {
			if err != nil || !runs(t) || slices.Contains(planned, t) {
				return
			}
			finished := false
			if t.rule.Where == nil {
				finished, err = r.walk(w, t, f)
			}
			if !finished {
				planned = append(planned, t)
				plan(t)
			}
		})
	}
	return err
}

// mostWalkedSteps is the work of nested loops for one fact and one trigger from which a plan is likely to be faster.
const mostWalkedSteps = 1024

// walk offers what a plain rule derives from the solutions in which a trigger is one fact, unless they take too long to find.
func (r *round) walk(w *walker, t *trigger, f fact) (finished bool, err error) {
	w.stepsLeft = min(mostWalkedSteps, r.Draft.Layout.Rows)
	w.solve(t, f, func(values []id) bool {
		switch {
		case len(t.rule.Head) == 0:
			err = &violation{t.rule, slices.Clone(values)}
		case t.isHead:
			err = r.offer(f, t.rule)
			return false
		}
		for i := 0; i < len(t.rule.Head) && err == nil; i++ {
			if derived := instance(&t.rule.Head[i], values); isTriple(&derived) {
				err = r.offer(derived, t.rule)
			}
		}
		return err == nil
	})
	if err == nil {
		err = w.err
	}
	return w.stepsLeft >= 0, err
}

// instance returns an atom with the values of its variables, and 0 for an unbound one.
func instance(atom *rules.Atom, values []id) fact {
	return fact{atom[0].ID | values[atom[0].Var], atom[1].ID | values[atom[1].Var], atom[2].ID | values[atom[2].Var]}
}

func isTriple(f *fact) bool {
	return f[0].IsResource() && f[1].Tag() == dictionary.TagIRI && f[2] != dictionary.Unbound
}

// offer takes in one fact if the round can change it. by is the rule that derives it, or nil.
func (r *round) offer(f fact, by *rule) error {
	if _, seen := r.walked[f]; seen {
		return nil
	}
	if r.walked == nil {
		r.walked = map[fact]struct{}{}
	}
	r.walked[f] = struct{}{}
	has, err := r.state.Has(f)
	if has == r.adds || err != nil {
		return err
	}
	counts, err := r.admit(f, by)
	if counts {
		r.found = append(r.found, f)
	}
	return err
}

// admit has the last word on a fact that the state lacks and the round would add, or that it has and the round would remove.
func (r *round) admit(f fact, by *rule) (counts bool, err error) {
	if !r.adds {
		if stays, err := r.stays(f, r.state); stays || err != nil {
			return false, err
		}
	} else if f[1] == r.program.SameAs {
		err = r.checkClique(f, by, r.state)
	}
	if err != nil || !r.program.IsAxiom(f) {
		return true, err
	}
	r.hasAxioms = true
	if !r.adds || r.stratum == 0 {
		return true, nil
	}
	// The strata were worked out from the axioms, and would not hold with one more.
	if had, err := r.lower.Has(f); had || err != nil {
		return true, err
	}
	return false, &ruleError{fault.Invalid("the rule %s depends on what is absent, so it must not lead to an axiom of the ontology", r.program.firstIn(r.stratum))}
}

// take is offer for facts that a sieve has let through. It may change them. Any worker may call it.
func (r *round) take(facts []fact, by *rule) error {
	r.mu.Lock()
	kept := facts[:0]
	for _, f := range facts {
		counts, err := r.admit(f, by)
		if err != nil {
			r.mu.Unlock()
			return err
		}
		if counts {
			kept = append(kept, f)
		}
	}
	r.mu.Unlock()
	return r.out.Add(r.ctx, kept)
}

// runTasks runs the plans, on all workers if there are several.
func (r *round) runTasks() error {
	if len(r.tasks) == 0 {
		return nil
	}
	tasks := shareBodies(r.tasks)
	workers := min(r.Workers, len(tasks))
	for len(r.sieves) < workers {
		r.sieves = append(r.sieves, newSieve(r.Draft.Memory/sieveShare/int64(r.Workers)))
	}
	views := newViews(r.derivation)
	var next atomic.Int32
	return pipeline.Parallel(r.ctx, workers, func(ctx context.Context, worker int) error {
		s := r.sieves[worker]
		s.begin(r)
		defer s.end()
		for i := int(next.Add(1)) - 1; i < len(tasks); i = int(next.Add(1)) - 1 {
			if err := r.runTask(ctx, tasks[i], views, s); err != nil {
				return err
			}
			r.report(float64(i+1) / float64(len(tasks)))
		}
		return nil
	})
}

// report tells of the progress, given the share of the round that is done. Nothing says how many rounds there will be,
// so each is taken for half of what is left.
func (r *round) report(share float64) {
	if r.Progress == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reported = max(r.reported, 1-math.Pow(0.5, float64(r.rounds)+share))
	r.Progress(r.Draft.Moved(), r.reported)
}
