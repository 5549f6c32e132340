package blocks

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// farKeys is a kv.Distant that notes which keys it was told of, and which were read without that.
type farKeys struct {
	kv.Reader
	ctx context.Context
	*farLog
}

type farLog struct {
	asked            map[string]bool
	calls, surprises int
}

func (f farKeys) Get(key []byte, use func([]byte) error) (bool, error) {
	if err := context.Cause(f.ctx); err != nil {
		return false, err
	}
	if !f.asked[string(key)] {
		f.surprises++
	}
	return f.Reader.Get(key, use)
}

func (f farKeys) Prefetch(keys [][]byte) {
	f.calls++
	for _, key := range keys {
		f.asked[string(key)] = true
	}
}

func (farKeys) PrefetchRange(_, _ []byte) {}

func (f farKeys) Within(ctx context.Context) kv.Distant { return farKeys{f.Reader, ctx, f.farLog} }

// eachFarRun runs a test on cold runs of 1,000 blocks or so: a stored one, a patched one, and views.
func eachFarRun(t *testing.T, test func(t *testing.T, run *Run, log *farLog)) {
	for name, derive := range map[string]func(*Run) (*Run, error){
		"stored": func(run *Run) (*Run, error) { return run, nil },
		"patched": func(run *Run) (*Run, error) {
			return run.Patch([]Change{{Row{2, 2, 2, 1}, true}, {Row{90, 2, 2, 1}, true}})
		},
		"selected": func(run *Run) (*Run, error) { return run.Triples(Only(1)), nil },
		"merged": func(run *Run) (*Run, error) {
			triples := run.Triples(Graphs{})
			return Merge(triples, InMemory(triples.Layout, []Row{{2, 2, 2}, {90, 2, 2}}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			layout := Layout{Width: 4, Rows: 8, PageBlocks: 4, Cache: cache.New(1 << 26)}
			log := &farLog{asked: map[string]bool{}}
			stored, err := Open(layout, farKeys{newLargeRun(t, layout, 8000).store, t.Context(), log})
			require.NoError(t, err)
			run, err := derive(stored)
			require.NoError(t, err)
			log.surprises = 0
			test(t, run, log)
		})
	}
}

func TestAScanAsksForItsBlocksInFewCalls(t *testing.T) {
	eachFarRun(t, func(t *testing.T, run *Run, log *farLog) {
		n := run.Len()
		spans := []Span{{0, 1}, {n / 8, n / 8}, {n / 4, n / 2}, {n - 20, n - 10}, {n, n}}
		var ahead ReadAhead
		for k, span := range spans {
			for i := run.BlockAt(span.From); span.Len() > 0 && run.Start(i) < span.To; i++ {
				ahead.Before(run, i, spans[k:]...)
				_, err := run.Block(i)
				require.NoError(t, err)
				require.False(t, run.IsCold(i))
			}
		}
		require.Zero(t, log.surprises)
		require.LessOrEqual(t, log.calls, 4)
		require.InDelta(t, 253, len(log.asked), 3, "only those of the spans")
	})
}

func TestSearchesFindTheirBlocksAskedFor(t *testing.T) {
	eachFarRun(t, func(t *testing.T, run *Run, log *farLog) {
		r := rand.New(rand.NewPCG(1, 1))
		keys := make([]Row, 40)
		for i := range keys {
			keys[i] = Row{ID(1 + r.IntN(170)), ID(1 + r.IntN(10))}
		}
		prefetch := func() {
			var p Prefetch
			for _, key := range keys {
				p.Prefix(run, key, 2)
			}
			p.Start()
		}
		prefetch()
		asked := len(log.asked)
		for _, key := range keys {
			_, err := run.Prefix(key, 2)
			require.NoError(t, err)
		}
		require.Zero(t, log.surprises)
		require.Len(t, log.asked, asked)

		calls := log.calls
		prefetch()
		require.Equal(t, calls, log.calls, "nothing is asked for once it is cached")
	})
}

func TestACancelledQueryLeavesARunWhole(t *testing.T) {
	eachFarRun(t, func(t *testing.T, run *Run, _ *farLog) {
		all := func(run *Run) (rows []Row, err error) {
			err = run.Read(Span{To: run.Len()}).Each(appendTo(&rows))
			return rows, err
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := all(run.ForQuery(ctx))
		require.ErrorIs(t, err, context.Canceled)

		rows, err := all(run.ForQuery(ctx).ForQuery(t.Context()))
		require.NoError(t, err)
		require.GreaterOrEqual(t, len(rows), 8000)
		shared, err := all(run)
		require.NoError(t, err)
		require.True(t, slices.Equal(rows, shared))
	})
}
