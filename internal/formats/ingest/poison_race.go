//go:build race

package ingest

// poison overwrites a chunk that has been used, so that a sink that keeps its strings fails in tests even
// when the input is too small for the buffer to be reused.
func poison(chunk []byte) {
	for i := range chunk {
		chunk[i] = 0xFF
	}
}
