// Package replica holds the benchmarks of stores in a bucket. They need the gateway that scripts/ceph starts, and
// docs/performance.md has their commands.
package replica

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"
)

var (
	benchStore   = flag.String("store", "", "the folder of the store to publish")
	benchURL     = flag.String("url", "", "where in the bucket the store is published and stays; by default it is deleted again")
	benchQueries = flag.String("queries", "", "patterns for the query files, with commas")
	benchCommand = flag.String("sluice", "bin/sluice", "the command that a new process runs")
	benchLatency = flag.Duration("latency", 20*time.Millisecond, "what the proxy adds to each request")
	benchSeconds = flag.Int("seconds", 10, "for how long a writer commits, and a replica is idle")
)

// TestMain moves to the root of the repository, so that the paths in the flags start there.
func TestMain(m *testing.M) {
	if err := os.Chdir("../.."); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

// quantile returns the time that a share of some times do not exceed.
func quantile(times []time.Duration, share float64) time.Duration {
	return slices.Sorted(slices.Values(times))[int(share*float64(len(times)-1))]
}
