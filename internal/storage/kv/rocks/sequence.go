//go:build cgo

package rocks

import "github.com/sluicedb/sluice/internal/storage/kv"

// leaveSequenceZero makes sure that no snapshot is ever taken at sequence number 0. Files that are ingested into
// a new database have that number and do not advance it. While a snapshot has it too, a compaction in RocksDB 7.8
// takes all their keys for overwritten, and drops them.
func (s *store) leaveSequenceZero() error {
	if s.db.GetLatestSequenceNumber() > 0 {
		return nil
	}
	return s.Apply(harmlessBatch(), true)
}

// harmlessBatch returns a change that changes nothing.
func harmlessBatch() *kv.Batch {
	batch := new(kv.Batch)
	_ = batch.Delete([]byte{0}) // no key is in this space
	return batch
}
