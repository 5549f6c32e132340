package index

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// A store that reasons keeps its closure whole, in four orders of its own: the asserted triples that its rules cover, and
// the derived ones. A query reads those as it would the default graph, so it runs exactly as on plain data, and the asserted
// quads stay untouched beside them. The changes of a commit to the closure are in the same batch as the commit, and in the
// same overlay, where [closure.Graph] stands in the place of their graph.

// reasoning is the record of how a store reasons. It is missing in a store that has never had rules, and is written only
// together with a new base:
//
//	| since | the commit that set or dropped the rules | flags | count | each graph | the rules, if it has any |
//
// Each graph and the rules come with their length.
type reasoning struct {
	closure.Setup
	// since is the oldest commit after which the changes of every commit to the closure are in the history.
	since uint64
}

// The flags of the record.
const (
	coversDefault = 1 << iota
	coversAllNamed
	refusesContradictions
)

// on reports whether there are rules. r may be nil.
func (r *reasoning) on() bool { return r != nil && r.On() }

// getReasoning returns the record, or nil.
func getReasoning(store kv.Reader) (r *reasoning, err error) {
	_, err = store.Get(kv.SpaceReasoning.Key(0), func(value []byte) error {
		in := wire.NewReader(value)
		r = &reasoning{since: in.Uint()}
		r.Commit = in.Uint()
		flags := in.Count(coversDefault | coversAllNamed | refusesContradictions)
		r.Scope.Default, r.Scope.AllNamed = flags&coversDefault != 0, flags&coversAllNamed != 0
		r.Refuses = flags&refusesContradictions != 0
		for range in.Count(in.Len()) {
			r.Scope.Graphs = append(r.Scope.Graphs, string(in.Bytes(in.Count(in.Len()))))
		}
		if in.Len() > 0 {
			r.Rules = slices.Clone(in.Bytes(in.Count(in.Len())))
		}
		if !in.Done() {
			return fault.Corrupt("the record of its rules cannot be read")
		}
		return nil
	})
	return r, err
}

// put adds the record to a batch, with another since. It does nothing for a nil record.
func (r *reasoning) put(b *kv.Batch, since uint64) {
	if r == nil {
		return
	}
	var flags uint64
	for flag, isSet := range map[uint64]bool{coversDefault: r.Scope.Default, coversAllNamed: r.Scope.AllNamed, refusesContradictions: r.Refuses} {
		if isSet {
			flags |= flag
		}
	}
	var value []byte
	for _, n := range [...]uint64{since, r.Commit, flags, uint64(len(r.Scope.Graphs))} {
		value = binary.AppendUvarint(value, n)
	}
	for _, graph := range r.Scope.Graphs {
		value = append(binary.AppendUvarint(value, uint64(len(graph))), graph...)
	}
	if r.On() {
		value = append(binary.AppendUvarint(value, uint64(len(r.Rules))), r.Rules...)
	}
	_ = b.Put(kv.SpaceReasoning.Key(0), value)
}

// Reasoning returns how the store reasons now, or as the transaction of s found it. That holds for its past states too.
// It returns nil if the store has never had rules, and for a view.
func (s *Snapshot) Reasoning() *closure.Setup {
	if s.base.reasoning == nil || s.kind == viewState {
		return nil
	}
	return &s.base.reasoning.Setup
}

// Reason derives the closure under some rules, which replace any that the store has, and keeps it exact from then on.
// A setup without rules drops the closure. Either is one commit that changes no quad, or fails and changes nothing.
// progress may be nil; see [closure.Job].
func (s *Store) Reason(ctx context.Context, setup closure.Setup, progress func(facts int64, done float64)) (c Commit, err error) {
	err = s.exclusively(ctx, func(ctx context.Context) error {
		if err := s.drain(ctx); err != nil {
			return err
		}
		w, err := s.beginRewrite()
		if err != nil {
			return err
		}
		defer w.close()
		if !setup.On() && !w.from.base.reasoning.on() {
			c = w.from.commit.unchanged()
			return nil
		}
		c, err = w.reason(ctx, &reasoning{Setup: setup}, progress)
		return err
	}, s.rewriting, s.writing)
	if err != nil {
		return c, err
	}
	return s.afterCommit(ctx, c)
}

// derivingShare is about the share of the time for a first closure that deriving takes. The rest is writing it.
const derivingShare = 0.6

func (w *rewrite) reason(ctx context.Context, r *reasoning, progress func(int64, float64)) (_ Commit, err error) {
	s, terms := w.from.Store(), w.from.Dictionary().NewWriter()
	if progress == nil {
		progress = func(int64, float64) {}
	}
	var derived int64
	if r.On() {
		derived, err = w.deriveAfresh(ctx, w.from, &r.Setup, terms, nil, progress)
	} else {
		err = w.writeClosure(ctx, func(ctx context.Context, _ closure.Order, present *blocks.Run, out kv.Writer) (*blocks.Run, error) {
			return present.Emptied().Fill(ctx, nil, blocks.NoRows, out)
		})
	}
	if err != nil {
		return Commit{}, err
	}
	progress(derived, (1+derivingShare)/2)
	if err := w.eachOrder(ctx, s.settings.Workers, closureSPO); err != nil {
		return Commit{}, err
	}

	c := w.from.commit.after()
	c.Bulk, r.Commit = true, c.T
	w.setReasoning(r, c.T)
	dict := terms.Finish(&w.rest)
	putCommit(&w.rest, record{Commit: c})
	putManifest(&w.rest, manifestLatest, c.T, dict.State())
	if err := w.commit(ctx, c, dict); err != nil {
		return Commit{}, err
	}
	// What a failure leaves here is never read, and goes with the next prune.
	_ = s.deleteRange(kv.SpaceChanges.Key(closureChanges), kv.SpaceChanges.Key(closureChanges+1))
	progress(derived, 1)
	return c, nil
}

// deriveAfresh writes the closure of the latest state, with some more asserted facts, in the place of the stored one.
// It returns how many facts it has derived.
func (w *rewrite) deriveAfresh(
	ctx context.Context, state *Snapshot, setup *closure.Setup, terms *dictionary.Writer, more *closure.Set, progress func(int64, float64),
) (int64, error) {
	// The reasoner goes through most blocks, which would fill the store's cache with copies that no query needs.
	own := cache.New(state.Store().settings.LoadBytes / reasoningCacheShare)
	job, err := state.withCache(own).freshJob(ctx, setup, terms, own, more)
	if err != nil {
		return 0, err
	}
	defer job.Draft.Close()
	job.Refuses = setup.Refuses
	job.Progress = func(facts int64, done float64) { progress(facts, done*derivingShare) }
	if err := state.run(ctx, job); err != nil {
		return 0, err
	}
	progress(job.Draft.Moved(), derivingShare)
	w.reclassifies = true
	return job.Draft.Moved(), w.writeClosure(ctx, func(ctx context.Context, o closure.Order, present *blocks.Run, out kv.Writer) (*blocks.Run, error) {
		return job.Draft.Store(ctx, o, present.Emptied(), out)
	})
}

// reasoningCacheShare is the divisor of the memory for a load that gives the cache of a first closure.
const reasoningCacheShare = 16

// setReasoning makes the new base reason as a record says, which may be nil.
func (w *rewrite) setReasoning(r *reasoning, since uint64) {
	r.put(&w.rest, since)
	w.reasons = r.on()
}

// reasonLike gives a store that a repair has built the rules in the keys that it was made from.
func (s *Store) reasonLike(ctx context.Context, old kv.Reader) error {
	r, err := getReasoning(old)
	if err != nil || !r.on() {
		return err
	}
	_, err = s.Reason(ctx, r.Setup, nil)
	return err
}
