// Package index keeps quads of IDs in sorted permutations, and hands out snapshots of them.
//
// A store's state is a base, which is a run of packed blocks for each permutation, and an overlay of the
// changes committed since. A background fold moves the overlay into the blocks. The past is the present
// with later changes undone.
//
// Programs use it through the root package. It imports dictionary, pipeline, rdf and internal packages.
package index

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
	"github.com/sluicedb/sluice/internal/storage/valueindex"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/pipeline"
)

// Store is a set of quads with its history. It is safe for concurrent use.
type Store struct {
	settings tuning.Store
	dir      string // "" in memory
	kv       kv.Store
	cache    *cache.Cache

	life context.Context // ends when the store is closed
	end  context.CancelCauseFunc
	once sync.Once

	following context.Context // ends when no more commits can come
	unfollow  context.CancelCauseFunc

	writing   turn // held by a transaction or a bulk load
	rewriting turn // held by whatever replaces the base; taken before writing
	upkeep    upkeep
	commits   commitQueue
	pasts     pasts
	values    valueindex.Keeper
	text      textKeeper
	memo      reasonerMemo
	format    atomic.Int32 // the version in the marker file
	prefixes  atomic.Pointer[prefixTable]
	raising   sync.Mutex // held while that is replaced

	mu      sync.Mutex // never held across a read or write of the disk
	current *Snapshot  // the last commit that has been written; nil once closed
	queued  *Snapshot  // the last commit, written or not. It has the base and the overlay of current
}

// turn is a lock whose waiters can give up.
type turn chan struct{}

func (t turn) take(ctx context.Context) error {
	if ctx.Err() == nil {
		select {
		case t <- struct{}{}:
			return nil
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

// takeIfFreeOr is take, except that it takes a free turn even after ctx has ended.
func (t turn) takeIfFreeOr(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	default:
		return t.take(ctx)
	}
}

func (t turn) give() { <-t }

// Open opens the store in the folder dir.
func Open(dir string, settings tuning.Store) (*Store, error) {
	if settings.Remote != nil {
		return openRemote(dir, settings)
	}
	s, err := open(dir, settings)
	// A writer in another process can delete a file between the reading of its name and its opening.
	for tries := 1; settings.ReadOnly && isTransient(err) && tries < 6; tries++ {
		time.Sleep(time.Duration(tries) * 5 * time.Millisecond)
		s, err = open(dir, settings)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return s, nil
}

func isTransient(err error) bool {
	return err != nil && !errors.Is(err, fault.ErrNoStore) && !errors.Is(err, fault.ErrForeign) && !errors.Is(err, fault.ErrVersion)
}

func open(dir string, settings tuning.Store) (*Store, error) {
	isNew, err := inspect(dir, settings.Create && !settings.ReadOnly)
	if err == nil && isNew {
		err = beginFolder(dir)
	}
	if err != nil {
		return nil, err
	}
	if settings.ReadOnly { // it reads its folder again to catch up, when the working folder may be another
		if dir, err = filepath.Abs(dir); err != nil {
			return nil, err
		}
	}
	if settings.OpenKV == nil {
		settings.OpenKV = openBackend
	}
	backend, err := settings.OpenKV(dir, isNew, settings.ReadOnly)
	if err != nil {
		return nil, err
	}
	if !settings.ReadOnly {
		_ = os.RemoveAll(filepath.Join(dir, vacuumFolder)) // left by a crash
	}
	if settings.TempDir == "" && !settings.ReadOnly {
		settings.TempDir = dir
	}
	return start(dir, backend, isNew, settings)
}

// OpenMemory returns an empty store that lives in memory.
func OpenMemory(settings tuning.Store) (*Store, error) {
	return start("", memory.New(), true, settings)
}

func start(dir string, backend kv.Store, isNew bool, settings tuning.Store) (s *Store, err error) {
	if settings.WrapKV != nil {
		backend = settings.WrapKV(backend)
	}
	s = &Store{
		settings: settings, dir: dir, kv: backend, cache: cache.New(settings.CacheBytes),
		writing: make(turn, 1), rewriting: make(turn, 1),
	}
	s.commits.syncing, s.commits.terms.Reader, s.pasts.building = make(turn, 1), backend, make(turn, 1)
	s.upkeep.logger, s.text.upkeep.logger, s.text.writing = settings.Logger, settings.Logger, make(turn, 1)
	if isNew {
		err = s.initialize()
	}
	if err == nil {
		err = s.readFormat(backend)
	}
	if err == nil {
		err = s.readPrefixes()
	}
	if err == nil {
		s.current, err = s.recover()
	}
	if err != nil {
		return nil, errors.Join(err, backend.Close())
	}
	s.queued = s.current
	s.upkeep.inherited.Store(len(s.current.log) > 0)
	s.life, s.end = context.WithCancelCause(context.Background())
	s.following, s.unfollow = context.WithCancelCause(s.life)
	return s, nil
}

func (s *Store) layout(o Order) blocks.Layout {
	return blocks.Layout{
		Name: byte(o), Width: len(o.Columns()), GraphFirst: o == GSPO || o == termGSPO,
		Rows: s.settings.BlockRows, PageBlocks: s.settings.PageBlocks, Cache: s.cache,
	}
}

func (s *Store) initialize() error {
	// Another process may have made the store between the look at its folder and the taking of its lock.
	if made, err := s.kv.Get(kv.SpaceManifest.Key(manifestLatest), func([]byte) error { return nil }); err != nil {
		return err
	} else if made {
		return finishFolder(s.dir)
	}
	dict, err := dictionary.Open(s.kv, s.cache, nil)
	if err != nil {
		return err
	}
	var batch kv.Batch
	putManifest(&batch, manifestLatest, 0, dict.State())
	putManifest(&batch, manifestFolded, 0, nil)
	putManifest(&batch, manifestOldest, 0, nil)
	putCommit(&batch, record{Commit: Commit{Time: time.Now()}})
	for o := range orders {
		_ = blocks.Empty(s.layout(o), nil).Save(&batch)
	}
	if err := s.kv.Apply(&batch, true); err != nil || s.dir == "" {
		return err
	}
	return finishFolder(s.dir)
}

// recover reads the changes that are not in the blocks yet. Each directory is read when it is first needed.
func (s *Store) recover() (*Snapshot, error) {
	t, state, err := getManifest(s.kv, manifestLatest)
	if err != nil {
		return nil, err
	}
	last, err := getCommit(s.kv, t)
	if err != nil {
		return nil, err
	}
	dict, err := dictionary.Open(&s.commits.terms, s.cache, state)
	if err != nil {
		return nil, err
	}
	folded, _, err := getManifest(s.kv, manifestFolded)
	if err != nil {
		return nil, err
	}
	log, recent, err := readOverlay(s.kv, folded, t)
	if err != nil {
		return nil, err
	}
	s.commits.recent = recent
	base, err := s.newBase(folded, [allOrders]*blocks.Run{})
	if err != nil {
		return nil, err
	}
	return base.snapshot(dict, last.Commit, log), nil
}

// Snapshot returns the latest state, which must be released. It never waits for a writer.
func (s *Store) Snapshot() (*Snapshot, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil {
		return nil, fault.ErrClosed
	}
	s.current.Retain()
	return s.current, nil
}

// publishBase makes a base the latest, unless the store has been closed. from is the state that was rewritten into it.
// dict and last are those of a load, which has had the store to itself, or else those of from.
func (s *Store) publishBase(b *base, from *Snapshot, dict *dictionary.Dictionary, last Commit) {
	s.mu.Lock()
	old, queued := s.current, s.queued
	switch {
	case old == nil:
		s.mu.Unlock()
		return
	case last.T > queued.commit.T:
		s.current = b.snapshot(dict, last, nil)
		s.queued = s.current
		s.commits.announce()
	default:
		log := slices.Clone(queued.log[len(from.log):])
		s.current = b.snapshot(old.dict, old.commit, log[:len(old.log)-len(from.log)])
		s.queued = b.snapshot(queued.dict, queued.commit, log)
	}
	now := s.current
	s.mu.Unlock()
	if now.commit.T > old.commit.T {
		s.observeRewrite(old, now)
	}
	s.forgetPasts()
	old.Release()
}

// TempDir returns the folder for work that outgrows memory, or "" for that of the system.
func (s *Store) TempDir() string { return s.settings.TempDir }

// Life returns a context that ends when the store is closed.
func (s *Store) Life() context.Context { return s.life }

// exclusively runs a write once it holds the turns.
func (s *Store) exclusively(ctx context.Context, write func(context.Context) error, turns ...turn) error {
	if s.settings.ReadOnly {
		return fault.ErrReadOnly
	}
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	for _, t := range turns {
		if err := t.take(ctx); err != nil {
			return err
		}
		defer t.give()
	}
	return write(ctx)
}

// Close ends running queries and writes with an error, and frees the store. It finishes background work that is short.
// Longer work is given up, and is left to the next writer.
func (s *Store) Close() (err error) {
	s.once.Do(func() {
		s.end(fault.ErrClosed)
		s.upkeep.stop()
		s.text.upkeep.stop()
		s.mu.Lock()
		s.current = nil
		s.mu.Unlock()
		s.forgetPasts()
		err = s.kv.Close()
		s.upkeep.done.Wait()
		s.text.upkeep.done.Wait()
	})
	return err
}
