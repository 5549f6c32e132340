package bench

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// reading returns the n-th of a series of triples that each have a new subject.
func reading(n int64) rdf.Quad {
	return testkit.Fact(fmt.Sprint("reading", n), fmt.Sprint("gauge", n%20), rdf.Int(n*7919%100_000))
}

// commitEach has some writers commit the readings up to a number, each as a transaction.
func commitEach(b *testing.B, db *sluice.DB, writers int, next *atomic.Int64, end int64) {
	var all sync.WaitGroup
	for range writers {
		all.Go(func() {
			for n := next.Add(1); n <= end; n = next.Add(1) {
				_, err := db.Transact(b.Context(), func(tx *sluice.Tx) error { return tx.Assert(reading(n)) })
				if !assert.NoError(b, err) {
					return
				}
			}
		})
	}
	all.Wait()
	next.Store(end)
}

// slowSync is a back end whose durable writes take longer.
type slowSync struct {
	kv.Store
	delay time.Duration
}

func (s slowSync) Apply(b *kv.Batch, durable bool) error {
	if durable {
		time.Sleep(s.delay)
	}
	return s.Store.Apply(b, durable)
}

// BenchmarkWriters takes turns between one writer and sixteen, which make durable commits of one triple each.
// The gain depends on how long a sync takes, so it also runs with a millisecond added to each.
func BenchmarkWriters(b *testing.B) {
	b.Run("this-disk", func(b *testing.B) { oneAndSixteen(b, 2000, testkit.OnDisk(b, b.TempDir())) })
	b.Run("slower-disk", func(b *testing.B) {
		slower := testkit.WrapKV(func(backend kv.Store) kv.Store { return slowSync{backend, time.Millisecond} })
		oneAndSixteen(b, 320, testkit.OnDisk(b, b.TempDir(), slower))
	})
}

func oneAndSixteen(b *testing.B, commits int64, db *sluice.DB) {
	const rounds = 15
	var next atomic.Int64
	var rates [2][]float64
	for range rounds {
		for i, writers := range []int{1, 16} {
			micros := timed(func() { commitEach(b, db, writers, &next, next.Load()+commits) })
			rates[i] = append(rates[i], float64(commits)/micros*1e6)
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(rates[0]), "commits/s-by-1")
	b.ReportMetric(median(rates[1]), "commits/s-by-16")
	b.ReportMetric(median(rates[1])/median(rates[0]), "gain")
}
