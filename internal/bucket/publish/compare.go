package publish

import (
	"bytes"
	"context"
	"errors"

	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// compare publishes the difference between the local store and the bucket. It reads all of the first, and of the second
// only the chunks that the local store does not have as they are.
func (p *Publisher) compare(ctx context.Context) error {
	p.order.Lock()
	local, err := p.Snapshot()
	isUnchanged := p.isUnchanged && p.queue.isUnwritten()
	upTo := p.queue.restart()
	p.order.Unlock()
	d := p.newDraft()
	if p.isUnchanged = false; err == nil {
		defer local.Release()
	}
	if err == nil && !isUnchanged {
		err = p.draftDifference(ctx, local, d)
	}
	if err != nil {
		d.lease.release()
		p.queue.spoil()
		return err
	}
	d.upTo = upTo
	// If the writer before has left out its last checkpoint, no sweep gets past the one before. A claim cannot have one.
	d.isNeeded = d.from.Term != p.term && !d.from.IsCheckpoint
	d.onAppend = append(d.onAppend, func() {
		p.comparing.release()
		p.comparing = nil
	})
	return p.appendDraft(ctx, d)
}

func (p *Publisher) draftDifference(ctx context.Context, local kv.Reader, d *draft) (err error) {
	published := d.from
	if d.isNewOrigin = published.IsEmpty(); !d.isNewOrigin {
		if d.isNewOrigin, err = checkContinues(local, p.keys(ctx, published), true); err != nil {
			return err
		}
	}
	if d.isNewOrigin { // hardly a key is the same
		published, d.layers, d.recent, d.isWhole = new(layout.State), nil, layout.Recent{}, true
	}
	if p.comparing == nil {
		if p.comparing, err = p.leaseWithLeftovers(ctx, d.from); err != nil {
			return err
		}
	}
	upload := p.newUpload(ctx, p.comparing)
	defer upload.Close()
	out := &table{upload: upload, limit: p.settings.RecentBytes}
	meter := newMeter(p.settings)
	err = difference(ctx, local, p.keys(ctx, published), nil, meter.add, func(change pack.Record, isNew bool) error {
		d.isNewOrigin = d.isNewOrigin || !isNew && renumbers(change)
		return out.add(change)
	})
	if err != nil {
		return err
	}
	w, err := join(upload, []*table{out})
	if err != nil {
		return err
	}
	meter.finish()
	return d.add(ctx, w)
}

// leaseWithLeftovers returns a lease that takes up the objects of an upload that was broken off.
// Those of a writer that never got to an entry are safe to use, since no sweep deletes them before another writer has.
func (p *Publisher) leaseWithLeftovers(ctx context.Context, state *layout.State) (*lease, error) {
	l := p.names.lease()
	if state.Term == p.term {
		return l, nil
	}
	listed, err := p.bucket.List(ctx, pack.Folder, "", 0)
	if err != nil {
		l.release()
		return nil, err
	}
	for _, object := range listed {
		if name, ok := pack.ParseName(object.Name); ok && name.Term > state.Term && name.Term < p.term {
			l.Created(name)
		}
	}
	return l, nil
}

// difference calls change with the records that would give the bucket the local keys before an end, which may be nil.
// It tells read of the size of each local record.
func difference(ctx context.Context, local kv.Reader, published layout.Keys, end []byte, read func(int), change func(r pack.Record, isNew bool) error) error {
	theirs := published.Cursor(pack.Scan{To: end, Like: local})
	next, err := theirs.Next()
	deleteBefore := func(key []byte) error {
		for err == nil && next.Key != nil && (key == nil || bytes.Compare(next.Key, key) < 0) {
			if err = change(pack.Record{Key: next.Key, Deleted: true}, false); err == nil {
				next, err = theirs.Next()
			}
		}
		return err
	}
	if end == nil {
		end = []byte{0xff}
	}
	scanErr := local.Scan([]byte{0}, end, func(key, value []byte) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := deleteBefore(key); err != nil {
			return err
		}
		own := pack.Record{Key: key, Value: value}
		read(own.Size())
		if !bytes.Equal(next.Key, key) {
			return change(own, true)
		}
		if !bytes.Equal(next.Value, value) {
			err = change(own, false)
		}
		if err == nil {
			next, err = theirs.Next()
		}
		return err
	})
	if scanErr != nil {
		return scanErr
	}
	return deleteBefore(nil)
}

var errDiffers = errors.New("a key differs")

// hasSameRoots reports whether the writer has changed nothing since it published a state. It reads only the small records.
func (p *Publisher) hasSameRoots(ctx context.Context, local kv.Reader, state *layout.State) (bool, error) {
	err := difference(ctx, local, p.keys(ctx, state), rootsEnd, func(int) {}, func(pack.Record, bool) error { return errDiffers })
	if errors.Is(err, errDiffers) {
		return false, nil
	}
	return err == nil, err
}
