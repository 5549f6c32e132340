package index

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// derivation is how far a transaction has brought the closure.
type derivation struct {
	done int // the length of the log whose consequences are in the log
	memo any // what the reasoner has left with that closure
}

// reasonerMemo is what the reasoner left with the closure of a commit. It belongs to the writer.
type reasonerMemo struct {
	commit Commit
	memo   any
}

// deriveStaged adds to the log what the changes in it do to the closure. If that is the last time, it also looks for contradictions.
func (tx *Tx) deriveStaged(ctx context.Context, isLast bool) error {
	s, r := tx.from.Store(), tx.from.base.reasoning
	if !r.on() {
		return nil
	}
	refuses := isLast && r.Refuses && len(tx.log) > 0
	if tx.derived.done == len(tx.log) && !refuses {
		return nil
	}
	state := tx.from.derive(tx.overlay, tx.terms.View(), tx.from.commit, tx.log)
	job, err := state.jobAfter(ctx, blocks.Net(slices.Clone(tx.log[tx.derived.done:])), state, tx.terms)
	if err != nil {
		return err
	}
	defer job.Draft.Close()
	job.Memo = tx.derived.memo
	if job.Memo == nil && s.memo.commit == tx.from.commit {
		job.Memo = s.memo.memo
	}
	job.MaxChanges = max((s.settings.TransactionBytes-tx.terms.Bytes())/bytesOfAChange-int64(len(tx.log)), 1)
	if refuses {
		job.Refuses, job.Unchecked = true, arrange(closureSPO, tx.log, false)
	}
	if err := state.run(ctx, job); err != nil {
		return err
	}
	changes, err := job.Draft.Changes()
	if err != nil {
		return err
	}
	tx.log = append(tx.log, markedAsClosure(changes)...)
	tx.derived = derivation{done: len(tx.log), memo: job.Memo}
	return nil
}

func markedAsClosure(changes []blocks.Change) []blocks.Change {
	for i := range changes {
		changes[i].Row[Graph] = closure.Graph
	}
	return changes
}

// closureWriter writes to out what becomes of one order of the closure, and returns that.
type closureWriter func(ctx context.Context, o closure.Order, present *blocks.Run, out kv.Writer) (*blocks.Run, error)

// writeClosure writes each order of the closure.
func (w *rewrite) writeClosure(ctx context.Context, write closureWriter) error {
	return pipeline.Parallel(ctx, int(closure.Orders), func(ctx context.Context, i int) error {
		o := closureSPO + Order(i)
		present, err := w.from.Run(o)
		if err == nil {
			w.runs[o], err = write(ctx, closure.Order(i), present, w.bulk.Table(false))
		}
		return err
	})
}

// A load into a store that reasons first commits its new terms by themselves, since rules may have to read them, and
// a bulk write cannot be read before it is committed. No quad uses them yet, so nothing that can be queried has changed.
// Its quads and all that follows from them are then one write.

// loadReasoning is the part of a load that only a store with rules has.
type loadReasoning struct {
	terms   kv.Bulk
	records kv.Batch // of the terms
	job     *closure.Job
	scope   *closure.Scope
	graphs  map[dictionary.ID]bool // those that the scope names
	loaded  *closure.Builder       // the new triples that it covers
}

// beginReasoning returns where the load's terms are written.
func (l *load) beginReasoning(ctx context.Context) (terms kv.Bulk, records *kv.Batch, err error) {
	if !l.from.base.reasoning.on() {
		return l.bulk, &l.rest, nil
	}
	if terms, err = l.from.Store().kv.NewBulk(); err != nil {
		return nil, nil, err
	}
	job := l.from.closureJob(ctx, nil)
	l.reasoning = &loadReasoning{terms: terms, job: job, scope: &l.from.base.reasoning.Scope, loaded: job.Draft.NewBuilder()}
	return terms, &l.reasoning.records, nil
}

func (r *loadReasoning) close() {
	if r != nil {
		r.terms.Discard()
		r.loaded.Close()
		r.job.Draft.Close()
	}
}

// commitTerms makes a dictionary the store's, without a commit.
func (r *loadReasoning) commitTerms(s *Store, last Commit, dict *dictionary.Dictionary) error {
	if err := s.raiseFormatFor(dict); err != nil {
		return err
	}
	putManifest(&r.records, manifestLatest, last.T, dict.State())
	r.records.Sort()
	if err := r.records.Replay(r.terms.Table(true)); err != nil {
		return err
	}
	if err := r.terms.Commit(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil {
		return fault.ErrClosed
	}
	s.current = s.current.derive(s.current.overlay, dict, last, s.current.log)
	s.queued = s.current
	return nil
}

// notePremises takes in some quads that the load adds.
func (l *load) notePremises(ctx context.Context, quads []blocks.Row) error {
	r := l.reasoning
	if r == nil {
		return nil
	}
	facts := make([]closure.Fact, 0, len(quads))
	for _, quad := range quads {
		if r.covers(quad[Graph]) {
			facts = append(facts, closure.Fact{quad[Subject], quad[Predicate], quad[Object]})
		}
	}
	return r.loaded.Add(ctx, facts)
}

func (r *loadReasoning) covers(graph dictionary.ID) bool {
	if graph == dictionary.Unbound {
		return r.scope.Default
	}
	return r.scope.AllNamed || r.graphs[graph]
}

// findGraphs gets the IDs of the chosen graphs, some of which only this load may have.
func (r *loadReasoning) findGraphs(terms *dictionary.Loader) error {
	if r == nil {
		return nil
	}
	names, ids := make([]*rdf.Term, len(r.scope.Graphs)), make([]dictionary.ID, len(r.scope.Graphs))
	for i, iri := range r.scope.Graphs {
		name := rdf.IRI(iri)
		names[i] = &name
	}
	err := terms.Encoder()(names, ids)
	r.graphs = map[dictionary.ID]bool{}
	for _, id := range ids {
		r.graphs[id] = true
	}
	return err
}

// deriveLoaded writes what the load, which is commit t, does to the closure. It returns dict with the terms that the rules add.
func (l *load) deriveLoaded(ctx context.Context, t uint64, dict *dictionary.Dictionary) (_ *dictionary.Dictionary, err error) {
	r, s := l.reasoning, l.from.Store()
	if r == nil {
		return dict, nil
	}
	if err := r.commitTerms(s, l.from.commit, dict); err != nil {
		return nil, err
	}
	state, job := l.from.derive(l.from.overlay, dict, l.from.commit, l.from.log), r.job
	if job.Asserted, err = r.loaded.Finish(ctx); err != nil {
		return nil, err
	}
	job.Terms = state.Dictionary().NewWriter()
	if job.Asserted.Len() > max(job.Draft.StartLen(), int64(s.settings.UndoChanges)) {
		// The closure more than doubles. Joining all facts once is then cheaper than joining the new ones with each pattern.
		if _, err := l.deriveAfresh(ctx, state, l.from.Reasoning(), job.Terms, job.Asserted, func(int64, float64) {}); err != nil {
			return nil, err
		}
		l.setReasoning(l.from.base.reasoning, t)
		return job.Terms.Finish(&l.rest), nil
	}
	before := &premises{state: state, scope: r.scope, dict: dict}
	job.IsAsserted = func(fact closure.Fact) (bool, error) {
		if found, err := job.Asserted.Matches(fact); found || err != nil {
			return found, err
		}
		return before.has(fact)
	}
	job.Refuses = l.from.base.reasoning.Refuses
	if err := state.run(ctx, job); err != nil {
		return nil, err
	}
	err = l.writeClosure(ctx, func(ctx context.Context, o closure.Order, present *blocks.Run, out kv.Writer) (*blocks.Run, error) {
		flips, err := job.Draft.Flips(o)
		if err != nil {
			return nil, err
		}
		return present.Flip(ctx, flips, out)
	})
	if err != nil {
		return nil, err
	}
	if job.Draft.Moved() > int64(s.settings.UndoChanges) {
		l.reclassifies = true
		l.setReasoning(l.from.base.reasoning, t)
		return job.Terms.Finish(&l.rest), nil
	}
	changes, err := job.Draft.Changes()
	if err != nil {
		return nil, err
	}
	l.added[closureFacts] = slices.Clone(changes)
	history := changeWriter{out: l.bulk.Table(false), t: t}
	_, _, err = history.writeAll(markedAsClosure(changes))
	return job.Terms.Finish(&l.rest), err
}
