package kv

import (
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// Gate lets calls in until it is shut, so that nothing uses a native handle while it is freed.
// Unlike a read lock it can be entered again from inside. The zero value is open.
type Gate struct {
	state   atomic.Int64 // the number of calls inside, plus shut
	once    sync.Once
	drained chan struct{}
}

const shut = 1 << 62

// Enter admits a call, which must [Gate.Leave], or fails with fault.ErrClosed.
func (g *Gate) Enter() error {
	for {
		n := g.state.Load()
		if n >= shut {
			return fault.ErrClosed
		}
		if g.state.CompareAndSwap(n, n+1) {
			return nil
		}
	}
}

// Leave ends a call.
func (g *Gate) Leave() {
	if g.state.Add(-1) == shut {
		close(g.drained)
	}
}

// Shut refuses new calls, waits for those inside, and runs free. Only the first Shut runs it.
func (g *Gate) Shut(free func()) {
	g.once.Do(func() {
		g.drained = make(chan struct{})
		if g.state.Add(shut) != shut {
			<-g.drained
		}
		free()
	})
}
