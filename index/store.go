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
	"sync"
	"time"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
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

	writing   turn // held by a transaction or a bulk load
	rewriting turn // held by whatever replaces the base; taken before writing
	upkeep    upkeep

	mu      sync.Mutex // never held across a read or write of the disk
	current *Snapshot  // nil once closed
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
	backend, err := openBackend(dir, isNew, settings.ReadOnly)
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
	if isNew {
		err = s.initialize()
	}
	if err == nil {
		s.current, err = s.recover()
	}
	if err != nil {
		return nil, errors.Join(err, backend.Close())
	}
	s.life, s.end = context.WithCancelCause(context.Background())
	return s, nil
}

func (s *Store) layout(o Order) blocks.Layout {
	return blocks.Layout{Name: byte(o), Width: len(o.Columns()), GraphFirst: o == GSPO, Rows: s.settings.BlockRows, Cache: s.cache}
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

// recover reads the directories, and the changes that are not in the blocks yet.
func (s *Store) recover() (*Snapshot, error) {
	t, state, err := getManifest(s.kv, manifestLatest)
	if err != nil {
		return nil, err
	}
	last, err := getCommit(s.kv, t)
	if err != nil {
		return nil, err
	}
	dict, err := dictionary.Open(s.kv, s.cache, state)
	if err != nil {
		return nil, err
	}
	folded, _, err := getManifest(s.kv, manifestFolded)
	if err != nil {
		return nil, err
	}
	var runs [orders]*blocks.Run
	for o := range orders {
		if runs[o], err = blocks.Open(s.layout(o), s.kv); err != nil {
			return nil, err
		}
	}
	log, err := readChanges(context.Background(), s.kv, folded, t)
	if err != nil {
		return nil, err
	}
	base, err := s.newBase(folded, runs)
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

// publish replaces the latest state with what next makes of it, unless the store has been closed.
func (s *Store) publish(next func(current *Snapshot) *Snapshot) {
	s.mu.Lock()
	old := s.current
	if old != nil {
		s.current = next(old)
	}
	now := s.current
	s.mu.Unlock()
	if old != nil && now.base != old.base {
		old.Release()
	}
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

// Close ends running queries and writes with an error, and frees the store. A fold that is under way
// is finished first, so that short-lived programs do not leave an ever larger overlay.
func (s *Store) Close() (err error) {
	s.once.Do(func() {
		s.end(fault.ErrClosed)
		s.upkeep.stop()
		s.mu.Lock()
		s.current = nil
		s.mu.Unlock()
		err = s.kv.Close()
	})
	return err
}
