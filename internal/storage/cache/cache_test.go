package cache_test

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/cache"
)

func TestEvictsTheOldestValueThatWasNotUsed(t *testing.T) {
	c := cache.New(30)
	var slots [4]cache.Slot[int]
	for i := range 3 {
		slots[i].Put(c, &i, 10)
	}
	require.Equal(t, 0, *slots[0].Get())
	slots[3].Put(c, new(3), 10)
	require.Nil(t, slots[1].Get())
	for _, i := range []int{0, 2, 3} {
		require.Equal(t, i, *slots[i].Get())
	}
	require.EqualValues(t, 30, c.Used())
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
					slots[i].Put(c, &i, i+1)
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
		slots[i].Put(c, &i, 40)
		slots[i].Drop(c)
		require.Nil(t, slots[i].Get())
	}
	require.NotNil(t, kept.Get())
	require.EqualValues(t, 60, c.Used())
}
