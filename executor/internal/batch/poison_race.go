//go:build race

package batch

// poison overwrites released buffers in race builds, so that a stale reference fails loudly.
const poison = true
