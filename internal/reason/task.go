package reason

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/tuning"
)

// task is work of a round that one plan does: the solutions of a body in a state, or those in which a trigger matches a changed
// fact. Without rules, it is the changed facts themselves.
type task struct {
	rules   []*rule // that have the body
	on      closure.State
	trigger *trigger
	changed *closure.Set
}

// shareBodies makes one task of those whose rules differ only in their heads, as the domains of one property do.
func shareBodies(tasks []*task) (shared []*task) {
	type sameWork struct {
		body     string
		position int
		changed  *closure.Set
		state    any
	}
	first := map[sameWork]*task{}
	for _, t := range tasks {
		if t.rules == nil || t.rules[0].Where != nil || len(t.rules[0].Head) == 0 || t.trigger != nil && t.trigger.isHead {
			shared = append(shared, t)
			continue
		}
		work := sameWork{body: string(appendBody(nil, t.rules[0])), changed: t.changed, state: t.on.Identity()}
		if t.trigger != nil {
			work.position = t.trigger.position
		}
		if earlier := first[work]; earlier != nil {
			earlier.rules = append(earlier.rules, t.rules...)
			continue
		}
		first[work] = t
		shared = append(shared, t)
	}
	return shared
}

// views has the states that the plans of one round read, each made once.
type views struct {
	*derivation
	mu   sync.Mutex
	made map[any]*index.Snapshot
}

func newViews(d *derivation) *views { return &views{derivation: d, made: map[any]*index.Snapshot{}} }

func (v *views) of(identity any, runs closure.Runs, typical bool) *index.Snapshot {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.made[identity] == nil {
		v.made[identity] = v.view(runs, typical)
	}
	return v.made[identity]
}

// query returns the query of a task, whose columns are some variables of its body. It holds its states.
func (v *views) query(t *task, vars []int) (*engine.Query, error) {
	v.limits.terms.RLock()
	defer v.limits.terms.RUnlock()
	request := func(state *index.Snapshot) plan.Request {
		settings := tuning.DefaultQuery()
		settings.Workers, settings.MemoryBytes = v.Workers, max(v.Draft.Memory/queryShare/int64(v.Workers), leastQueryBytes)
		if t.rules[0].Computes {
			settings.MemoryBytes = max(settings.MemoryBytes, v.TermBytes) // a query keeps its new terms to its end
		}
		return plan.Request{Sources: []plan.Source{{Snapshot: state}}, Settings: settings, Base: t.rules[0].Base}
	}
	typical := !v.Fresh && v.Draft.Moved() < int64(mostListedChanges*v.Draft.Layout.Rows)
	q := &engine.Query{Request: request(v.of(t.on.Identity(), t.on.View, typical))}
	q.Held = slices.Clone(q.Sources)
	body := speller{rule: t.rules[0], terms: q.Sources[0].Snapshot.Dictionary()}
	if t.trigger == nil {
		q.Op = body.where()
	} else {
		whole, changed := q.Request, request(v.of(t.changed, t.changed.Run, false))
		q.Op, q.Held = body.from(t.trigger, &changed, &whole), append(q.Held, changed.Sources...)
	}
	q.Op, q.Columns = body.project(q.Op, vars)
	if body.err != nil {
		return nil, body.err
	}
	for _, source := range q.Held {
		source.Snapshot.Retain()
	}
	return q, nil
}

const (
	// queryShare is the divisor of the job's memory that gives that of the plans which run at once.
	queryShare      = 4
	leastQueryBytes = 64 << 20
)

// headVars returns the variables that the heads of some rules have, or all those of a constraint.
func headVars(all []*rule) (vars []int) {
	for _, r := range all {
		for v := 1; v <= r.Vars && len(r.Head) == 0; v++ {
			vars = append(vars, v)
		}
		for _, atom := range r.Head {
			for _, slot := range atom {
				if slot.Var != 0 && !slices.Contains(vars, slot.Var) {
					vars = append(vars, slot.Var)
				}
			}
		}
	}
	return vars
}

// runTask gives a sieve all that a task derives.
func (r *round) runTask(ctx context.Context, t *task, views *views, s *sieve) error {
	if t.rules == nil {
		s.by = nil
		return cmp.Or(siftAll(ctx, t.changed, s), s.flush())
	}
	first, vars := t.rules[0], headVars(t.rules)
	q, err := views.query(t, vars)
	if err != nil {
		return err
	}
	ctx = q.Begin(ctx)
	defer q.End()
	s.by = first
	err = q.IDs(ctx, func(cols [][]id, n int) (err error) {
		if first.Where != nil {
			if cols, err = r.withStoredTerms(q, first, cols, n); err != nil {
				return err
			}
		}
		if len(first.Head) == 0 {
			return violationIn(first, cols)
		}
		return siftHeads(t.rules, vars, cols, n, s)
	})
	err = cmp.Or(err, s.flush())
	var named *ruleError
	if err != nil && ctx.Err() == nil && !errors.As(err, &named) {
		return &ruleError{fmt.Errorf("the rule %s: %w", first.Name, err)}
	}
	return err
}

// ruleError is an error that names its rule.
type ruleError struct{ error }

func (e *ruleError) Unwrap() error { return e.error }

func violationIn(constraint *rule, cols [][]id) *violation {
	v := &violation{constraint, make([]id, constraint.Vars+1)}
	for c, col := range cols {
		if col != nil {
			v.values[c+1] = col[0]
		}
	}
	return v
}

// siftHeads sifts the heads of some rules for n solutions. cols has the values of vars.
func siftHeads(all []*rule, vars []int, cols [][]id, n int, s *sieve) error {
	columnOf := func(slot rules.Slot) column {
		if slot.Var == 0 {
			return column{value: slot.ID}
		}
		return column{ids: cols[slices.Index(vars, slot.Var)]}
	}
	for _, r := range all {
		for _, atom := range r.Head {
			if err := s.sift(columnOf(atom[0]), columnOf(atom[1]), columnOf(atom[2]), n); err != nil {
				return err
			}
		}
	}
	return nil
}

// siftAll sifts a set, in the order in which the sieve searches.
func siftAll(ctx context.Context, facts *closure.Set, s *sieve) error {
	rows, err := facts.Stream(closure.POS)
	if err != nil {
		return err
	}
	var subjects, predicates, objects []id
	return rows.Each(func(rows []fact) error {
		subjects, predicates, objects = subjects[:0], predicates[:0], objects[:0]
		for _, row := range rows {
			predicates, objects, subjects = append(predicates, row[0]), append(objects, row[1]), append(subjects, row[2])
		}
		return cmp.Or(s.sift(column{ids: subjects}, column{ids: predicates}, column{ids: objects}, len(rows)), context.Cause(ctx))
	})
}

// withStoredTerms returns n solutions of a general rule in the IDs of the store, to which it adds the terms that the rule has made.
func (r *round) withStoredTerms(q *engine.Query, by *rule, cols [][]id, n int) ([][]id, error) {
	if err := r.checkEndless(by, n); err != nil {
		return nil, err
	}
	stored, decoder := q.Sources[0].Snapshot.Dictionary(), q.Terms.Decoder()
	isNew := func(term id) bool { return term.IsStored() && !stored.Has(term) }
	cols = slices.Clone(cols)
	for c, col := range cols {
		if col == nil || !slices.ContainsFunc(col[:n], isNew) {
			continue
		}
		cols[c] = slices.Clone(col[:n])
		for i, term := range cols[c] {
			if !isNew(term) {
				continue
			}
			made := decoder.Term(term)
			err := cmp.Or(decoder.Flush(), r.checkEndless(by, solutionsForATerm))
			if err == nil {
				cols[c][i], err = r.intern(made)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return cols, nil
}
