// Package trail lets a read-only back end catch up with a writer in another process.
//
// A back end that is opened for reading shows one moment for good; that opening is an edition. While the writer only
// appends to its log, catching up reads the new batches into a small tree that lies over the edition. Once the writer
// begins another log or changes its manifest, as a flush, a compaction and an ingestion do, a new edition is opened.
// The writer does so every few megabytes, which bounds the tree. An edition is closed when its last snapshot is released.
//
// It imports kv, journal and fault.
package trail

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
)

type store struct {
	dir     string
	open    func() (kv.Store, error)
	current atomic.Pointer[view] // a user of its edition; nil once closed

	catching sync.Mutex // held by CatchUp and Close
	seen     look       // the current view has at least the batches that were whole then
	tail     journal.Tail

	mu       sync.Mutex
	editions map[*edition]struct{} // that are open
}

// Open calls open for a first edition of the database in dir, and again whenever it needs a later one.
func Open(dir string, open func() (kv.Store, error)) (kv.Trailing, error) {
	s := &store{dir: dir, open: open, editions: map[*edition]struct{}{}}
	first, err := s.reopen()
	if err != nil {
		return nil, err
	}
	s.adopt(first)
	return s, nil
}

// step is a later view, which is a user of its edition, with the place that it has reached.
type step struct {
	view *view
	seen look
	tail journal.Tail
}

func (s *store) adopt(next step) {
	s.seen, s.tail = next.seen, next.tail
	if old := s.current.Swap(next.view); old != nil {
		old.release()
	}
}

func (s *store) CatchUp(_ context.Context, accept func(kv.Reader) error) (changed bool, err error) {
	s.catching.Lock()
	defer s.catching.Unlock()
	if s.current.Load() == nil {
		return false, fault.ErrClosed
	}
	now := lookAt(s.dir)
	if now.isSame(s.seen) {
		return false, nil
	}
	next, ok := s.readLog(now)
	if !ok {
		next, err = s.reopen()
	}
	// The writer can delete a file between the reading of its name and its opening.
	for tries := 1; err != nil && tries < 6; tries++ {
		time.Sleep(time.Duration(tries) * 5 * time.Millisecond)
		next, err = s.reopen()
	}
	if err != nil {
		return false, err
	}
	if err := accept(next.view); err != nil {
		next.view.release()
		return false, err
	}
	s.adopt(next)
	return true, nil
}

// reopen looks before it opens. The edition may then have batches that the next reading of the log finds again,
// which is harmless: it repeats them in order, and all that follow.
func (s *store) reopen() (step, error) {
	before := lookAt(s.dir)
	db, err := s.open()
	if err != nil {
		return step{}, err
	}
	e := &edition{store: s, db: db}
	e.users.Store(1)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.editions[e] = struct{}{}
	return step{&view{edition: e, under: db}, before, journal.Tail{Name: before.log, Known: before.logBytes}}, nil
}

// mostLogBytes is more than a log has, unless one batch is huge. The back end then reads it better.
const mostLogBytes = 16 << 20

// readLog returns the current view with the new batches of the log, if those are all that has changed.
func (s *store) readLog(now look) (_ step, ok bool) {
	if !now.extends(s.seen) || now.logBytes > mostLogBytes {
		return step{}, false
	}
	file, err := os.Open(filepath.Join(s.dir, now.log))
	if err != nil {
		return step{}, false
	}
	defer file.Close()
	next := s.current.Load().next()
	tail, err := s.tail.Read(file, now.logBytes, next)
	// A batch may build on an ingestion that came after the manifest was looked at.
	if err != nil || !lookAt(s.dir).extends(now) {
		return step{}, false
	}
	next.users.Add(1)
	return step{next, now, tail}, true
}

// use returns the current view, which must be released.
func (s *store) use() (*view, error) {
	for {
		v := s.current.Load()
		if v == nil {
			return nil, fault.ErrClosed
		}
		if v.retain() { // or else it has just been replaced
			return v, nil
		}
	}
}

func (s *store) Get(key []byte, use func([]byte) error) (bool, error) {
	v, err := s.use()
	if err != nil {
		return false, err
	}
	defer v.release()
	return v.Get(key, use)
}

func (s *store) Scan(from, to []byte, use func(key, value []byte) error) error {
	v, err := s.use()
	if err != nil {
		return err
	}
	defer v.release()
	return v.Scan(from, to, use)
}

func (s *store) Snapshot() (kv.Snapshot, error) {
	v, err := s.use()
	if err != nil {
		return nil, err
	}
	native, err := v.db.Snapshot()
	if err != nil {
		v.release()
		return nil, err
	}
	return &snapshot{view: view{v.edition, native, v.changes}, native: native}, nil
}

func (*store) Apply(*kv.Batch, bool) error { return fault.ErrReadOnly }
func (*store) NewBulk() (kv.Bulk, error)   { return nil, fault.ErrReadOnly }
func (*store) Compact(_, _ []byte) error   { return fault.ErrReadOnly }

func (s *store) Close() (err error) {
	s.catching.Lock()
	defer s.catching.Unlock()
	s.current.Store(nil)
	s.mu.Lock()
	editions := maps.Clone(s.editions)
	s.mu.Unlock()
	for e := range editions {
		err = errors.Join(err, e.close())
	}
	return err
}

// edition is one opening of the back end.
type edition struct {
	store *store
	db    kv.Store
	users atomic.Int64
}

func (e *edition) retain() bool {
	for users := e.users.Load(); users > 0; users = e.users.Load() {
		if e.users.CompareAndSwap(users, users+1) {
			return true
		}
	}
	return false
}

func (e *edition) release() {
	if e.users.Add(-1) == 0 {
		_ = e.close() // it has written nothing
	}
}

// close may be called again, and then waits for the first call.
func (e *edition) close() error {
	err := e.db.Close()
	e.store.mu.Lock()
	defer e.store.mu.Unlock()
	delete(e.store.editions, e)
	return err
}
