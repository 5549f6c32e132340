package publish

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/pack"
)

const longestRetryPause = 2 * time.Second

// loop writes the entries of the log, one at a time.
func (p *Publisher) loop() {
	pause := p.settings.Pause
	for {
		var err error
		select {
		case <-p.wake:
			if err = p.step(p.life); err != nil {
				signal(p.wake)
				err = p.explain(err)
			}
		case <-time.After(p.settings.Watch):
			err = p.watch(p.life)
		case <-p.life.Done():
		}
		if p.life.Err() != nil {
			return
		}
		if errors.Is(err, fault.ErrFenced) {
			p.fence(err)
			return
		}
		p.queue.report(err)
		if err == nil {
			pause = p.settings.Pause
			p.startMerges()
		} else {
			pause = min(2*pause+time.Millisecond, longestRetryPause)
		}
		select {
		case <-time.After(pause):
		case <-p.hurry:
		case <-p.life.Done():
		}
	}
}

// watch fails if another writer has made the next entry.
func (p *Publisher) watch(ctx context.Context) error {
	state := p.state.Load()
	_, err := p.bucket.Get(ctx, layout.EntryName(state.Number+1))
	switch {
	case errors.Is(err, object.ErrMissing):
		return nil
	case err == nil && p.pending == nil:
		return errFenced(state.Commit)
	}
	return err
}

// fence ends all publishing and all writes, with an error that wraps fault.ErrFenced.
func (p *Publisher) fence(cause error) {
	p.queue.stop(fmt.Errorf("%s: %w", p.bucket.URL(), cause))
	p.end(cause)
}

// guardMarker fences a writer whose path has been emptied. Its entries would go on succeeding there, and nobody could read them.
func (p *Publisher) guardMarker() {
	for {
		select {
		case <-time.After(p.settings.Watch):
		case <-p.life.Done():
			return
		}
		id, err := layout.ReadMarker(p.life, p.bucket)
		if errors.Is(err, fault.ErrNoStore) || err == nil && id != p.identity.bucket {
			p.fence(fmt.Errorf("%w, or none is: the path has been emptied; open this store again to publish it anew", fault.ErrFenced))
		}
	}
}

// explain returns the true cause of a step's failure. A step can fail before it gets to the entry that would show a takeover,
// as when the new writer has deleted the packs that a comparison reads. It would then fail in that way for ever.
func (p *Publisher) explain(failure error) error {
	if errors.Is(failure, fault.ErrUnavailable) || errors.Is(failure, fault.ErrFenced) {
		return failure
	}
	if err := p.watch(p.life); errors.Is(err, fault.ErrFenced) {
		return err
	}
	return failure
}

// step publishes all that is due.
func (p *Publisher) step(ctx context.Context) error {
	if err := p.appendPending(ctx); err != nil {
		return err
	}
	writes, isStale := p.queue.take()
	if isStale {
		return p.compare(ctx)
	}
	d := p.newDraft()
	if err := d.add(ctx, writes...); err != nil {
		d.lease.release()
		return err
	}
	p.merges.applyTo(d)
	return p.appendDraft(ctx, d)
}

// draft is the next state while it is being put together.
type draft struct {
	publisher *Publisher
	from      *layout.State
	layers    []*pack.Layer
	recent    layout.Recent
	changes   layout.Recent // what recent has gained
	effects
	isWhole     bool   // whether the layers have changed
	isNewOrigin bool   // whether IDs have other meanings
	isNeeded    bool   // whether it makes an entry even if it changes nothing
	upTo        uint64 // the last write in it
	lease       *lease
	onAppend    []func()
}

func (p *Publisher) newDraft() *draft {
	state := p.state.Load()
	return &draft{publisher: p, from: state, layers: state.Layers, recent: state.Recent, lease: p.names.lease()}
}

// add lays some writes over d. The records of all that follow each other make at most one layer, however long the queue was.
func (d *draft) add(ctx context.Context, writes ...*write) error {
	for _, w := range writes {
		if w.layer != nil {
			if err := d.flush(ctx); err != nil {
				return err
			}
			d.push(w.layer)
		}
		d.recent = d.recent.With(w.records)
		if !d.isWhole {
			d.changes = d.changes.With(w.records)
		}
		d.include(w.effects)
		d.upTo = w.number
	}
	// Only a merge gives back the space of what was deleted, and only layers are merged.
	if d.recent.Bytes+d.recent.Garbage > d.publisher.settings.RecentBytes {
		return d.flush(ctx)
	}
	return nil
}

func (d *draft) push(l *pack.Layer) {
	d.layers, d.isWhole = slices.Concat([]*pack.Layer{l}, d.layers), true
}

// flush makes the recent records a layer.
func (d *draft) flush(ctx context.Context) error {
	if d.recent.Bytes == 0 {
		return nil
	}
	upload := d.publisher.newUpload(ctx, d.lease)
	defer upload.Close()
	out := upload.NewBuilder()
	if err := addAll(out, d.recent.Records()); err != nil {
		return err
	}
	packs, err := out.Finish()
	if err != nil {
		return err
	}
	l, err := upload.Finish(packs)
	if err == nil {
		d.push(l)
		d.recent = layout.Recent{}
	}
	return err
}

func (p *Publisher) newUpload(ctx context.Context, l *lease) *pack.Upload {
	return pack.NewUpload(ctx, p.bucket, l, p.settings.Sizes)
}

// entry returns the entry that makes d the next state.
func (d *draft) entry() *layout.Entry {
	p := d.publisher
	e := &layout.Entry{Kind: layout.Changes, Number: d.from.Number + 1, Writer: p.writer, Previous: d.from.Sum, Summary: d.from.Summary}
	e.Term, e.Keep, e.Format, e.Commit = p.term, p.settings.Keep, int(p.format.Load()), max(e.Commit, d.commit)
	if d.isNewOrigin {
		e.Origin = rand.Uint64()
	}
	if d.directories {
		e.Directories = e.Number
	}
	if d.text {
		e.Text = e.Number
	}
	if !d.isWhole {
		e.Records = d.changes.Records()
		return e
	}
	e.Kind, e.Records = layout.Whole, d.recent.Records()
	for _, l := range d.layers {
		e.Layers = append(e.Layers, l.Ref)
	}
	return e
}

// pending is an entry that may or may not be in the log. Until that is known, only the very same bytes may be sent.
type pending struct {
	*draft
	entry *layout.Entry
	data  []byte
}

func (p *Publisher) appendDraft(ctx context.Context, d *draft) error {
	p.pending = &pending{draft: d}
	if d.isWhole || d.isNewOrigin || d.isNeeded || d.changes.Bytes > 0 {
		p.pending.entry = d.entry()
		p.pending.data = p.pending.entry.Encode()
		p.identity.noteSending(p.pending.entry.Commit)
	}
	return p.appendPending(ctx)
}

func (p *Publisher) appendPending(ctx context.Context) error {
	d := p.pending
	if d == nil {
		return nil
	}
	if d.entry != nil {
		err := p.bucket.Create(ctx, d.entry.Name(), d.data)
		if errors.Is(err, object.ErrExists) {
			err = p.checkOwn(ctx, d.entry)
		}
		if err != nil {
			return err
		}
		next := d.from.After(d.entry)
		next.Layers = d.layers
		p.state.Store(next)
		signal(p.chores)
	}
	p.pending = nil
	for _, call := range d.onAppend {
		call()
	}
	d.lease.release()
	p.queue.done(d.upTo)
	return nil
}

// checkOwn reads an entry that was found to exist with other bytes. Those may only have been damaged on their way here.
func (p *Publisher) checkOwn(ctx context.Context, own *layout.Entry) error {
	found, err := layout.ReadEntry(ctx, p.bucket, own.Name())
	if err == nil && found.Sum != own.Sum || errors.Is(err, fault.ErrVersion) {
		return errFenced(p.state.Load().Commit)
	}
	return err
}
