package index

import (
	"encoding/binary"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The manifest has three records, so that commits, folds and prunes each write their own:
//
//	latest  | t of the last commit | state of the dictionary |
//	folded  | t of the last commit whose changes are in the blocks |
//	oldest  | t of the first commit that can still be queried |
const (
	manifestLatest = iota
	manifestFolded
	manifestOldest
)

func putManifest(b *kv.Batch, record byte, t uint64, rest []byte) {
	_ = b.Put(kv.SpaceManifest.Key(record), append(binary.AppendUvarint(nil, t), rest...))
}

func getManifest(store kv.Reader, record byte) (t uint64, rest []byte, err error) {
	valid := false
	_, err = store.Get(kv.SpaceManifest.Key(record), func(value []byte) error {
		r := wire.NewReader(value)
		t = r.Uint()
		rest = append(rest, r.Bytes(r.Len())...)
		valid = r.Done()
		return nil
	})
	if err == nil && !valid {
		err = fault.Corrupt("record %d of the manifest is missing", record)
	}
	return t, rest, err
}
