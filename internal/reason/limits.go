package reason

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/rdf"
)

const (
	// maxClique is the most terms that owl:sameAs may make equal. A clique has the square of its size in facts, and takes
	// the cube to close.
	maxClique = 256

	// Only a rule that computes terms can derive without end. If it is recursive it may go on for maxRounds.
	// After freeRounds it may have freeSolutions, and solutionsForAFact more for each fact that the job began with.
	freeRounds, maxRounds            = 4, 10_000
	freeSolutions, solutionsForAFact = 1 << 21, 4
	// solutionsForATerm is how many solutions a new term counts as, since storing it takes that much longer.
	solutionsForATerm = 8
	// Past deepRounds a solution counts as deepWeight. Such rounds are small, and patch a block for nearly each fact.
	deepRounds, deepWeight = 1000, 64
)

// limits is what a job has used of its limits.
type limits struct {
	cliques map[id]*member

	terms     sync.RWMutex // held to add a term, and shared to take a view of them
	computing sync.Mutex
	computers map[string]*computer // by the name of the rule
}

type computer struct {
	lastRound, rounds int
	solutions         int64
	finiteIn          *program // one in which the rule is known not to be recursive, or nil
}

func limitError(name, format string, args ...any) error {
	return &ruleError{fault.Limit("the rule %s %s", name, fmt.Sprintf(format, args...))}
}

// checkEndless notes n more solutions of a general rule, and fails if it seems to derive without end.
func (r *round) checkEndless(by *rule, n int) error {
	if !by.Computes || !r.adds {
		return nil
	}
	l := &r.limits
	l.computing.Lock()
	defer l.computing.Unlock()
	c := l.computers[by.Name]
	if c == nil {
		c = &computer{lastRound: -1}
		if l.computers == nil {
			l.computers = map[string]*computer{}
		}
		l.computers[by.Name] = c
	}
	if c.lastRound != r.rounds {
		c.lastRound = r.rounds
		c.rounds++
	}
	switch {
	case c.rounds > deepRounds:
		c.solutions += deepWeight * int64(n)
	case c.rounds > freeRounds:
		c.solutions += int64(n)
	}
	most := freeSolutions + solutionsForAFact*(r.Draft.StartLen()+r.Asserted.Len())
	switch {
	case c.rounds <= maxRounds && c.solutions <= most || c.finiteIn == r.program:
		return nil
	case !r.program.isRecursive(by): // it only reads a long recursion of other rules
		c.finiteIn = r.program
		return nil
	case c.rounds > maxRounds:
		return limitError(by.Name, "seems to derive without end: it still computes new terms after %d rounds", maxRounds)
	}
	return limitError(by.Name, "seems to derive without end: it still computes ever more from its own results after %d rounds", c.rounds)
}

// intern returns the ID of a term that a rule has computed. One that is not valid RDF gives no fact.
func (d *derivation) intern(t rdf.Term) (id, error) {
	somewhere := rdf.IRI("urn:x")
	if rdf.NewTriple(somewhere, somewhere, t).In(rdf.Term{}).Validate() != nil {
		return 0, nil
	}
	d.limits.terms.Lock()
	defer d.limits.terms.Unlock()
	if d.Terms.Bytes() > d.TermBytes {
		return 0, fault.Limit("its new terms need more than the %d MiB of memory for a transaction", d.TermBytes>>20)
	}
	return d.Terms.Intern(t)
}

// checkSize fails unless the job has room for the facts of one more round.
func (d *derivation) checkSize(found *closure.Set) error {
	if d.MaxChanges == 0 || d.Draft.Moved()+found.Len() <= d.MaxChanges {
		return nil
	}
	return fault.Limit("the transaction has no memory for the more than %d derived facts that it changes; "+
		"give it more, add the data by a bulk load, or turn the rules off meanwhile", d.MaxChanges)
}

// member is a term in a forest of disjoint sets, each of which is a clique. So the size of a clique is known from the facts
// that link it, long before it has been closed.
type member struct {
	parent *member // nil in the root
	size   int     // of a root's set
}

func (m *member) root() *member {
	for m.parent != nil {
		m = m.parent
	}
	return m
}

// link puts two terms in one clique, and returns its size.
func (l *limits) link(a, b id) int {
	var roots [2]*member
	for i, term := range [...]id{a, b} {
		if l.cliques[term] == nil {
			l.cliques[term] = &member{size: 1}
		}
		roots[i] = l.cliques[term].root()
	}
	large, small := roots[0], roots[1]
	if large.size < small.size {
		large, small = small, large
	}
	if large != small {
		small.parent, large.size = large, large.size+small.size
	}
	return large.size
}

// checkClique fails if a new owl:sameAs fact makes a clique too large. by is the rule that derives it, or nil.
func (d *derivation) checkClique(f fact, by *rule, state closure.State) error {
	if !f[2].IsResource() {
		return nil // it is never a subject, so it links nothing
	}
	l := &d.limits
	if l.cliques == nil {
		l.cliques = map[id]*member{}
	}
	for _, term := range [...]id{f[0], f[2]} {
		if l.cliques[term] != nil {
			continue
		}
		err := state.Match(fact{term, f[1]}, func(same fact) bool { return !same[2].IsResource() || l.link(term, same[2]) <= maxClique })
		if err != nil {
			return err
		}
	}
	if l.link(f[0], f[2]) <= maxClique {
		return nil
	}
	name := "eq-trans"
	if by != nil {
		name = by.Name
	}
	d.limits.terms.RLock()
	defer d.limits.terms.RUnlock()
	example, err := d.Terms.View().Term(f[0])
	if err != nil {
		return err
	}
	return limitError(name, "makes more than %d terms the same as %v", maxClique, example)
}

// checkAssertedCliques is checkClique for the facts that a draft starts with.
func (d *derivation) checkAssertedCliques() (err error) {
	if d.program.SameAs == 0 {
		return nil
	}
	state := d.Draft.State()
	readErr := state.Match(fact{0, d.program.SameAs}, func(f fact) bool {
		err = cmp.Or(d.checkClique(f, nil, state), context.Cause(d.ctx))
		return err == nil
	})
	return cmp.Or(err, readErr)
}
