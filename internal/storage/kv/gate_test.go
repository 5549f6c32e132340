package kv_test

import (
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

func TestGateFreesOnceAfterTheLastCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var gate kv.Gate
		var freed atomic.Int64
		require.NoError(t, gate.Enter())
		require.NoError(t, gate.Enter())
		go gate.Shut(func() { freed.Add(1) })
		for range 2 {
			synctest.Wait()
			require.ErrorIs(t, gate.Enter(), fault.ErrClosed)
			require.Zero(t, freed.Load())
			gate.Leave()
		}
		synctest.Wait()
		gate.Shut(func() { freed.Add(1) })
		require.EqualValues(t, 1, freed.Load())
	})
}
