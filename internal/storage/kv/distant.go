package kv

import "context"

// Within returns a Reader that stops waiting for the network when ctx ends. That is r itself unless it is [Distant].
func Within(ctx context.Context, r Reader) Reader {
	if distant, ok := r.(Distant); ok {
		return distant.Within(ctx)
	}
	return r
}
