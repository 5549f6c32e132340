package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// Only the rules with a negative read are put into strata. To see which of them depend on which, the head of each is
// followed through all other rules, as a pattern in which 0 is any term. So ?x a :Idle is not taken for ?x a :Active.
//
// The generic rules, such as cax-sco, would turn any class into any other. So their atoms about the ontology are looked up
// among the facts, which makes those facts axioms too.

// IsMonotone reports whether more facts never take a solution of r away.
func (r *Rule) IsMonotone() bool {
	return !slices.ContainsFunc(r.Reads, func(read Read) bool { return read.Negative })
}

// reader is one premise of a rule.
type reader struct {
	rule *Rule
	Read
	index int // in the body of a plain rule
}

// dependency says that what one rule derives can lead to a fact that another reads.
type dependency struct {
	from, to *Rule
	negative bool
	through  *trail
}

// trail is a pattern with the rules that led to it.
type trail struct {
	pattern  Fact
	rule     *Rule // whose head it is
	previous *trail
}

func (c *compiler) stratify() {
	var negating []*Rule
	for _, r := range c.Rules {
		if !r.IsMonotone() {
			r.Stratum = 1
			negating = append(negating, r)
		}
	}
	if len(negating) == 0 {
		return
	}
	readers := c.readersByPredicate()
	dependents := map[*Rule][]dependency{}
	for _, r := range negating {
		dependents[r] = c.follow(r, readers)
	}
	for _, r := range negating {
		for _, d := range dependents[r] {
			if !d.negative {
				continue
			}
			if back, found := findWay(dependents, d.to, r, map[*Rule]bool{}); found {
				c.fail(cycleError(append(back, d)))
				return
			}
		}
	}
	for raised := true; raised; {
		raised = false
		for _, r := range negating {
			for _, d := range dependents[r] {
				least := r.Stratum
				if d.negative {
					least++
				}
				if d.to.Stratum < least {
					d.to.Stratum, raised = least, true
				}
			}
		}
	}
}

// readersByPredicate lists the premises of all rules under their predicates, or under 0.
func (c *compiler) readersByPredicate() map[ID][]reader {
	readers := map[ID][]reader{}
	for _, r := range c.Rules {
		for i, a := range r.Body {
			readers[a[1].ID] = append(readers[a[1].ID], reader{r, Read{Atom: a, Positive: true}, i})
		}
		for _, read := range r.Reads {
			readers[read.Atom[1].ID] = append(readers[read.Atom[1].ID], reader{rule: r, Read: read})
		}
	}
	return readers
}

// follow returns the rules with negation that can read what start derives, or what monotone rules derive from that.
func (c *compiler) follow(start *Rule, readers map[ID][]reader) (found []dependency) {
	var queue []*trail
	seen := map[Fact]bool{}
	reach := func(r *Rule, b binding, previous *trail) {
		for _, a := range r.Head {
			if pattern := b.pattern(a); !seen[pattern] {
				seen[pattern] = true
				queue = append(queue, &trail{pattern, r, previous})
			}
		}
	}
	noted := map[dependency]bool{}
	reach(start, nil, nil)
	for i := 0; i < len(queue); i++ {
		t := queue[i]
		for _, read := range candidates(readers, t.pattern[1]) {
			b, ok := make(binding, read.rule.Vars+1).unify(read.Atom, t.pattern)
			d := dependency{from: start, to: read.rule, negative: read.Negative}
			switch {
			case !ok:
			case read.rule.IsMonotone():
				c.lookUp(read.rule, b, 1<<read.index, func(b binding) { reach(read.rule, b, t) })
			case !noted[d]:
				noted[d] = true
				d.through = t
				found = append(found, d)
			}
		}
	}
	return found
}

// candidates returns the premises that may match a pattern with some predicate, in a fixed order.
func candidates(readers map[ID][]reader, predicate ID) (found []reader) {
	if predicate != 0 {
		return slices.Concat(readers[predicate], readers[0])
	}
	for _, p := range slices.Sorted(maps.Keys(readers)) {
		found = append(found, readers[p]...)
	}
	return found
}

// lookUp calls use with b, unless it breaks an inequality. In a generic rule, it first extends b in each way that the
// ontology allows. done has a bit for each atom of its body that is matched already.
func (c *compiler) lookUp(r *Rule, b binding, done uint64, use func(binding)) {
	for _, pair := range r.Different {
		if id := b.value(pair[0]); id != 0 && id == b.value(pair[1]) {
			return
		}
	}
	for i, a := range r.Body {
		pattern := b.pattern(a)
		aboutOntology := r.generic && a[1].ID != 0 && a[1].ID != c.words.typ
		if !aboutOntology || done&(1<<i) != 0 || pattern[0] == 0 && pattern[2] == 0 {
			continue
		}
		for _, f := range c.match(pattern) {
			if next, ok := b.unify(a, f); ok {
				c.lookUp(r, next, done|1<<i, use)
			}
		}
		return
	}
	use(b)
}

// findWay returns dependencies that lead from one rule to another.
func findWay(dependents map[*Rule][]dependency, from, to *Rule, visited map[*Rule]bool) ([]dependency, bool) {
	if from == to {
		return nil, true
	}
	visited[from] = true
	for _, d := range dependents[from] {
		if visited[d.to] {
			continue
		}
		if rest, found := findWay(dependents, d.to, to, visited); found {
			return append([]dependency{d}, rest...), true
		}
	}
	return nil, false
}

// cycleError names the rules on a cycle whose last dependency is negative.
func cycleError(cycle []dependency) error {
	var names []string
	for _, d := range slices.Backward(cycle) {
		for t := d.through; t != nil; t = t.previous {
			names = append(names, t.rule.Name)
		}
	}
	slices.Reverse(names)
	const problem = "negation is not stratified: the rule %s negates, aggregates or optionally matches facts that "
	if len(names) == 1 {
		return fault.Invalid(problem+"it may derive itself", names[0])
	}
	return fault.Invalid(problem+"may follow from its own conclusions, through %s", names[0], strings.Join(names[1:], ", then "))
}
