package layout

import (
	"context"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/object/memory"
	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// written is a log whose first entry is a claim, and in which each other sets one key.
type written struct {
	object.Store
	t      *testing.T
	states []*State // by number
}

func writeLog(t *testing.T, entries int) *written {
	w := &written{Store: memory.New(), t: t, states: []*State{{}}}
	for n := 1; n <= entries; n++ {
		e := &Entry{Kind: Claim, Number: uint64(n)}
		if n > 1 {
			e.Kind, e.Previous, e.Term = Changes, w.states[n-1].Sum, 1
			e.Records = []pack.Record{{Key: fmt.Append(nil, n%100), Value: fmt.Append(nil, n)}}
		}
		w.put(e)
		w.states = append(w.states, w.states[n-1].After(e))
	}
	return w
}

func (w *written) put(e *Entry) { require.NoError(w.t, w.Create(w.t.Context(), e.Name(), e.Encode())) }

func (w *written) remove(from, to uint64) {
	for n := from; n < to; n++ {
		require.NoError(w.t, w.Delete(w.t.Context(), []string{EntryName(n)}))
	}
}

func (w *written) requireReachesEnd(read func(context.Context, object.Store, *State) (*State, error), from int) {
	w.t.Helper()
	got, err := read(w.t.Context(), w, w.states[from])
	require.NoError(w.t, err)
	require.Equal(w.t, w.states[len(w.states)-1].Checkpoint(), got.Checkpoint())
}

func TestAReaderGetsToTheEndFromAnywhere(t *testing.T) {
	w := writeLog(t, 3*farBehind)
	for _, checkpoint := range []int{0, 10, 3*farBehind - 5, 3 * farBehind} {
		if checkpoint > 0 {
			w.put(w.states[checkpoint].Checkpoint())
		}
		for _, from := range []int{0, 1, farBehind, 2 * farBehind, 3*farBehind - 1, 3 * farBehind} {
			w.requireReachesEnd(Latest, from)
			w.requireReachesEnd(Poll, from)
		}
	}
}

func TestAReaderJumpsOverDeletedEntries(t *testing.T) {
	w := writeLog(t, 30)
	w.put(w.states[20].Checkpoint())
	w.remove(2, 11)
	w.requireReachesEnd(Latest, 0)
	w.requireReachesEnd(Latest, 5)
	w.put(&Entry{Kind: Claim, Number: 10}) // by a claimant that has slept
	w.requireReachesEnd(Poll, 9)
	w.requireReachesEnd(Latest, 9)
}

func TestAnEntryThatIsLostIsNeverSkipped(t *testing.T) {
	w := writeLog(t, 30)
	w.put(w.states[20].Checkpoint())
	w.remove(25, 26)
	_, err := Latest(t.Context(), w, new(State))
	require.ErrorIs(t, err, fault.ErrCorrupt)
	assert.ErrorContains(t, err, "entry 25")
}

func TestAnEntryOfAnotherVersionOrPlaceIsRefused(t *testing.T) {
	w := writeLog(t, 0)
	data := (&Entry{Kind: Claim, Number: 1}).Encode()
	require.NoError(t, w.Create(t.Context(), EntryName(2), data))
	_, err := ReadEntry(t.Context(), w, EntryName(2))
	assert.ErrorIs(t, err, fault.ErrCorrupt)

	later := append([]byte{Version + 1}, data[1:headerBytes]...)
	require.NoError(t, w.Create(t.Context(), EntryName(1), binary.BigEndian.AppendUint64(later, xxh3.Hash(later))))
	_, err = ReadEntry(t.Context(), w, EntryName(1))
	assert.ErrorIs(t, err, fault.ErrVersion)
}
