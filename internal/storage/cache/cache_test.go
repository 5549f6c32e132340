package cache_test

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/cache"
)

const valueBytes = 100

// read gets each of some slots, puts a value in those that have none, and returns how many had one.
func read(c *cache.Cache, slots []cache.Slot[int]) (hits int) {
	for i := range slots {
		if slots[i].Get() != nil {
			hits++
		} else {
			slots[i].Put(c, &i, valueBytes)
		}
	}
	return hits
}

func TestAScanDoesNotFlushTheCache(t *testing.T) {
	c, hot := cache.New(1000*valueBytes), make([]cache.Slot[int], 800)
	read(c, hot)
	read(c, make([]cache.Slot[int], 50_000))
	require.Equal(t, len(hot), read(c, hot))
}

func TestALoopOverMoreThanFitsKeepsMostOfTheCache(t *testing.T) {
	c, loop := cache.New(1000*valueBytes), make([]cache.Slot[int], 1500)
	read(c, loop)
	for range 5 {
		require.Greater(t, read(c, loop), 850)
	}
}

func TestANewWorkingSetReplacesTheOldOnItsSecondUse(t *testing.T) {
	c, old, fresh := cache.New(1000*valueBytes), make([]cache.Slot[int], 900), make([]cache.Slot[int], 850)
	read(c, old)
	read(c, fresh)
	read(c, fresh)
	require.Greater(t, read(c, fresh), 840)
}

func TestAValueThatFindsNoRoomStaysForItsReader(t *testing.T) {
	c, fresh := cache.New(1000*valueBytes), make([]cache.Slot[int], 10)
	read(c, make([]cache.Slot[int], 2000))
	read(c, fresh)
	require.Equal(t, len(fresh), read(c, fresh))
}

func TestCopiesGiveWayToOtherValuesButKeepSomeRoom(t *testing.T) {
	c, copies, values := cache.New(1000*valueBytes), make([]cache.Slot[int], 1000), make([]cache.Slot[int], 900)
	require.True(t, c.Roomy())
	for i := range copies {
		copies[i].PutCopy(c, &i, valueBytes)
	}
	require.False(t, c.Roomy())
	read(c, values)
	require.Equal(t, len(values), read(c, values))

	read(c, make([]cache.Slot[int], 5000))
	require.Nil(t, copies[0].Get())
	require.NotNil(t, copies[len(copies)-50].Get())
	require.LessOrEqual(t, c.Used(), c.Budget())
}

func TestAnIndexAlwaysGetsInAndTheIdleOnesLeaveFirst(t *testing.T) {
	c, indexes := cache.New(1000*valueBytes), make([]cache.Slot[int], 2000)
	read(c, make([]cache.Slot[int], 1000))
	for i := range indexes {
		indexes[i].PutIndex(c, &i, valueBytes)
		require.NotNil(t, indexes[i].Get())
		require.NotNil(t, indexes[0].Get(), "the one in use stays")
		require.LessOrEqual(t, c.Used(), c.Budget())
	}
	require.Nil(t, indexes[1].Get())
}

func TestSecondPutChangesNothing(t *testing.T) {
	c := cache.New(100)
	var slot cache.Slot[int]
	slot.Put(c, new(1), 10)
	slot.Put(c, new(2), 20)
	require.Equal(t, 1, *slot.Get())
	require.EqualValues(t, 10, c.Used())
}

func TestKeepsNoValueLargerThanItself(t *testing.T) {
	for _, budget := range []int64{0, 9} {
		c := cache.New(budget)
		var slot cache.Slot[int]
		slot.Put(c, new(1), 10)
		require.Nil(t, slot.Get())
		require.Zero(t, c.Used())
	}
}

func TestCountsWhatItHoldsUnderConcurrentUse(t *testing.T) {
	c := cache.New(500)
	var slots [100]cache.Slot[int]
	var all sync.WaitGroup
	for seed := range uint64(4) {
		all.Go(func() {
			r := rand.New(rand.NewPCG(seed, 0))
			for range 5000 {
				i := r.IntN(len(slots))
				if v := slots[i].Get(); v == nil {
					[]func(*cache.Cache, *int, int){slots[i].Put, slots[i].PutCopy}[r.IntN(2)](c, &i, i+1)
				} else if r.IntN(20) == 0 {
					slots[i].Drop(c)
				} else if !assert.Equal(t, i, *v) {
					return
				}
			}
		})
	}
	all.Wait()
	held := 0
	for i := range slots {
		if slots[i].Get() != nil {
			held += i + 1
		}
	}
	require.EqualValues(t, held, c.Used())
	require.LessOrEqual(t, c.Used(), c.Budget())
}

func TestDropGivesBackRoom(t *testing.T) {
	c, slots := cache.New(100), make([]cache.Slot[int], 1000)
	var kept cache.Slot[int]
	kept.Put(c, new(int), 60)
	for i := range slots {
		slots[i].Put(c, &i, 30)
		slots[i].Drop(c)
		require.Nil(t, slots[i].Get())
	}
	require.NotNil(t, kept.Get())
	require.EqualValues(t, 60, c.Used())
}
