package systemtest

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"strconv"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// A series is a ledger for one of several concurrent writers. The state of a store follows from how far each has come.

const (
	seriesCount  = 4
	seriesWindow = 3 // the entries that a transaction leaves
)

// progress is the last entry of each series, and the oldest commit that can be queried.
type progress struct {
	last   [seriesCount]uint64
	oldest uint64
}

func (p progress) atLeast(q progress) progress {
	for i := range p.last {
		p.last[i] = max(p.last[i], q.last[i])
	}
	p.oldest = max(p.oldest, q.oldest)
	return p
}

func seriesIsLoad(series int, n uint64) bool { return (n+uint64(series))%5 == 2 }

// seriesEntry returns what the n-th commit of a series adds. The first quad names it. Entries fill from a part of
// a page of the log to several of its blocks, and every other load is large enough to be ingested.
func seriesEntry(series int, n uint64) []rdf.Quad {
	r := rand.New(rand.NewPCG(n, uint64(series)))
	count, words := testkit.Pick(r, 0, 3, 40), testkit.Pick(r, 1, 8, 64)
	if seriesIsLoad(series, n) && (n+uint64(series))%2 == 0 {
		count, words = 130, 256
	}
	quads := []rdf.Quad{testkit.Fact(fmt.Sprint("series", series), "entry", rdf.Int(int64(n)))}
	for range count {
		var text []byte
		for range words {
			text = strconv.AppendUint(text, r.Uint64(), 36)
		}
		q := testkit.Fact(fmt.Sprint("s", r.IntN(50)), fmt.Sprint("p", r.IntN(5)), rdf.String(string(text)))
		q.Graph = testkit.Pick(r, rdf.Term{}, testkit.X("g"))
		quads = append(quads, q)
	}
	return quads
}

// seriesFirst returns the oldest entry that is left after the n-th commit. Only transactions remove entries.
func seriesFirst(series int, n uint64) uint64 {
	if n > 0 && seriesIsLoad(series, n) {
		n--
	}
	return max(n, seriesWindow) - seriesWindow + 1
}

func seriesWrite(ctx context.Context, db *sluice.DB, series int, n uint64) (sluice.Commit, error) {
	if seriesIsLoad(series, n) {
		return db.Load(ctx, testkit.Source(seriesEntry(series, n)))
	}
	return db.Transact(ctx, func(tx *sluice.Tx) error {
		for old := seriesFirst(series, n-1); old < seriesFirst(series, n); old++ {
			if err := tx.Retract(seriesEntry(series, old)...); err != nil {
				return err
			}
		}
		return tx.Assert(seriesEntry(series, n)...)
	})
}

// seriesVerify returns how far a store has come, and an error unless it holds exactly what follows from that.
func seriesVerify(ctx context.Context, db *sluice.DB) (p progress, err error) {
	stats, err := db.Stats()
	if err != nil {
		return p, err
	}
	p.oldest = stats.Oldest
	got := map[rdf.Quad]bool{}
	for q, err := range db.Quads(ctx) {
		if err != nil {
			return p, err
		}
		got[q] = true
	}
	want, commits := map[rdf.Quad]bool{}, uint64(0)
	for series := range seriesCount {
		for n := uint64(1); n <= stats.Latest.T; n++ {
			if got[testkit.Fact(fmt.Sprint("series", series), "entry", rdf.Int(int64(n)))] {
				p.last[series] = n
			}
		}
		for n := seriesFirst(series, p.last[series]); n <= p.last[series]; n++ {
			maps.Copy(want, testkit.AsSet(seriesEntry(series, n)))
		}
		commits += p.last[series]
	}
	if commits != stats.Latest.T || !maps.Equal(got, want) {
		return p, fmt.Errorf("the %d quads of commit %d are not the %d of the entries %v", len(got), stats.Latest.T, len(want), p.last)
	}
	return p, nil
}
