package publish

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// A layer is merged with those above it once they weigh a quarter as much. So a state has a handful of layers, at most
// about a quarter of it is garbage, and each byte is written again a few times for each layer that it sinks through.
const (
	layerRatio   = 4
	mergesAtOnce = 3
	// shortMergeBytes is the weight up to which Close waits for a merge.
	shortMergeBytes = 32 << 20
	mergeRetryPause = 10 * time.Second
)

// merges is those that have begun, and are not in a state yet.
type merges struct {
	mu       sync.Mutex
	running  []*merge
	failedAt time.Time
}

type merge struct {
	layers   []*pack.Layer
	isBottom bool
	lease    *lease
	ended    chan struct{} // closed once it is in a state, or never will be

	isReady bool
	result  *pack.Layer // nil if nothing is left
}

// dueLayers returns how many of the first layers are to be merged, or 0.
func dueLayers(layers []*pack.Layer) (due int) {
	var above int64
	for i, l := range layers {
		if above*layerRatio >= l.Weight() {
			due = i + 1
		}
		above += l.Weight()
	}
	return due
}

// plan returns the next merge, of layers above all that are being merged, or nil.
func (m *merges) plan(layers []*pack.Layer, names *names) *merge {
	m.mu.Lock()
	defer m.mu.Unlock()
	free := layers
	for _, other := range m.running {
		if at := slices.Index(free, other.layers[0]); at >= 0 {
			free = free[:at]
		}
	}
	due := dueLayers(free)
	if due < 2 || len(m.running) == mergesAtOnce || time.Since(m.failedAt) < mergeRetryPause {
		return nil
	}
	next := &merge{layers: layers[:due], isBottom: due == len(layers), lease: names.lease(), ended: make(chan struct{})}
	m.running = append(m.running, next)
	return next
}

func (p *Publisher) startMerges() {
	next := p.merges.plan(p.state.Load().Layers, &p.names)
	if next == nil {
		return
	}
	p.tasks.Go(func() {
		if err := p.merge(p.life, next); err != nil && p.life.Err() == nil {
			p.queue.reportChore(err)
		}
		signal(p.wake)
	})
}

func (p *Publisher) merge(ctx context.Context, m *merge) error {
	upload := p.newUpload(ctx, m.lease)
	defer upload.Close()
	result, err := p.fetcher.Merge(ctx, m.layers, m.isBottom, p.Store, upload)
	p.merges.mu.Lock()
	m.result, m.isReady = result, err == nil
	if err != nil {
		p.merges.failedAt = time.Now()
	}
	p.merges.mu.Unlock()
	if err != nil {
		p.merges.remove(m)
		return fmt.Errorf("merging layers: %w", err)
	}
	return nil
}

func (m *merges) remove(ended *merge) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.running = slices.DeleteFunc(m.running, func(other *merge) bool { return other == ended })
	ended.lease.release()
	close(ended.ended)
}

// applyTo puts the results that are ready in the place of their layers.
func (m *merges) applyTo(d *draft) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, ready := range m.running {
		if !ready.isReady {
			continue
		}
		d.onAppend = append(d.onAppend, func() { m.remove(ready) })
		at := slices.Index(d.layers, ready.layers[0])
		if at < 0 {
			continue // all layers have been replaced meanwhile
		}
		var result []*pack.Layer
		if ready.result != nil {
			result = append(result, ready.result)
		}
		d.layers, d.isWhole = slices.Concat(d.layers[:at], result, d.layers[at+len(ready.layers):]), true
	}
}

// awaitShort waits until the short merges that have begun are in a state.
func (m *merges) awaitShort(ctx context.Context) {
	m.mu.Lock()
	running := slices.Clone(m.running)
	m.mu.Unlock()
	for _, other := range running {
		var weight int64
		for _, l := range other.layers {
			weight += l.Weight()
		}
		if weight > shortMergeBytes {
			continue
		}
		select {
		case <-other.ended:
		case <-ctx.Done():
		}
	}
}

// mergeAll makes the merges that are due, one after the other, for a Publisher that has no loop.
func (p *Publisher) mergeAll(ctx context.Context) error {
	for {
		next := p.merges.plan(p.state.Load().Layers, &p.names)
		if next == nil {
			return p.checkpoint(ctx, true)
		}
		if err := p.merge(ctx, next); err != nil {
			return err
		}
		if err := p.step(ctx); err != nil {
			return err
		}
	}
}
