package testkit

import (
	"flag"
	"math/rand/v2"
	"testing"
)

var (
	seeds     = flag.Int("seeds", 1, "multiplies the number of seeds of the random tests")
	firstSeed = flag.Uint64("first-seed", 0, "the seed at which the random tests start")
)

// Rounds returns how many rounds a random test runs: n, times the flag -seeds.
func Rounds(n int) int { return n * *seeds }

// FirstSeed returns the flag -first-seed.
func FirstSeed() uint64 { return *firstSeed }

// EachSeed runs a test with Rounds(n) seeds, and names the seed with which it fails.
func EachSeed(t *testing.T, n int, test func(t *testing.T, r *rand.Rand)) {
	t.Helper()
	for seed := *firstSeed; seed < *firstSeed+uint64(Rounds(n)); seed++ {
		func() {
			defer func() {
				if t.Failed() {
					t.Logf("repeat with -first-seed %d", seed)
				}
			}()
			test(t, rand.New(rand.NewPCG(seed, 0)))
		}()
	}
}

// Pick returns one of the choices at random.
func Pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }
