package pack

import (
	"bytes"
	"container/list"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/diskcache"
	"github.com/sluicedb/sluice/internal/bucket/object"
)

// Fetcher reads chunks from memory, from the disk cache or from the bucket, and checks each against its checksum.
//
// A request is shared by all who want one of its chunks. It belongs to the Fetcher and not to a caller, so one who gives up
// harms no other. A failure is never remembered. It is safe for concurrent use.
type Fetcher struct {
	bucket object.Store
	disk   *diskcache.Cache
	life   context.Context
	end    context.CancelCauseFunc
	tasks  sync.WaitGroup
	slots  chan struct{} // one for each request that nobody has asked for yet
	// mostAhead bounds the bytes that are on their way and may not be needed, so that they fit into the caches.
	mostAhead int64

	hits, misses atomic.Int64

	mu       sync.Mutex
	memory   memory
	underway map[place]*request
	ahead    int64
}

// request is the fetching of some neighbouring extents of one object.
type request struct {
	name    Name
	extents []extent
	done    chan struct{}
	data    []byte // these are set before done is closed
	err     error
}

const (
	requestsAtOnce = 32
	// checksumAttempts is how often bytes that fail their checksum are asked for. They may have been damaged on the way.
	checksumAttempts = 4
)

// NewFetcher returns a Fetcher that keeps so many bytes in memory. disk may be nil. It must be closed.
func NewFetcher(bucket object.Store, disk *diskcache.Cache, memoryBytes int64) *Fetcher {
	f := &Fetcher{
		bucket: bucket, disk: disk, slots: make(chan struct{}, requestsAtOnce), underway: map[place]*request{},
		memory:    memory{budget: memoryBytes, items: map[place]*list.Element{}},
		mostAhead: min(max(memoryBytes, disk.Budget())/2, 2*memoryBytes),
	}
	f.life, f.end = context.WithCancelCause(context.Background())
	return f
}

// Close ends all requests, and makes later reads fail with fault.ErrClosed.
func (f *Fetcher) Close() {
	f.mu.Lock()
	f.end(fault.ErrClosed)
	f.mu.Unlock()
	f.tasks.Wait()
}

// Counts returns how many reads have not had to wait for the bucket, how many have, and the bytes in the disk cache.
func (f *Fetcher) Counts() (hits, misses, cached int64) {
	return f.hits.Load(), f.misses.Load(), f.disk.Used()
}

// GetChecked reads an object or a part of one with get, until the bytes pass a test.
func GetChecked(name string, get func() ([]byte, error), isWhole func([]byte) bool) ([]byte, error) {
	for range checksumAttempts {
		data, err := get()
		if err != nil || isWhole(data) {
			return data, err
		}
	}
	return nil, fault.Corrupt("the object %s does not match its checksum", name)
}

// download reads a range of a pack or a table from the bucket.
func (f *Fetcher) download(ctx context.Context, name Name, offset, length int64, isWhole func([]byte) bool) ([]byte, error) {
	get := func() ([]byte, error) { return f.bucket.GetRange(ctx, name.String(), offset, length) }
	data, err := GetChecked(name.String(), get, isWhole)
	switch {
	case errors.Is(err, object.ErrMissing):
		return nil, fmt.Errorf("%w: its object %s has been deleted", fault.ErrExpired, name)
	case err != nil && ctx.Err() != nil:
		return nil, context.Cause(ctx)
	}
	return data, err
}

// Layer reads the table of a layer.
func (f *Fetcher) Layer(ctx context.Context, ref Ref) (*Layer, error) {
	isWhole := func(data []byte) bool { return digestOf(data) == ref.Name.Digest }
	table := f.disk.Read(ref.Name.Digest, 0, ref.Length, isWhole)
	if table == nil {
		var err error
		if table, err = f.download(ctx, ref.Name, 0, ref.Length, isWhole); err != nil {
			return nil, err
		}
		f.disk.Write(ref.Name.Digest, 0, table)
	}
	l := decodeTable(ref, table)
	if l == nil {
		return nil, fault.Corrupt("the object %s cannot be read", ref.Name)
	}
	return l, nil
}

// start begins a request. The mutex is locked, and the Fetcher is open. If isAhead, nobody waits for it yet.
func (f *Fetcher) start(name Name, extents []extent, isAhead bool) *request {
	r := &request{name: name, extents: extents, done: make(chan struct{})}
	for _, e := range extents {
		f.underway[place{name.Digest, e.offset}] = r
	}
	offset, length := extents[0].offset, extents[len(extents)-1].end()-extents[0].offset
	if isAhead {
		f.ahead += length
	}
	f.tasks.Go(func() {
		if isAhead {
			f.slots <- struct{}{}
		}
		r.data, r.err = f.download(f.life, name, offset, length, r.matches)
		if isAhead {
			<-f.slots
		}
		f.finish(r)
		if r.err == nil {
			f.disk.Write(name.Digest, offset, r.data)
		}
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, e := range extents {
			if at := (place{name.Digest, e.offset}); f.underway[at] == r {
				delete(f.underway, at)
			}
		}
		if isAhead {
			f.ahead -= length
		}
	})
	return r
}

func (r *request) part(data []byte, e extent) []byte {
	return data[e.offset-r.extents[0].offset:][:e.length]
}

func (r *request) matches(data []byte) bool {
	for _, e := range r.extents {
		if !e.matches(r.part(data, e)) {
			return false
		}
	}
	return true
}

// finish hands out the result of a request. One that has succeeded stays known until the disk cache has its bytes.
func (f *Fetcher) finish(r *request) {
	for _, e := range r.extents {
		at := place{r.name.Digest, e.offset}
		var data []byte
		if r.err == nil {
			data = bytes.Clone(r.part(r.data, e))
		}
		f.mu.Lock()
		if r.err != nil && f.underway[at] == r {
			delete(f.underway, at)
		} else if r.err == nil && f.memory.get(at) == nil {
			f.memory.put(at, data, e.length)
		}
		f.mu.Unlock()
	}
	close(r.done)
}

// read returns an extent of a pack: decoded if memory has it so, and otherwise as its bytes. If it has to be asked for,
// widen gives the extents to ask for with it, or is nil. It is called with the mutex locked.
func (f *Fetcher) read(ctx context.Context, p *Pack, e extent, widen func() []extent) (any, error) {
	at := place{p.name.Digest, e.offset}
	f.mu.Lock()
	value := f.memory.get(at)
	f.mu.Unlock()
	if value == nil {
		if data := f.disk.Read(p.name.Digest, e.offset, e.length, e.matches); data != nil {
			value = data
		}
	}
	if value != nil {
		f.hits.Add(1)
		return value, nil
	}
	f.misses.Add(1)
	f.mu.Lock()
	value, r := f.memory.get(at), f.underway[at]
	if value == nil && r == nil && f.life.Err() == nil {
		extents := []extent{e}
		if widen != nil {
			extents = widen()
		}
		r = f.start(p.name, extents, false)
	}
	f.mu.Unlock()
	if value != nil {
		return value, nil
	}
	if r == nil {
		return nil, fault.ErrClosed
	}
	select {
	case <-r.done:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if r.err != nil {
		return nil, r.err
	}
	return bytes.Clone(r.part(r.data, e)), nil
}

func (f *Fetcher) remember(p *Pack, e extent, value any, size int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.memory.put(place{p.name.Digest, e.offset}, value, size)
}

// knownIndex returns the index of a pack if that takes no read, and otherwise nil.
func (f *Fetcher) knownIndex(p *Pack) index {
	f.mu.Lock()
	x, _ := f.memory.get(place{p.name.Digest, p.index.offset}).(index)
	f.mu.Unlock()
	if x == nil && len(p.inlineIndex) > 0 {
		x, _ = f.decodedIndex(p, p.inlineIndex)
	}
	return x
}

func (f *Fetcher) index(ctx context.Context, p *Pack) (index, error) {
	if x := f.knownIndex(p); x != nil {
		return x, nil
	}
	value, err := f.read(ctx, p, p.index, nil)
	if frame, ok := value.([]byte); ok {
		return f.decodedIndex(p, frame)
	}
	x, _ := value.(index)
	return x, err
}

func (f *Fetcher) decodedIndex(p *Pack, frame []byte) (index, error) {
	x := decodeIndex(frame, p.index.offset)
	if x == nil {
		return nil, fault.Corrupt("the index of the object %s cannot be read", p.name)
	}
	f.remember(p, p.index, x, int64(len(x))*bytesOfAChunkRef)
	return x, nil
}

// chunk returns a chunk of a pack. See [Fetcher.read] for widen.
func (f *Fetcher) chunk(ctx context.Context, p *Pack, ref *chunkRef, widen func() []extent) (*chunk, error) {
	value, err := f.read(ctx, p, ref.extent, widen)
	frame, isFrame := value.([]byte)
	if !isFrame {
		c, _ := value.(*chunk)
		return c, err
	}
	c := decodeChunk(ReadFrame(frame))
	if c == nil {
		return nil, fault.Corrupt("the chunk at byte %d of the object %s cannot be read", ref.offset, p.name)
	}
	f.remember(p, ref.extent, c, c.size())
	return c, nil
}
