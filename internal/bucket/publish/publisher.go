// Package publish keeps a bucket in step with a local store.
//
// A [Publisher] stands in for the key-value store. It starts by claiming the log and uploading whatever the bucket lacks.
// From then on each write goes to the local store first, and then into a queue, from which one goroutine makes the entries
// of the log. If the queue grows too long, or a large write could not be uploaded, the queue is dropped and the two are
// compared again. Other goroutines merge layers, write checkpoints and delete what has been replaced.
//
// It imports the packages beside it and the key-value seam.
package publish

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Settings are those of a [Publisher].
type Settings struct {
	Dir      string        // of the store, where it records that it is the writer
	Wait     bool          // whether Acknowledge waits for the bucket
	TakeOver bool          // whether it may replace another writer
	Keep     time.Duration // how long replaced objects stay
	Progress func(done, total int64)
	Limits
}

// Limits are lowered by tests, to reach with small data the code that large data runs.
type Limits struct {
	pack.Sizes
	RecentBytes       int           // from which on recent records are made a layer
	QueueBytes        int           // from which on the queue is dropped
	CheckpointEntries uint64        // between two checkpoints
	Pause             time.Duration // between two entries for which nobody waits
	Watch             time.Duration // between two looks at whether the writer has been fenced
}

// DefaultLimits returns those of a real store.
func DefaultLimits() Limits {
	return Limits{
		Sizes: pack.DefaultSizes, RecentBytes: 256 << 10, QueueBytes: 256 << 20, CheckpointEntries: 64,
		Pause: 100 * time.Millisecond, Watch: 5 * time.Second,
	}
}

// memoryBytes is for the chunks that a comparison or a merge has to fetch.
const memoryBytes = 64 << 20

// Publisher implements kv.Store and kv.Publishing.
type Publisher struct {
	kv.Store // the local one
	settings Settings
	bucket   object.Bucket
	fetcher  *pack.Fetcher
	identity *Identity // nil until it has started
	names    names

	format, latestFormat atomic.Int32
	state                atomic.Pointer[layout.State] // after the last entry that is known to be in the log

	life    context.Context
	end     context.CancelCauseFunc
	tasks   sync.WaitGroup
	wake    chan struct{} // tells the loop of work
	hurry   chan struct{} // tells it that somebody waits
	chores  chan struct{} // tells the keeper of the bucket of a new entry
	closing sync.Once

	finishing chan struct{} // closed to make the keeper write a last checkpoint
	kept      chan struct{} // closed when the keeper has ended

	order sync.Mutex // held from a local write until it is queued
	queue queue

	// These belong to the loop.
	writer    layout.ID
	term      uint64
	pending   *pending
	comparing *lease // of a comparison that has not succeeded yet
	// isUnchanged tells that the bucket lacked nothing at the claim.
	isUnchanged bool

	merges  merges
	sweeper sweeper // belongs to the keeper
}

// New returns a Publisher that owns a store and a bucket. It publishes nothing before [Publisher.Start].
func New(local kv.Store, bucket object.Bucket, settings Settings) *Publisher {
	p := &Publisher{
		Store: local, settings: settings, bucket: bucket, fetcher: pack.NewFetcher(bucket, nil, memoryBytes),
		wake: make(chan struct{}, 1), hurry: make(chan struct{}, 1), chores: make(chan struct{}, 1),
		finishing: make(chan struct{}), kept: make(chan struct{}),
	}
	p.life, p.end = context.WithCancelCause(context.Background())
	p.state.Store(new(layout.State))
	p.queue.limit, p.queue.isStale, p.queue.changed = settings.QueueBytes, true, make(chan struct{})
	return p
}

// SetFormat implements kv.Publishing.
func (p *Publisher) SetFormat(version, latest int) {
	p.format.Store(int32(version))
	p.latestFormat.Store(int32(latest))
}

// Start becomes the writer, uploads what the bucket lacks, and goes on to publish each write.
func (p *Publisher) Start(ctx context.Context) error {
	if _, err := p.begin(ctx, false); err != nil {
		return err
	}
	p.queue.start()
	p.tasks.Go(p.loop)
	p.tasks.Go(p.keep)
	p.tasks.Go(p.guardMarker)
	signal(p.wake)
	signal(p.chores)
	return nil
}

// Once becomes the writer, uploads what the bucket lacks and tidies it. If there is nothing to do, it writes nothing.
func (p *Publisher) Once(ctx context.Context) error {
	if isIdle, err := p.begin(ctx, true); err != nil || isIdle {
		return err
	}
	if err := p.mergeAll(ctx); err != nil {
		return err
	}
	return p.sweep(ctx)
}

func (p *Publisher) begin(ctx context.Context, mayIdle bool) (isIdle bool, err error) {
	if p.identity, err = OpenIdentity(ctx, p.bucket, p.settings.Dir); err != nil {
		return false, err
	}
	if isIdle, err = p.claim(ctx, mayIdle); err != nil || isIdle {
		return isIdle, err
	}
	if err := p.step(ctx); err != nil {
		return false, err
	}
	p.settings.Progress = nil
	return false, p.checkpoint(ctx, true)
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Apply implements kv.Store.
func (p *Publisher) Apply(b *kv.Batch, durable bool) error {
	w := new(write)
	_ = b.Replay(batchRecords{w})
	return p.writeLocally(w, func() error { return p.Store.Apply(b, durable) })
}

// writeLocally makes a write and queues it. If w is nil, the bucket will learn of it from a comparison.
func (p *Publisher) writeLocally(w *write, apply func() error) error {
	p.order.Lock()
	defer p.order.Unlock()
	err := p.queue.fenced()
	if err == nil {
		err = apply()
	}
	if err != nil {
		w.release()
		return err
	}
	p.queue.add(w)
	signal(p.wake)
	return nil
}

// Acknowledge implements kv.Publishing.
func (p *Publisher) Acknowledge(ctx context.Context) error {
	if !p.settings.Wait {
		return nil
	}
	return p.flush(ctx)
}

// flush waits until all writes so far are in the bucket, or an attempt at that has failed.
func (p *Publisher) flush(ctx context.Context) error {
	return p.queue.await(ctx, func() {
		signal(p.hurry)
		signal(p.wake)
	})
}

// Replication implements kv.Replicated.
func (p *Publisher) Replication() kv.Replication {
	r := layout.Describe(p.bucket, p.fetcher, p.state.Load())
	r.Writer = true
	r.Lag, r.Err = p.queue.status()
	return r
}

// Close publishes what is left, and closes the store and the bucket.
func (p *Publisher) Close() (err error) {
	p.closing.Do(func() {
		if p.queue.isStarted() {
			err = p.finish()
		}
		p.end(fault.ErrClosed)
		p.fetcher.Close()
		p.tasks.Wait()
		p.queue.stop(fault.ErrClosed)
		err = errors.Join(err, p.Store.Close(), p.identity.Close(), p.bucket.Close())
	})
	return err
}

func (p *Publisher) finish() error {
	if err := p.flush(p.life); err != nil {
		return fmt.Errorf("%s has the commits up to %d, and lacks later writes: %w", p.bucket.URL(), p.state.Load().Commit, err)
	}
	// Otherwise a series of short-lived writers would pile up layers, and never get to the end of a sweep.
	ctx, cancel := context.WithTimeout(p.life, longestClose)
	defer cancel()
	p.merges.awaitShort(ctx)
	close(p.finishing)
	select {
	case <-p.kept:
	case <-ctx.Done():
	}
	return nil
}

const longestClose = 5 * time.Second
