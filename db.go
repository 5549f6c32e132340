package sluice

import (
	"log/slog"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/bridge"
	"github.com/sluicedb/sluice/internal/reason"
	"github.com/sluicedb/sluice/internal/tuning"
)

// DB is an open store. As a [Dataset] it is always the latest state: each query sees the commits made
// before it was asked, and no others.
type DB struct {
	dataset
	store *index.Store
}

func init() {
	bridge.StoreOption = func(change func(*tuning.Store)) any { return Option{change} }
	bridge.Store = func(db any) *index.Store { return db.(*DB).store }
}

// Open opens the store in the folder dir, and makes one if dir is missing or empty.
// Only one process at a time can have a store open, unless the others use [ReadOnly].
func Open(dir string, options ...Option) (*DB, error) {
	return newDB(options, func(settings tuning.Store) (*index.Store, error) { return index.Open(dir, settings) })
}

// OpenMemory returns an empty store that lives in memory, and otherwise behaves as one on disk.
func OpenMemory(options ...Option) (*DB, error) { return newDB(options, index.OpenMemory) }

func settingsOf(options []Option) tuning.Store {
	settings := tuning.DefaultStore()
	settings.Reasoner = reason.Run
	for _, option := range options {
		if option.apply != nil {
			option.apply(&settings)
		}
	}
	return settings
}

func newDB(options []Option, open func(tuning.Store) (*index.Store, error)) (*DB, error) {
	store, err := open(settingsOf(options))
	if err != nil {
		return nil, err
	}
	return &DB{single(store.Snapshot), store}, nil
}

// Close ends the store's running queries and writes with [ErrClosed], and frees it. It does not wait for long
// background work, which the next writer takes up again.
func (db *DB) Close() error { return db.store.Close() }

// Option is a setting of [Open] and [OpenMemory].
type Option struct{ apply func(*tuning.Store) }

// MustExist makes [Open] fail with [ErrNoStore] instead of making a store.
func MustExist() Option { return Option{func(s *tuning.Store) { s.Create = false }} }

// ReadOnly opens an existing store without changing or locking it, even while another process writes to it.
// The store stays as it was when it was opened, until [DB.CatchUp].
func ReadOnly() Option { return Option{func(s *tuning.Store) { s.ReadOnly = true }} }

// NoSync lets a transaction return before its commit is on the disk. A crash of the program still loses
// nothing. A crash of the machine can lose the last commits, each as a whole.
func NoSync() Option { return Option{func(s *tuning.Store) { s.NoSync = true }} }

// CacheSize sets the memory for cached blocks and terms, in bytes. The default is 1 GiB.
func CacheSize(bytes int64) Option {
	return Option{func(s *tuning.Store) { s.CacheBytes = max(bytes, 0) }}
}

// LoadMemory sets the memory of a bulk load, in bytes. Past it, the load sorts on disk. The default is 2 GiB.
func LoadMemory(bytes int64) Option {
	return Option{func(s *tuning.Store) { s.LoadBytes = max(bytes, 1<<20) }}
}

// TransactionMemory sets the memory for what one transaction stages, in bytes. Past it, staging fails with [ErrLimit].
// The default is 4 GiB, or about 16 million changes.
func TransactionMemory(bytes int64) Option {
	return Option{func(s *tuning.Store) { s.TransactionBytes = max(bytes, 1<<20) }}
}

// Logger sets the log that is told when background work fails, and when it succeeds again. By default there is none.
func Logger(log *slog.Logger) Option { return Option{func(s *tuning.Store) { s.Logger = log }} }

// TempDir sets the folder for work that outgrows memory. The default is the store's own folder,
// or the system's temporary folder for a store that is in memory or read-only.
func TempDir(dir string) Option { return Option{func(s *tuning.Store) { s.TempDir = dir }} }
