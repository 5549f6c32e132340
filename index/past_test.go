package index_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
)

func undoInFilePast(changes int) option { return func(s *tuning.Store) { s.UndoChanges = changes } }

func TestAFarPastIsBuiltOnceAndOutlivesTheBlocksThatItWasMadeFrom(t *testing.T) {
	store, quads := onDisk(t, t.TempDir(), blockRows(8), undoInFilePast(100), noCache), testkit.Ring(400)
	load(t, store, quads[:600])
	load(t, store, quads[500:])
	change(t, store, nil, slices.Concat(quads[:50], quads[1100:]))
	change(t, store, quads[:20], nil)

	past, err := store.AsOf(t.Context(), 1)
	require.NoError(t, err)
	defer past.Release()
	again, err := store.AsOf(t.Context(), 1)
	require.NoError(t, err)
	require.Same(t, past, again)
	again.Release()

	change(t, store, nil, quads)
	require.NoError(t, store.Prune(t.Context(), 5))
	require.NoError(t, store.Compact(t.Context()))
	requireState(t, past, testkit.AsSet(quads[:600]))
}

func TestBuildingAFarPastCanBeCancelled(t *testing.T) {
	store := inMemory(t, undoInFilePast(10))
	change(t, store, testkit.Ring(3), nil)
	change(t, store, testkit.Ring(100), nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := store.AsOf(ctx, 1)
	require.ErrorIs(t, err, context.Canceled)
}
