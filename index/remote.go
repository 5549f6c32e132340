package index

import "github.com/sluicedb/sluice/internal/storage/kv"

// Replication describes how the store stands to a bucket, if it is read from one or is published to one.
func (s *Store) Replication() (kv.Replication, bool) {
	if keys, ok := s.kv.(kv.Replicated); ok {
		return keys.Replication(), true
	}
	return kv.Replication{}, false
}
