package salvage

import (
	"context"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
)

func readLog(ctx context.Context, name string, log []byte, v Visitor) (whole bool, err error) {
	whole = true
	lose := func() {
		whole = false
		v.LostBatches()
	}
	visit := func(batch []byte) error {
		entries, ok := decodeBatch(batch)
		if !ok {
			lose()
			return nil
		}
		defer v.EndGroup()
		for _, e := range entries {
			if err := v.Entry(e); err != nil {
				return err
			}
		}
		return context.Cause(ctx)
	}
	err = journal.Salvage(name, log, visit, lose)
	return whole, err
}

// The kinds of entry. Both back ends have these numbers for them.
const (
	KindDelete         = 0
	KindPut            = 1
	kindLogData        = 3
	kindRangeDelete    = 15
	kindRangeKeyDelete = 19
)

// decodeBatch reads a batch. Each key and value is a varint length and that many bytes.
//
//	| sequence number: 8 | count: 4 | for each entry: kind: 1, a key, and for some kinds a value |
func decodeBatch(batch []byte) (entries []Entry, ok bool) {
	const batchHeaderBytes = 12
	r := wire.NewReader(batch)
	text := func() []byte { return r.Bytes(r.Count(r.Len())) }
	r.Bytes(batchHeaderBytes)
	for r.Len() > 0 {
		switch r.Bytes(1)[0] {
		case KindPut:
			entries = append(entries, Entry{Key: text(), Value: text()})
		case KindDelete:
			entries = append(entries, Entry{Key: text(), Deleted: true})
		case kindLogData:
			text()
		case kindRangeDelete, kindRangeKeyDelete:
			text()
			text()
		default:
			r.Fail()
		}
	}
	return entries, r.Done()
}
