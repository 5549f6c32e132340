package journal

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// The real files of both back ends are torn in package systemtest. These are made by hand, to reach each rule.

const (
	page         = 4096
	manifestName = "MANIFEST-000001"
)

// writer makes a journal, and notes where each record ends.
type writer struct {
	kind int // of header
	data []byte
	ends []int
}

func (w *writer) add(record []byte) *writer {
	header := headerSizes[w.kind]
	for first := true; first || len(record) > 0; first = false {
		if left := blockEnd(len(w.data)) - len(w.data); left < header {
			w.data = append(w.data, make([]byte, left)...)
		}
		n := min(len(record), blockEnd(len(w.data))-len(w.data)-header)
		position := map[[2]bool]int{{true, true}: wholeChunk, {true, false}: firstChunk, {false, false}: middleChunk, {false, true}: lastChunk}
		body := append(bytes.Repeat([]byte{1}, header-typeAt), record[:n]...)
		body[0] = byte(1 + w.kind*positions + position[[2]bool{first, n == len(record)}])
		w.data = binary.LittleEndian.AppendUint32(w.data, masked(crc32.Checksum(body, castagnoli)))
		w.data = append(binary.LittleEndian.AppendUint16(w.data, uint16(n)), body...)
		record = record[n:]
	}
	w.ends = append(w.ends, len(w.data))
	return w
}

// batch adds a batch of one change.
func (w *writer) batch(sequence uint64, marked bool, size int) *writer {
	record := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(nil, sequence), 1)
	if marked {
		record = append(record, markEntry...)
	}
	return w.add(append(record, bytes.Repeat([]byte{'x'}, size)...))
}

func (w *writer) edit(firstLog, lastSequence byte, size int) *writer {
	const tagNewFile = 100
	return w.add(append([]byte{tagLogNumber, firstLog, tagLastSequence, lastSequence}, bytes.Repeat([]byte{tagNewFile}, size)...))
}

func withoutPage(data []byte, n int) []byte {
	data = slices.Clone(data)
	clear(data[n*page : min((n+1)*page, len(data))])
	return data
}

// lengths examines some files, with a manifest that needs every log unless they have their own.
func lengths(files map[string][]byte, editsPerSync int, syncsOldLog bool) (map[string]int, error) {
	if files[manifestName] == nil {
		files[manifestName] = new(writer).edit(2, 0, 1).data
	}
	extents, err := Examine(Folder{
		Names: slices.Collect(maps.Keys(files)), Manifest: manifestName, EditsPerSync: editsPerSync, SyncsOldLog: syncsOldLog,
		Read: func(name string) ([]byte, error) { return files[name], nil },
	})
	found := map[string]int{}
	for _, e := range extents {
		if e.Torn {
			found[e.Name] = int(e.Length)
		}
	}
	return found, err
}

func TestAnyLossOfUnsyncedSectorsLeavesTheWholeRecordsBeforeIt(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for range 2000 {
		w, synced := &writer{kind: r.IntN(len(headerSizes))}, 1+r.IntN(4)
		for n := range synced + 1 + r.IntN(4) {
			w.batch(uint64(n+1), n <= synced, r.IntN([]int{30, 3000, 70_000}[r.IntN(3)]))
		}
		start := w.ends[synced-1]
		torn := slices.Clone(w.data[:min(start+r.IntN(2*(len(w.data)-start)), len(w.data))])
		unit := []int{sectorBytes, page}[r.IntN(2)]
		for at := start / unit * unit; at < len(torn); at += unit {
			if r.IntN(8) == 0 {
				clear(torn[max(at, start):min(at+unit, len(torn))])
			}
		}
		want := 0
		for _, end := range w.ends {
			if bytes.HasPrefix(torn, w.data[:end]) {
				want = end
			}
		}
		cuts, err := lengths(map[string][]byte{"000002.log": torn}, 1, false)
		require.NoError(t, err)
		if got, isCut := cuts["000002.log"]; isCut {
			require.Equal(t, want, got)
		} else {
			require.True(t, allZero(torn[want:]) && len(torn)-want < headerSizes[w.kind], "only padding may be left")
		}
	}
}

func TestEveryFlippedBitIsDamage(t *testing.T) {
	for kind := range headerSizes {
		data := (&writer{kind: kind}).batch(1, false, 40).batch(2, false, 40).data
		for bit := range 8 * len(data) {
			flipped := slices.Clone(data)
			flipped[bit/8] ^= 1 << (bit % 8)
			_, err := lengths(map[string][]byte{"000002.log": flipped}, 1, false)
			require.ErrorIs(t, err, fault.ErrCorrupt, "bit %d", bit)
		}
	}
}

func TestWhatWasWrittenLaterTellsDamageFromATornWrite(t *testing.T) {
	first := new(writer).batch(1, true, 100).batch(2, true, 3*page)
	holed, kept := withoutPage(first.data, 1), first.ends[0]
	third := func(marked bool) []byte { return new(writer).batch(3, marked, 100).data }
	edits := func(later int) []byte {
		w := new(writer).edit(2, 0, 89).edit(3, 2, 3*page)
		for range later {
			w.edit(3, 2, 10)
		}
		return withoutPage(w.data, 1)
	}
	const old, next = "000002.log", "000003.log"
	for name, c := range map[string]struct {
		files       map[string][]byte
		syncsOldLog bool
		cuts        map[string]int // nil if it is damage
	}{
		"unsynced records after a hole":       {files: map[string][]byte{old: slices.Concat(holed, third(false))}, cuts: map[string]int{old: kept}},
		"a marked record after a hole":        {files: map[string][]byte{old: slices.Concat(holed, third(true))}},
		"an unsynced log after a hole":        {files: map[string][]byte{old: holed, next: third(false)}, cuts: map[string]int{old: kept, next: 0}},
		"a marked log after a hole":           {files: map[string][]byte{old: holed, next: third(true)}},
		"a log that is begun after a sync":    {files: map[string][]byte{old: holed, next: third(false)}, syncsOldLog: true},
		"an unsynced log after a lost record": {files: map[string][]byte{old: holed[:kept], next: third(false)}, cuts: map[string]int{next: 0}},
		"an unsynced log after an empty one":  {files: map[string][]byte{old: {}, next: third(false)}, cuts: map[string]int{next: 0}},
		"an unsynced log after a whole one":   {files: map[string][]byte{old: first.data, next: third(false)}, cuts: map[string]int{}},
		"a hole in a log that was flushed": {
			files: map[string][]byte{manifestName: new(writer).edit(3, 2, 1).data, old: holed, next: third(true)}, cuts: map[string]int{},
		},
		"edits that may share a sync":  {files: map[string][]byte{manifestName: edits(1)}, cuts: map[string]int{manifestName: 100}},
		"more edits than share a sync": {files: map[string][]byte{manifestName: edits(2)}},
		"a torn edit whose log is there": {
			files: map[string][]byte{manifestName: edits(0), old: first.data, next: third(true)}, cuts: map[string]int{manifestName: 100},
		},
		"a torn edit whose log is gone": {files: map[string][]byte{manifestName: edits(0), next: third(true)}},
		"a torn first edit":             {files: map[string][]byte{manifestName: withoutPage(edits(0), 0)}},
	} {
		t.Run(name, func(t *testing.T) {
			cuts, err := lengths(c.files, 2, c.syncsOldLog)
			if c.cuts == nil {
				require.ErrorIs(t, err, fault.ErrCorrupt)
				return
			}
			require.NoError(t, err)
			require.Equal(t, c.cuts, cuts)
		})
	}
}
