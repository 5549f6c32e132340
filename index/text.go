package index

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/pipeline"
)

// textKeeper keeps a store's text index up to its dictionary. A commit writes nothing to the index: its new terms
// join the tail, which background work turns into a segment once it is long.
type textKeeper struct {
	writing turn   // held by whatever writes the index; taken after the turn to rewrite
	upkeep  upkeep // its own, so that a long merge does not hold up a fold

	root    atomic.Pointer[textindex.Root]  // as a writer last read or wrote it
	changes atomic.Uint64                   // rises whenever the stored root may have changed
	opened  atomic.Pointer[textindex.Index] // the version that was opened last, whose cached pages the next one shares
}

const (
	// defaultTextTail is how many new terms of a tag make a segment. A query may have to decode that many more.
	defaultTextTail = 512
	// shortTextWeight is the most text that background work may index for Close to wait for it: a fraction of a second.
	shortTextWeight = 4 << 20
	// largeCommit is the number of quads from which a transaction indexes its own terms, as a load does.
	largeCommit = 1 << 14
	// Building a segment takes several times its text in memory, so the text is a share of the memory for a load.
	segmentShare     = 16
	maxSegmentWeight = 1 << 30
)

// IndexText turns the text index on, and indexes all terms that it lacks. Commits go on meanwhile.
// progress, which may be nil, is told how many terms are done, and how many are due.
func (s *Store) IndexText(ctx context.Context, progress func(done, total int64)) error {
	return s.exclusively(ctx, func(ctx context.Context) error {
		u, err := s.newTextUpdate()
		if err != nil {
			return err
		}
		u.LeastTail, u.Thorough, u.Progress = 1, true, progress
		return s.finishTextUpdate(ctx, u)
	}, s.text.writing)
}

// indexTextLike gives a store that has been rebuilt a text index, if the keys that it was made from have one.
func (s *Store) indexTextLike(ctx context.Context, old kv.Reader) error {
	if !textindex.WasOn(old) {
		return nil
	}
	return s.IndexText(ctx, nil)
}

// DropTextIndex turns the text index off, and gives back its space. Queries that use it go on.
func (s *Store) DropTextIndex(ctx context.Context) error {
	return s.exclusively(ctx, func(context.Context) error {
		u, err := s.newTextUpdate()
		if err != nil || !u.Root.On {
			return err
		}
		if err := s.noteTextWrite(u, u.Drop()); err != nil {
			return err
		}
		s.text.upkeep.report(nil)
		if err := s.unpinDeleted(); err != nil {
			return err
		}
		return s.kv.Compact(textindex.PageKeys())
	}, s.rewriting, s.text.writing)
}

// newTextUpdate prepares to index the terms of the last commit. The caller holds the turn to write the index.
func (s *Store) newTextUpdate() (*textindex.Update, error) {
	dict, err := s.latestDictionary()
	if err != nil {
		return nil, err
	}
	root, err := textindex.ReadRoot(s.kv, dict)
	if err != nil {
		return nil, err
	}
	s.text.root.Store(root)
	return &textindex.Update{
		Store: s.kv, Dict: dict, Root: root, Workers: s.settings.Workers,
		LeastTail: s.textTail(), MaxWeight: min(s.settings.LoadBytes/segmentShare, maxSegmentWeight),
	}, nil
}

func (s *Store) textTail() int { return cmp.Or(s.settings.TextTail, defaultTextTail) }

func (s *Store) finishTextUpdate(ctx context.Context, u *textindex.Update) error {
	for u.Due() {
		if err := s.noteTextWrite(u, u.Step(ctx)); err != nil {
			return err
		}
	}
	return nil
}

// noteTextWrite lets readers see the outcome of a write to the index, and returns its failure.
func (s *Store) noteTextWrite(u *textindex.Update, err error) error {
	s.text.root.Store(u.Root)
	s.text.changes.Add(1)
	s.unpinText()
	if err != nil {
		return fmt.Errorf("writing the text index: %w", err)
	}
	return nil
}

// keepTextIndexed follows a commit. Its failure is one of background work, since the commit does not depend on it.
func (s *Store) keepTextIndexed(ctx context.Context, c Commit) {
	root := s.text.root.Load()
	if root != nil && !root.On {
		return
	}
	dict, err := s.latestDictionary()
	if err != nil {
		return
	}
	if root == nil {
		if root, err = textindex.ReadRoot(s.kv, dict); err != nil {
			return // the next commit tries again
		}
		s.text.root.CompareAndSwap(nil, root)
	}
	if !root.On || !root.HasTail(dict, s.textTail()) {
		return
	}
	if !c.Bulk && c.Added < largeCommit {
		s.text.upkeep.wake(s.tidyText)
		return
	}
	// A short-lived program would not get through so many terms in the background.
	err = s.exclusively(ctx, func(ctx context.Context) error { return s.extendTextIndex(ctx, false) }, s.text.writing)
	if ctx.Err() == nil {
		s.text.upkeep.report(err)
	}
}

// extendTextIndex does all that is due, if the index is on. The caller holds the turn to write it.
func (s *Store) extendTextIndex(ctx context.Context, thorough bool) error {
	u, err := s.newTextUpdate()
	if err != nil || !u.Root.On {
		return err
	}
	if thorough {
		u.LeastTail, u.Thorough = 1, true
	}
	return pipeline.Run(ctx, func(ctx context.Context) error { return s.finishTextUpdate(ctx, u) })
}

// compactText leaves the index, if it is on, with no tail and as few segments as it can have.
func (s *Store) compactText(ctx context.Context) error {
	return s.exclusively(ctx, func(ctx context.Context) error {
		if err := s.extendTextIndex(ctx, true); err != nil {
			return err
		}
		s.text.upkeep.report(nil)
		return nil
	}, s.text.writing)
}

// tidyText is the background work of the index. It begins with what is short, so that even a series of short-lived
// programs keeps the tail small.
func (s *Store) tidyText(ctx context.Context) error {
	if err := s.text.writing.takeIfFreeOr(s.life); err != nil {
		return err
	}
	defer s.text.writing.give()
	u, err := s.newTextUpdate()
	if err != nil || !u.Root.On {
		return err
	}
	u.Workers = (u.Workers + 1) / 2 // the other cores are for those who do not wait
	most := u.MaxWeight
	u.MaxWeight = min(most, shortTextWeight)
	for u.Spent < shortTextWeight/2 && u.Due() {
		if err := s.noteTextWrite(u, u.Step(ctx)); err != nil {
			return err
		}
	}
	u.MaxWeight = most
	if !u.Due() {
		return nil
	}
	s.text.upkeep.becomeLong()
	return s.finishTextUpdate(s.life, u)
}

// latestDictionary returns the dictionary of the last commit that has been written.
func (s *Store) latestDictionary() (*dictionary.Dictionary, error) {
	now, err := s.Snapshot()
	if err != nil {
		return nil, err
	}
	defer now.Release()
	return now.dict, nil
}

// checkText verifies the index against the dictionary that is stored with it.
func (s *Store) checkText(ctx context.Context) error {
	keys, err := s.kv.Snapshot()
	if err != nil {
		return err
	}
	defer keys.Release()
	_, state, err := getManifest(keys, manifestLatest)
	if err != nil {
		return err
	}
	dict, err := dictionary.Open(keys, s.cache, state)
	if err != nil {
		return err
	}
	return textindex.Check(ctx, keys, dict, s.settings.Workers)
}

// addTextStats describes the index.
func (s *Snapshot) addTextStats(stats *Stats) error {
	root, err := textindex.ReadRoot(s.Store().kv, s.dict)
	if err != nil {
		return err
	}
	stats.TextIndex = root.On
	stats.TextTerms, stats.TextBytes = root.Size()
	return nil
}
