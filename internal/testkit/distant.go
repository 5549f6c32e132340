package testkit

import (
	"context"
	"sync"
	"testing"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Network makes the keys of a local store look like those in a bucket. It counts the round trips that a reader waits for, one
// after the other, without taking any time. Each key is fetched by itself and then kept, and nothing is read ahead.
type Network struct {
	mu      sync.Mutex
	now     int            // in round trips
	arrives map[string]int // when each key that has been asked for is there
	ranges  []fetchedRange
	hook    func(context.Context) error
}

type fetchedRange struct {
	from, to string
	arrives  int
}

// OverNetwork opens the store in dir for reading through a new Network. It is closed when the test ends.
func OverNetwork(t testing.TB, dir string, options ...sluice.Option) (*sluice.DB, *Network) {
	t.Helper()
	n := &Network{arrives: map[string]int{}}
	wrap := func(store kv.Store) kv.Store {
		return &distantStore{Trailing: store.(kv.Trailing), distantReader: n.reader(store)}
	}
	return OnDisk(t, dir, append([]sluice.Option{sluice.ReadOnly(), WrapKV(wrap)}, options...)...), n
}

// Traffic returns the round trips that have been waited for so far, and how many keys have been fetched.
func (n *Network) Traffic() (trips, keys int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.now, len(n.arrives)
}

// BeforeEachRead sets a hook, or none, whose error fails a read. It gets the context that the reader has been given.
func (n *Network) BeforeEachRead(hook func(context.Context) error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hook = hook
}

// ask returns when a key is there. n is locked.
func (n *Network) ask(key string) int {
	if n.arrives[key] == 0 {
		n.arrives[key] = n.now + 1
		for _, r := range n.ranges {
			if r.from <= key && key < r.to {
				n.arrives[key] = min(n.arrives[key], r.arrives)
			}
		}
	}
	return n.arrives[key]
}

func (n *Network) await(ctx context.Context, key []byte) error {
	n.mu.Lock()
	n.now = max(n.now, n.ask(string(key)))
	hook := n.hook
	n.mu.Unlock()
	if hook == nil {
		return nil
	}
	return hook(ctx)
}

func (n *Network) reader(local kv.Reader) *distantReader {
	return &distantReader{network: n, local: local, ctx: context.Background()}
}

type distantReader struct {
	network *Network
	local   kv.Reader
	ctx     context.Context
}

func (r *distantReader) Get(key []byte, use func([]byte) error) (bool, error) {
	if err := r.network.await(r.ctx, key); err != nil {
		return false, err
	}
	return r.local.Get(key, use)
}

func (r *distantReader) Scan(from, to []byte, use func(key, value []byte) error) error {
	if err := r.network.await(r.ctx, from); err != nil {
		return err
	}
	return r.local.Scan(from, to, use)
}

func (r *distantReader) Prefetch(keys [][]byte) {
	r.network.mu.Lock()
	defer r.network.mu.Unlock()
	for _, key := range keys {
		r.network.ask(string(key))
	}
}

func (r *distantReader) PrefetchRange(from, to []byte) {
	n := r.network
	n.mu.Lock()
	defer n.mu.Unlock()
	n.ranges = append(n.ranges, fetchedRange{string(from), string(to), n.now + 1})
}

func (r *distantReader) Within(ctx context.Context) kv.Distant {
	return &distantReader{network: r.network, local: r.local, ctx: ctx}
}

type distantStore struct {
	kv.Trailing
	*distantReader
}

func (s *distantStore) Get(key []byte, use func([]byte) error) (bool, error) {
	return s.distantReader.Get(key, use)
}

func (s *distantStore) Scan(from, to []byte, use func(key, value []byte) error) error {
	return s.distantReader.Scan(from, to, use)
}

func (s *distantStore) Snapshot() (kv.Snapshot, error) {
	local, err := s.Trailing.Snapshot()
	if err != nil {
		return nil, err
	}
	return &distantSnapshot{s.network.reader(local), local}, nil
}

type distantSnapshot struct {
	*distantReader
	held kv.Snapshot
}

func (s *distantSnapshot) Release() { s.held.Release() }
