package reason

import (
	"encoding/binary"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/rdf"
)

// program is the rules for one ontology, indexed by what they read and derive. It serves one job at a time.
type program struct {
	*rules.Program
	set                *rules.Set
	rules, constraints []*rule
	strata             int // the highest of any rule
	derivers           readers

	// These are made when they are first needed.
	byHead       *triggers
	byConstraint *readers
}

type rule = rules.Rule

// readers is the patterns in the bodies of some rules.
type readers struct {
	positive triggers // those whose matches can give solutions
	negative triggers // and those whose matches can take solutions away
}

// trigger is a pattern of a rule, from whose matches the rule can be run.
type trigger struct {
	rule     *rule
	atom     *rules.Atom
	position int // of the atom in the body of a plain rule, or else -1
	isHead   bool
	order    []int // in which nested loops join the other atoms, once they have
}

// triggers finds the triggers that a fact matches.
type triggers struct {
	index delta.Index[*trigger]
	all   []*trigger
}

func (ts *triggers) add(t *trigger) {
	ts.index.Add(patternOf(t.atom), t)
	ts.all = append(ts.all, t)
}

// patternOf returns the constants of an atom, and 0 for each variable.
func patternOf(atom *rules.Atom) fact { return fact{atom[0].ID, atom[1].ID, atom[2].ID} }

func (rs *readers) add(r *rule) {
	for i := range r.Body {
		rs.positive.add(&trigger{rule: r, atom: &r.Body[i], position: i})
	}
	for i := range r.Reads {
		t := &trigger{rule: r, atom: &r.Reads[i].Atom, position: -1}
		if r.Reads[i].Positive {
			rs.positive.add(t)
		}
		if r.Reads[i].Negative {
			rs.negative.add(t)
		}
	}
}

// compile returns the program for the ontology in some facts. Unless stratified is nil, it takes the rules above stratum 0 from there.
func compile(set *rules.Set, facts rules.Facts, stratified *program) (*program, error) {
	compiled, err := set.Compile(facts)
	if err != nil {
		return nil, err
	}
	p := &program{Program: compiled, set: set}
	for _, r := range compiled.Rules {
		if len(r.Head) == 0 {
			p.constraints = append(p.constraints, r)
		} else if r.Stratum == 0 || stratified == nil {
			p.add(r)
		}
	}
	for i := 0; stratified != nil && i < len(stratified.rules); i++ {
		if r := stratified.rules[i]; r.Stratum > 0 {
			p.add(r)
		}
	}
	return p, nil
}

func (p *program) add(r *rule) {
	p.rules, p.strata = append(p.rules, r), max(p.strata, r.Stratum)
	p.derivers.add(r)
}

// heads returns the triggers that are the atoms of the heads.
func (p *program) heads() *triggers {
	if p.byHead == nil {
		p.byHead = new(triggers)
		for _, r := range p.rules {
			for i := range r.Head {
				p.byHead.add(&trigger{rule: r, atom: &r.Head[i], position: -1, isHead: true})
			}
		}
	}
	return p.byHead
}

// checkers returns the triggers of the constraints.
func (p *program) checkers() *readers {
	if p.byConstraint == nil {
		p.byConstraint = new(readers)
		for _, r := range p.constraints {
			p.byConstraint.add(r)
		}
	}
	return p.byConstraint
}

// firstIn returns the name of a rule in a stratum.
func (p *program) firstIn(stratum int) string {
	for _, r := range p.rules {
		if r.Stratum == stratum {
			return r.Name
		}
	}
	return ""
}

// rulesNotIn returns the rules that another program of the same set lacks, or has only for other axioms.
func (p *program) rulesNotIn(other *program) (missing []*rule) {
	var keys ruleKeys
	theirs := make(map[string]bool, len(other.rules))
	for _, r := range other.rules {
		theirs[string(keys.of(r))] = true
	}
	for _, r := range p.rules {
		if !theirs[string(keys.of(r))] {
			missing = append(missing, r)
		}
	}
	return missing
}

// ruleKeys makes keys that are equal for equal rules.
type ruleKeys struct {
	key []byte
	// The rules for the cells of a list share one long slice of axioms, so each distinct one gets a number.
	numbers map[string]int
	last    []fact
	number  int // of last
}

// of returns a key that is valid until the next call.
func (k *ruleKeys) of(r *rule) []byte {
	if len(r.Axioms) != len(k.last) || len(r.Axioms) > 0 && &r.Axioms[0] != &k.last[0] {
		k.last, k.number = r.Axioms, k.numberOf(r.Axioms)
	}
	k.key = binary.AppendUvarint(k.key[:0], uint64(k.number))
	k.key = append(appendAtoms(appendBody(k.key, r), r.Head), r.Name...)
	return k.key
}

func (k *ruleKeys) numberOf(axioms []fact) int {
	if len(axioms) == 0 {
		return 0
	}
	k.key = k.key[:0]
	for _, axiom := range axioms {
		for _, term := range axiom[:3] {
			k.key = binary.LittleEndian.AppendUint64(k.key, uint64(term))
		}
	}
	if k.numbers == nil {
		k.numbers = map[string]int{}
	}
	if k.numbers[string(k.key)] == 0 {
		k.numbers[string(k.key)] = len(k.numbers) + 1
	}
	return k.numbers[string(k.key)]
}

// appendBody appends a key that is equal for plain rules with the same body.
func appendBody(key []byte, r *rule) []byte {
	key = binary.AppendUvarint(appendAtoms(key, r.Body), uint64(len(r.Different)))
	for i := range r.Different {
		key = appendSlots(key, r.Different[i][:])
	}
	return key
}

func appendAtoms(key []byte, atoms []rules.Atom) []byte {
	key = binary.AppendUvarint(key, uint64(len(atoms)))
	for i := range atoms {
		key = appendSlots(key, atoms[i][:])
	}
	return key
}

func appendSlots(key []byte, slots []rules.Slot) []byte {
	for _, slot := range slots {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(slot.ID)), uint64(slot.Var))
	}
	return key
}

// draftFacts is a state of a draft, as the compiler reads it.
type draftFacts struct {
	closure.State
	*dictionary.Writer
}

// facts returns the draft as it is now.
func (d *derivation) facts() draftFacts { return draftFacts{d.Draft.State(), d.Terms} }

func (f draftFacts) Term(term id) (rdf.Term, error) { return f.Writer.View().Term(term) }
