package reason

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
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

// contradiction returns the error by which a commit is refused.
func (d *derivation) contradiction(v *violation) error {
	return fmt.Errorf("%w: %s", fault.ErrContradiction, v.Error())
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
