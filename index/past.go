package index

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/scratch"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/sorter"
	"github.com/sluicedb/sluice/pipeline"
)

// A state that lies many changes back is not undone in memory. The changes are sorted on disk, as those of a load are,
// and the blocks that they touch are written anew to a temporary file. The result is a base like any other, which reads
// its other blocks from the store. Such states are built one at a time, and the last few are kept for later queries.

const (
	keptPasts = 4
	// pastSortBytes is the memory in which the changes are sorted.
	pastSortBytes = 64 << 20
)

type pasts struct {
	building turn
	kept     []*Snapshot // guarded by the store's mutex; the latest built is last
}

// undoing says how to reach a past state: by undoing so many changes, of the commits up to one, on a layer.
type undoing struct {
	under   layer
	upTo    uint64
	changes int64
}

// keptPast returns the state after commit t, to be released, if it is kept.
func (s *Store) keptPast(t uint64) *Snapshot {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, past := range s.pasts.kept {
		if past.commit.T == t {
			past.Retain()
			return past
		}
	}
	return nil
}

// keepPast keeps a state, unless it holds on to blocks that the store has replaced.
func (s *Store) keepPast(past *Snapshot, builtOn *base) {
	var oldest *Snapshot
	s.mu.Lock()
	if s.current != nil && s.current.base == builtOn {
		past.Retain()
		s.pasts.kept = append(s.pasts.kept, past)
	}
	if len(s.pasts.kept) > keptPasts {
		oldest = s.pasts.kept[0]
		s.pasts.kept = slices.Delete(s.pasts.kept, 0, 1)
	}
	s.mu.Unlock()
	if oldest != nil {
		oldest.Release()
	}
}

func (s *Store) forgetPasts() {
	s.mu.Lock()
	kept := s.pasts.kept
	s.pasts.kept = nil
	s.mu.Unlock()
	for _, past := range kept {
		past.Release()
	}
}

// pastInFile returns the state after a commit, which must be released.
func (h *history) pastInFile(ctx context.Context, c Commit, u undoing) (*Snapshot, error) {
	s := h.now.Store()
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	if err := s.pasts.building.take(ctx); err != nil {
		return nil, err
	}
	defer s.pasts.building.give()
	if past := s.keptPast(c.T); past != nil {
		return past, nil
	}
	file, err := scratch.Create(s.settings.TempDir)
	if err != nil {
		return nil, fmt.Errorf("commit %d: %w", c.T, err)
	}
	h.now.Retain()
	written := &pastBlocks{Reader: &h.now.base.reader, file: file, now: h.now}
	runs, err := h.undo(ctx, c.T, u, written)
	if err = cmp.Or(err, file.Flush()); err != nil {
		written.Release()
		return nil, fmt.Errorf("commit %d: %w", c.T, err)
	}
	b := s.baseOn(written, c.T, runs)
	b.isPast, b.reasoning = true, h.now.base.reasoning
	past := b.snapshot(h.now.dict, c, nil)
	past.present, past.kind = h.now, olderState
	s.keepPast(past, h.now.base)
	return past, nil
}

// undo writes the runs of the state after commit t. A quad that the later commits changed an odd number of times is flipped.
func (h *history) undo(ctx context.Context, t uint64, u undoing, out kv.Writer) (runs [allOrders]*blocks.Run, err error) {
	settings := &h.now.Store().settings
	maxRows := max(int(min(pastSortBytes, settings.LoadBytes)/sorter.BytesPerRow), 1)
	sorters := [families]*sorter.Sorter{sorter.New(3, maxRows, settings.TempDir), sorter.New(4, maxRows, settings.TempDir)}
	for _, rows := range sorters {
		defer rows.Close()
		rows.CancelPairs()
	}
	var quads []blocks.Row
	left := u.changes
	err = h.Scan(kv.SpaceChanges.Key(0, t+1), kv.SpaceChanges.Key(0, u.upTo+1), func(_, part []byte) (err error) {
		if quads, _, err = decodeChanges(quads[:0], part); err != nil {
			return err
		}
		left -= int64(len(quads))
		f := familyOf(&quads[0])
		width := len(f.order(SPO).Columns())
		cells := make([]dictionary.ID, 0, width*len(quads))
		for i := range quads {
			cells = append(cells, quads[i][:width]...)
		}
		return cmp.Or(context.Cause(ctx), sorters[f].Add(ctx, cells))
	})
	if err == nil && left != 0 {
		err = fault.Corrupt("commits %d to %d made %d changes, and %d are stored", t+1, u.upTo, u.changes, u.changes-left)
	}
	for f := family(0); f < families && err == nil; f++ {
		err = sorters[f].Drain(ctx, func(ctx context.Context, permutation int, flips blocks.Stream) error {
			o := f.order(SPO) + Order(permutation)
			run, err := u.under.Run(o)
			if err == nil {
				runs[o], err = run.Flip(ctx, flips, out)
			}
			return err
		})
	}
	return runs, err
}

// pastBlocks is the blocks of a past state: those that were written for it, and else those of the state that it was made from.
// The new blocks of each order have consecutive numbers.
type pastBlocks struct {
	kv.Reader
	now  *Snapshot
	file *scratch.File

	mu     sync.Mutex // held while a block is written; none is read before all are
	size   int64
	orders [orders]struct {
		first   uint64
		extents []extent
	}
}

type extent struct {
	position int64
	length   int32
}

func (p *pastBlocks) Put(key, value []byte) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	own := &p.orders[key[1]]
	if len(own.extents) == 0 {
		own.first = kv.Number(key, 0)
	}
	own.extents = append(own.extents, extent{p.size, int32(len(value))})
	p.size += int64(len(value))
	return p.file.Write(value)
}

func (p *pastBlocks) Delete([]byte) error { return nil }

// Distant implements [kv.Wrapper].
func (p *pastBlocks) Distant() kv.Distant { return kv.DistantUnder(p, p.Reader) }

// Owns implements [kv.Shadow].
func (p *pastBlocks) Owns(key []byte) bool {
	if kv.Space(key[0]) != kv.SpaceBlock || Order(key[1]) >= orders {
		return false
	}
	own := &p.orders[key[1]]
	return kv.Number(key, 0)-own.first < uint64(len(own.extents))
}

func (p *pastBlocks) Get(key []byte, use func([]byte) error) (bool, error) {
	if !p.Owns(key) {
		return p.Reader.Get(key, use)
	}
	own := &p.orders[key[1]]
	n := kv.Number(key, 0) - own.first
	if err := context.Cause(p.now.Store().life); err != nil {
		return false, err
	}
	value := make([]byte, own.extents[n].length)
	if err := p.file.ReadAt(value, own.extents[n].position); err != nil {
		return false, fmt.Errorf("reading a past state from its temporary file: %w", err)
	}
	return true, use(value)
}

func (p *pastBlocks) Release() {
	p.file.Close()
	p.now.Release()
}
