package publish

import (
	"sync"

	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// names numbers the packs and tables of a writer, and knows which of them may be on their way into a state.
type names struct {
	term uint64

	mu     sync.Mutex
	next   uint64
	leases map[*lease]bool
}

// lease implements pack.Namer. Until it is released, no object that it names is deleted.
type lease struct {
	names *names
	first uint64
	known map[string]pack.Name // the objects that need no upload, by digest; guarded by the mutex of names
}

func (n *names) lease() *lease {
	n.mu.Lock()
	defer n.mu.Unlock()
	l := &lease{names: n, first: n.next, known: map[string]pack.Name{}}
	if n.leases == nil {
		n.leases = map[*lease]bool{}
	}
	n.leases[l] = true
	return l
}

// firstLeased returns the number from which on objects may be in use without being in a state.
func (n *names) firstLeased() uint64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	first := n.next
	for l := range n.leases {
		first = min(first, l.first)
	}
	return first
}

func (l *lease) Name(digest string) (name pack.Name, exists bool) {
	l.names.mu.Lock()
	defer l.names.mu.Unlock()
	if name, exists = l.known[digest]; !exists {
		name = pack.Name{Term: l.names.term, Sequence: l.names.next, Digest: digest}
		l.names.next++
	}
	return name, exists
}

func (l *lease) Created(name pack.Name) {
	l.names.mu.Lock()
	defer l.names.mu.Unlock()
	l.known[name.Digest] = name
}

// release may be called on nil, and more than once.
func (l *lease) release() {
	if l == nil {
		return
	}
	l.names.mu.Lock()
	defer l.names.mu.Unlock()
	delete(l.names.leases, l)
}
