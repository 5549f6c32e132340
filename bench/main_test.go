// Package bench holds the Go benchmarks that run on a loaded store. docs/performance.md has their commands.
package bench

import (
	"flag"
	"fmt"
	"os"
	"testing"
)

var (
	benchStore   = flag.String("store", "", "the folder of the store for the benchmarks")
	benchQueries = flag.String("queries", "", "a pattern for the query files of the benchmarks")
	benchChanges = flag.Int("changes", 0, "scattered changes to make to a copy of the store first")
	benchOff     = flag.String("off", "", "optimizations to turn off, with commas")
)

// TestMain moves to the root of the repository, so that the paths in the flags start there.
func TestMain(m *testing.M) {
	if err := os.Chdir(".."); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(m.Run())
}
