package testkit

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/bridge"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testhook"
	"github.com/sluicedb/sluice/internal/tuning"
)

// TunedStore returns the option that changes any setting of a store.
func TunedStore(change func(*tuning.Store)) sluice.Option {
	return bridge.StoreOption(change).(sluice.Option)
}

// BlockRows sets the most rows in a block, so that small data fills many blocks.
func BlockRows(n int) sluice.Option { return TunedStore(func(s *tuning.Store) { s.BlockRows = n }) }

// FoldAt sets the size of overlay that starts a background fold.
func FoldAt(n int) sluice.Option { return TunedStore(func(s *tuning.Store) { s.FoldChanges = n }) }

// LoadBytes is [sluice.LoadMemory] without its lower bound.
func LoadBytes(n int64) sluice.Option { return TunedStore(func(s *tuning.Store) { s.LoadBytes = n }) }

// TextSegments sets how many new terms make a segment of the text index, and about how many bytes one may have.
// Those follow from the memory for a load.
func TextSegments(tail int, weight int64) sluice.Option {
	return TunedStore(func(s *tuning.Store) { s.TextTail, s.LoadBytes = tail, 16*weight })
}

// WrapKV puts a wrapper, such as [Probe.Wrap] or [BeforeEachWrite], between a store and its back end.
func WrapKV(wrap func(kv.Store) kv.Store) sluice.Option {
	return TunedStore(func(s *tuning.Store) { s.WrapKV = wrap })
}

// Tuned returns the option that changes any setting of a query.
func Tuned(change func(*tuning.Query)) sluice.QueryOption {
	return testhook.QueryOption(change).(sluice.QueryOption)
}

// InParallel gives every stage of a query several workers, however little work it has.
func InParallel() sluice.QueryOption {
	return Tuned(func(s *tuning.Query) { s.Workers, s.ParallelCost = 4, 0 })
}

// IndexSnapshot returns the snapshot that a query on a dataset of one store would read. It must be released.
func IndexSnapshot(t testing.TB, d sluice.Dataset) *index.Snapshot {
	t.Helper()
	sources, err := testhook.Sources(d)
	require.NoError(t, err)
	require.Len(t, sources, 1)
	return sources[0].Snapshot
}

// PlanOnly plans a query and ends it. It is [sluice.Results.Explain] without the cost of describing the plan.
func PlanOnly(r *sluice.Results) error { return testhook.Plan(r) }
