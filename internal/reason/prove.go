package reason

import (
	"cmp"

	"github.com/sluicedb/sluice/internal/storage/closure"
)

// prover looks backward from a fact for a proof by plain rules, down to facts that are still asserted. A fact that has one
// stays, and so does all that depends on it. Without that, retracting one student would delete that her course is a course,
// then that its other students are students, and so on, only to derive it all again.
//
// The search is depth first, through the facts that have not been deleted. A fact that is being searched counts as unproved,
// so no proof runs in a circle. If it is proved after all, the failures since then may be wrong, and are forgotten.
type prover struct {
	walker
	*derivation
	verdicts map[fact]bool // true if proved; false if not, or not yet
	failures []fact        // in the order in which they were found
	depth    int

	// missedProofs tells that a fact which was not proved may still follow: the search was cut short, or it takes a general rule.
	missedProofs bool
}

const (
	// The steps that all searches of a job may take: some for each retracted fact, within bounds.
	stepsForARetraction, fewestProofSteps, mostProofSteps = 256, 1 << 15, 1 << 22
	deepestProof                                          = 256
)

// stays reports whether a fact of a state is asserted or has a proof, so that it need not be deleted.
func (d *derivation) stays(f fact, state closure.State) (bool, error) {
	if d.prover == nil {
		d.prover = &prover{derivation: d, verdicts: map[fact]bool{}}
		// Tests shrink the blocks, and so reach the end of the steps with few facts.
		fewest := min(fewestProofSteps, 32*d.Draft.Layout.Rows)
		d.prover.stepsLeft = int(min(int64(fewest)+d.Retracted.Len()*stepsForARetraction, mostProofSteps))
	}
	p := d.prover
	if p.stepsLeft < 0 {
		if p.verdicts[f] {
			return true, nil
		}
		return d.IsAsserted(f)
	}
	p.use(state, d.program)
	p.failures = p.failures[:0]
	proved := p.prove(f)
	p.missedProofs = p.missedProofs || p.stepsLeft < 0
	return proved, p.err
}

func (p *prover) prove(f fact) bool {
	if proved, known := p.verdicts[f]; known {
		return proved
	}
	proved, err := p.IsAsserted(f)
	p.err = cmp.Or(p.err, err)
	switch {
	case proved || err != nil:
	case p.depth == deepestProof:
		p.missedProofs = true
		return false
	default:
		proved = p.search(f)
	}
	p.verdicts[f] = proved
	return proved
}

// search tries each rule that may derive a fact.
func (p *prover) search(f fact) (proved bool) {
	earlier := len(p.failures)
	p.verdicts[f] = false
	p.depth++
	p.program.heads().index.Each(f, func(t *trigger) {
		switch {
		case proved || p.err != nil:
		case t.rule.Where != nil:
			p.missedProofs = true
		default:
			p.solve(t, f, func(values []id) bool {
				proved = p.provePremises(t.rule, values)
				return !proved && p.err == nil
			})
		}
	})
	p.depth--
	if !proved {
		p.failures = append(p.failures, f)
		return false
	}
	for _, failed := range p.failures[earlier:] {
		delete(p.verdicts, failed)
	}
	p.failures = p.failures[:earlier]
	return true
}

func (p *prover) provePremises(r *rule, values []id) bool {
	// One that is known to fail spares the search for the others.
	for i := range r.Body {
		if proved, known := p.verdicts[instance(&r.Body[i], values)]; known && !proved {
			return false
		}
	}
	// The later atoms are most often the data, which is likelier to fail than the ontology.
	for i := len(r.Body) - 1; i >= 0; i-- {
		if !p.prove(instance(&r.Body[i], values)) {
			return false
		}
	}
	for _, axiom := range r.Axioms {
		if !p.step() || !p.prove(axiom) {
			return false
		}
	}
	return true
}
