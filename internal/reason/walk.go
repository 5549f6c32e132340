package reason

import (
	"slices"

	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/internal/storage/closure"
)

// walker finds solutions of plain rules by nested loops, a fact at a time. For a few changes, making a plan would cost
// many times as much as the join itself.
type walker struct {
	facts     closure.State
	sameAs    id  // owl:sameAs, or 0
	absent    id  // a predicate that none of them has, or 0
	stepsLeft int // searches and matches; below 0 it has given up
	err       error

	values []id // of the variables of all the rules that are being solved, one above the other
}

// use makes w read some facts. The rules of equality match every fact, so it first looks whether they have anything to do.
func (w *walker) use(facts closure.State, p *program) {
	if w.facts.Identity() == facts.Identity() {
		return
	}
	w.facts, w.sameAs, w.absent = facts, p.SameAs, 0
	hasSome := p.SameAs == 0
	if !hasSome {
		w.match(fact{0, p.SameAs}, func(fact) bool {
			hasSome = true
			return false
		})
	}
	if !hasSome {
		w.absent = p.SameAs
	}
}

// solve calls yield with the values of the variables, by number, for each solution of a rule in which a trigger is a fact.
// It stops when yield returns false. yield may call solve.
func (w *walker) solve(t *trigger, f fact, yield func(values []id) bool) {
	below := len(w.values)
	w.values = slices.Grow(w.values, t.rule.Vars+1)[:below+t.rule.Vars+1]
	values := w.values[below:]
	clear(values)
	if t.order == nil {
		t.order = joinOrder(t, w.sameAs)
	}
	if bind(t.atom, &f, values) {
		w.join(t.rule, t.order, values, yield)
	}
	w.values = w.values[:below]
}

// join matches some atoms of a rule in turn. It reports whether to go on.
func (w *walker) join(r *rule, order []int, values []id, yield func([]id) bool) bool {
	for _, pair := range r.Different {
		if left := pair[0].ID | values[pair[0].Var]; left != 0 && left == pair[1].ID|values[pair[1].Var] {
			return true
		}
	}
	if len(order) == 0 {
		return yield(values)
	}
	if !w.step() {
		return false
	}
	atom := &r.Body[order[0]]
	pattern, goesOn := instance(atom, values), true
	next := func(f fact) bool {
		goesOn = w.step() && (!bind(atom, &f, values) || w.join(r, order[1:], values, yield))
		for position := range atom {
			if pattern[position] == 0 {
				values[atom[position].Var] = 0
			}
		}
		return goesOn
	}
	// The order was only guessed. If it leads to many matches, it may have met a hub, and counting shows a better one.
	var room [fewMatches + 1]fact
	few := room[:0]
	if len(order) > 1 {
		w.match(pattern, func(f fact) bool {
			few = append(few, f)
			return len(few) <= fewMatches
		})
		if len(few) <= fewMatches {
			for i := 0; i < len(few) && goesOn; i++ {
				next(few[i])
			}
			return goesOn && w.err == nil
		}
		if best := w.narrowest(r, order, values); best > 0 {
			return w.join(r, slices.Concat(order[best:best+1], order[:best], order[best+1:]), values, yield)
		}
	}
	w.match(pattern, next)
	return goesOn && w.err == nil
}

// fewMatches is how many matches of an atom are joined without asking whether another atom has fewer.
const fewMatches = 12

func (w *walker) match(pattern fact, yield func(fact) bool) {
	if pattern[1] != 0 && pattern[1] == w.absent {
		return
	}
	if err := w.facts.Match(pattern, yield); err != nil {
		w.err = err
	}
}

// narrowest returns the place in an order of the atom with the fewest matches.
func (w *walker) narrowest(r *rule, order []int, values []id) (best int) {
	var fewest int64
	for i, atom := range order {
		n, err := w.facts.Estimate(instance(&r.Body[atom], values))
		if err != nil {
			w.err = err
			return 0
		}
		if i == 0 || n < fewest {
			best, fewest = i, n
		}
	}
	return best
}

func (w *walker) step() bool {
	w.stepsLeft--
	return w.stepsLeft >= 0
}

// bind gives the variables of an atom the terms of a fact that has its constants. It reports whether their values allow that.
func bind(atom *rules.Atom, f *fact, values []id) bool {
	for position, slot := range atom {
		if slot.Var == 0 {
			continue
		}
		if value := values[slot.Var]; value != 0 && value != f[position] {
			return false
		}
		values[slot.Var] = f[position]
	}
	return true
}

// joinOrder returns the atoms of a body other than the trigger, each time the one that is likely to have the fewest matches.
func joinOrder(t *trigger, sameAs id) []int {
	body, bound := t.rule.Body, make([]bool, t.rule.Vars+1)
	order, left := []int{}, make([]int, 0, len(body))
	for i := range body {
		if i != t.position {
			left = append(left, i)
		}
	}
	for last := t.atom; len(left) > 0; {
		for _, slot := range last {
			bound[slot.Var] = true
		}
		best := 0
		for i := range left {
			if narrowness(&body[left[i]], bound, sameAs) > narrowness(&body[left[best]], bound, sameAs) {
				best = i
			}
		}
		last, order = &body[left[best]], append(order, left[best])
		left = slices.Delete(left, best, best+1)
	}
	return order
}

// narrowness ranks an atom by what is known of it. A subject has few facts. An object that is a constant is most often
// a class, and has more than one that a variable has brought. Most terms are the same as no other.
func narrowness(atom *rules.Atom, bound []bool, sameAs id) (rank int) {
	isKnown := func(slot rules.Slot) bool { return slot.Var == 0 || bound[slot.Var] }
	if sameAs != 0 && atom[1].ID == sameAs && (isKnown(atom[0]) || isKnown(atom[2])) {
		rank += 16
	}
	if isKnown(atom[0]) {
		rank += 8
	}
	if isKnown(atom[1]) {
		rank += 2
	}
	switch {
	case atom[2].Var == 0:
		rank++
	case bound[atom[2].Var]:
		rank += 4
	}
	return rank
}
