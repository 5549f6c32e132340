package publish

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// write is one atomic write of the local store, as records or as a layer.
type write struct {
	records []pack.Record
	bytes   int
	layer   *pack.Layer
	lease   *lease // that keeps the layer's objects from being deleted
	effects

	number uint64
	time   time.Time
}

func (w *write) release() {
	if w != nil {
		w.lease.release()
	}
}

// batchRecords is a kv.Writer for the replay of a batch, whose slices it may keep.
type batchRecords struct{ *write }

func (b batchRecords) Put(key, value []byte) error { return b.add(pack.Record{Key: key, Value: value}) }
func (b batchRecords) Delete(key []byte) error     { return b.add(pack.Record{Key: key, Deleted: true}) }

func (b batchRecords) add(r pack.Record) error {
	b.note(r)
	b.records, b.bytes = append(b.records, r), b.bytes+r.Size()
	return nil
}

// queue is the writes that the bucket lacks.
type queue struct {
	limit int

	mu      sync.Mutex
	writes  []*write
	bytes   int
	isStale bool   // whether writes have been dropped, so that the store must be compared with the bucket
	taken   uint64 // the last write that the loop has been given

	written, published uint64    // the numbers of the last such writes
	behindSince        time.Time // of the oldest write that is not published

	started      bool
	attempts     uint64 // that have failed
	failure      error  // of the last attempt
	choreFailure error
	ending       error         // why nothing can be published any more
	changed      chan struct{} // closed when an attempt ends
}

// add adds a write, or makes the queue stale if that is nil.
func (q *queue) add(w *write) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.written == q.published {
		q.behindSince = time.Now()
	}
	q.written++
	if w != nil {
		w.number, w.time = q.written, time.Now()
		q.writes, q.bytes = append(q.writes, w), q.bytes+w.bytes
	}
	if w == nil || q.isStale || q.bytes > q.limit {
		q.drop()
	}
}

// drop makes the queue stale. It holds on to the writes that the loop may be using.
func (q *queue) drop() {
	q.isStale = true
	q.remove(func(w *write) bool { return w.number > q.taken })
}

func (q *queue) remove(which func(*write) bool) {
	q.writes = slices.DeleteFunc(q.writes, func(w *write) bool {
		if !which(w) {
			return false
		}
		q.bytes -= w.bytes
		w.release()
		return true
	})
}

// take returns the writes to publish next. They stay in the queue until [queue.done].
func (q *queue) take() (writes []*write, isStale bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.isStale {
		return nil, true
	}
	q.taken = q.written
	return slices.Clone(q.writes), false
}

// restart empties the queue for a comparison with the state after the last write, and returns that write's number.
func (q *queue) restart() uint64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.remove(func(*write) bool { return true })
	q.isStale, q.taken = false, q.written
	return q.written
}

func (q *queue) isUnwritten() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.written == 0
}

func (q *queue) spoil() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.drop()
}

// done notes that the writes up to one are in the bucket.
func (q *queue) done(upTo uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.remove(func(w *write) bool { return w.number <= upTo })
	q.published = max(q.published, upTo)
	if len(q.writes) > 0 && !q.isStale {
		q.behindSince = q.writes[0].time
	}
	q.announce()
}

func (q *queue) announce() {
	close(q.changed)
	q.changed = make(chan struct{})
}

// report notes how an attempt to publish ended.
func (q *queue) report(err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.failure = err; err != nil {
		q.attempts++
		q.announce()
	}
}

// reportChore notes how the last merge, checkpoint or sweep ended. No write waits for those.
func (q *queue) reportChore(err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.choreFailure = err
}

// stop ends all publishing.
func (q *queue) stop(cause error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.ending == nil {
		q.ending = cause
	}
	q.drop()
	q.announce()
}

// fenced returns why the store must take no more writes, or nil.
func (q *queue) fenced() error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if errors.Is(q.ending, fault.ErrFenced) {
		return q.ending
	}
	return nil
}

// isFlowing reports whether it is worth uploading a large write as it is made.
func (q *queue) isFlowing() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.started && !q.isStale && q.failure == nil
}

func (q *queue) start() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.started = true
}

func (q *queue) isStarted() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.started
}

// await waits until all writes so far are published, or an attempt fails. If it has to wait, it first calls hurry.
func (q *queue) await(ctx context.Context, hurry func()) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	target, attempts := q.written, q.attempts
	for q.published < target {
		if q.ending != nil {
			return q.ending
		}
		if q.attempts > attempts && q.failure != nil {
			return q.failure
		}
		changed := q.changed
		q.mu.Unlock()
		hurry()
		select {
		case <-changed:
		case <-ctx.Done():
		}
		q.mu.Lock()
		if q.published < target && ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return nil
}

func (q *queue) status() (lag time.Duration, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.published < q.written {
		lag = time.Since(q.behindSince)
	}
	for _, err := range []error{q.ending, q.failure} {
		if err != nil {
			return lag, err
		}
	}
	return lag, q.choreFailure
}
