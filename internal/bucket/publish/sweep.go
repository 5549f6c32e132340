package publish

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// The horizon is the newest checkpoint that is older than the time to keep. A sweep deletes the checkpoints and entries
// before it, but no claim, and the packs that neither the latest state nor a checkpoint from the horizon on uses.
//
// A sweep is safe even by a writer that has been fenced and does not know it. It deletes only objects of terms that have
// reached the log by its own state, and a later writer uses only those of them that are in that state.

// sweeper is what the keeper of a bucket remembers.
type sweeper struct {
	checkpointed *layout.State            // the last that it has written a checkpoint of, or nil
	swept        uint64                   // the entries before this one are gone
	layers       map[uint64][]pack.Ref    // of each checkpoint
	objects      map[pack.Ref][]pack.Name // of each layer
}

// keep writes checkpoints and sweeps. No commit waits for either.
func (p *Publisher) keep() {
	const shortest, longest = 50 * time.Millisecond, 15 * time.Minute
	sweeps := time.NewTicker(min(max(p.settings.Keep/4, shortest), longest))
	defer sweeps.Stop()
	defer close(p.kept)
	for isDue := true; ; {
		err := p.checkpoint(p.life, isDue)
		if err == nil && isDue {
			err = p.sweep(p.life)
		}
		if p.life.Err() == nil && (err != nil || isDue) {
			p.queue.reportChore(err)
		}
		select {
		case <-p.chores:
			isDue = false
		case <-sweeps.C:
			isDue = true
		case <-p.finishing:
			_ = p.checkpoint(p.life, true) // or else the next writer makes up for it
			return
		case <-p.life.Done():
			return
		}
	}
}

// checkpoint writes one if there have been many entries since the last, or new layers. If isEager, one entry is enough.
func (p *Publisher) checkpoint(ctx context.Context, isEager bool) error {
	state, last := p.state.Load(), p.sweeper.checkpointed
	if state.Term != p.term || last != nil && last.Number == state.Number {
		return nil // the last entry is a claim, or has its checkpoint
	}
	if !isEager && last != nil && state.Number < last.Number+p.settings.CheckpointEntries && slices.Equal(state.Refs, last.Refs) {
		return nil
	}
	e := state.Checkpoint()
	if err := p.bucket.Create(ctx, e.Name(), e.Encode()); err != nil && !errors.Is(err, object.ErrExists) {
		return fmt.Errorf("writing a checkpoint: %w", err)
	}
	if p.sweeper.layers == nil {
		p.sweeper.layers = map[uint64][]pack.Ref{}
	}
	p.sweeper.checkpointed, p.sweeper.layers[state.Number] = state, state.Refs
	return nil
}

// garbage is what a sweep deletes, in that order.
type garbage struct {
	horizon                    uint64
	checkpoints, entries, rest []string
}

func (p *Publisher) sweep(ctx context.Context) error {
	g, err := p.findGarbage(ctx)
	for _, names := range [][]string{g.checkpoints, g.entries, g.rest} {
		if err == nil && len(names) > 0 {
			err = p.bucket.Delete(ctx, names)
		}
	}
	if err != nil {
		return fmt.Errorf("deleting what has been replaced: %w", err)
	}
	p.sweeper.swept = max(p.sweeper.swept, g.horizon)
	return nil
}

// isTidy reports whether there is no checkpoint to write, and nothing to merge or to delete.
func (p *Publisher) isTidy(ctx context.Context) (bool, error) {
	if !p.state.Load().IsCheckpoint {
		return false, nil
	}
	g, err := p.findGarbage(ctx)
	return err == nil && len(g.checkpoints)+len(g.entries)+len(g.rest) == 0 && dueLayers(p.state.Load().Layers) < 2, err
}

func (p *Publisher) findGarbage(ctx context.Context) (g garbage, err error) {
	firstLeased := p.names.firstLeased() // before the state is read, since a lease ends once its objects are in the state
	state, expiry := p.state.Load(), time.Now().Add(-p.settings.Keep)
	checkpoints, err := p.bucket.List(ctx, layout.CheckpointFolder, "", 0)
	if err != nil {
		return g, err
	}
	var kept []uint64
	for _, c := range checkpoints { // the newest first
		switch number := layout.NumberOf(c.Name); {
		case number == 0 || number > state.Number:
		case g.horizon > 0:
			g.checkpoints = append(g.checkpoints, c.Name)
		default:
			if kept = append(kept, number); c.Created.Before(expiry) {
				g.horizon = number
			}
		}
	}
	if g.entries, err = p.entriesBefore(ctx, g.horizon); err != nil {
		return g, err
	}
	used, err := p.usedObjects(ctx, state, kept)
	if err != nil {
		return g, err
	}
	packs, err := p.bucket.List(ctx, pack.Folder, "", 0)
	if err != nil {
		return g, err
	}
	for _, o := range packs {
		name, ok := pack.ParseName(o.Name)
		isLeased := name.Term == p.term && name.Sequence >= firstLeased
		if ok && !used[name] && !isLeased && name.Term <= state.Term && o.Created.Before(expiry) {
			g.rest = append(g.rest, o.Name)
		}
	}
	if len(g.checkpoints)+len(g.entries)+len(g.rest) == 0 {
		return g, nil
	}
	probes, err := p.bucket.List(ctx, probeFolder, "", 0)
	if err != nil {
		return g, err
	}
	for _, o := range probes {
		if _, ok := layout.ParseID(o.Name[len(probeFolder):]); ok && time.Since(o.Created) > time.Hour {
			g.rest = append(g.rest, o.Name)
		}
	}
	id, err := layout.ReadMarker(ctx, p.bucket)
	if err == nil && id != p.identity.bucket {
		err = errors.New("the path has been emptied, and now holds another store")
	}
	return g, err
}

// entriesBefore returns the names of the entries before one, without the claims.
func (p *Publisher) entriesBefore(ctx context.Context, horizon uint64) (names []string, _ error) {
	const page = 1000
	for after := max(p.sweeper.swept, 1) - 1; after+1 < horizon; {
		listed, err := p.bucket.List(ctx, layout.LogFolder, layout.EntryName(after), page)
		if err != nil {
			return nil, err
		}
		before := after
		for _, e := range listed {
			number := layout.NumberOf(e.Name)
			if after = max(after, number); number > 0 && number < horizon && e.Size > layout.ClaimBytes {
				names = append(names, e.Name)
			}
		}
		if after == before {
			break
		}
	}
	return names, nil
}

// usedObjects returns the packs and tables of a state and of some checkpoints. It reads each only once in its life.
func (p *Publisher) usedObjects(ctx context.Context, state *layout.State, checkpoints []uint64) (map[pack.Name]bool, error) {
	layers, objects := map[uint64][]pack.Ref{}, map[pack.Ref][]pack.Name{}
	for _, l := range state.Layers {
		objects[l.Ref] = l.Objects()
	}
	for _, number := range checkpoints {
		refs, known := p.sweeper.layers[number]
		if !known {
			e, err := layout.ReadEntry(ctx, p.bucket, layout.CheckpointName(number))
			if errors.Is(err, object.ErrMissing) {
				continue
			} else if err != nil {
				return nil, err
			}
			refs = e.Layers
		}
		layers[number] = refs
		for _, ref := range refs {
			if objects[ref] == nil {
				objects[ref] = p.sweeper.objects[ref]
			}
			if objects[ref] != nil {
				continue
			}
			l, err := p.fetcher.Layer(ctx, ref)
			if err == nil {
				objects[ref] = l.Objects()
			} else if !errors.Is(err, fault.ErrExpired) {
				return nil, err
			}
		}
	}
	p.sweeper.layers, p.sweeper.objects = layers, objects
	used := map[pack.Name]bool{}
	for _, names := range objects {
		for _, name := range names {
			used[name] = true
		}
	}
	return used, nil
}
