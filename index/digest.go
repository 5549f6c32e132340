package index

import (
	"context"
	"encoding/binary"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// A digest holds what a series of small commits changed together, so that opening a store need not read each of them.
// It is derived data. It is stored with the last of those commits, under its t, and deleted by the fold that takes them in:
//
//	| t of the first commit | for each part of the changes: its length, the part |

const (
	digestCommits = 256  // a series ends at this many commits,
	digestChanges = 4096 // or changes,
	fewestCommits = 16   // and gets a digest if it has at least this many commits
)

// recentCommits is the series that has not ended yet.
type recentCommits struct {
	first   uint64 // 0 if it is empty
	changes []blocks.Change
}

// add adds a commit. If that ends the series, it may put a digest in the commit's batch.
func (r *recentCommits) add(t uint64, changes []blocks.Change, batch *kv.Batch) {
	if len(changes) >= digestChanges {
		*r = recentCommits{}
		return
	}
	if r.first == 0 {
		r.first = t
	}
	r.changes = append(r.changes, changes...)
	commits := t - r.first + 1
	if commits < digestCommits && len(r.changes) < digestChanges {
		return
	}
	if commits >= fewestCommits {
		value := digestValue(binary.AppendUvarint(nil, r.first))
		parts := changeWriter{out: &value}
		_, _, _ = parts.writeAll(blocks.Net(r.changes))
		_ = batch.Put(kv.SpaceDigest.Key(0, t), value)
	}
	r.first, r.changes = 0, r.changes[:0]
}

// digestValue is a kv.Writer that collects the values.
type digestValue []byte

func (d *digestValue) Put(_, part []byte) error {
	*d = append(binary.AppendUvarint(*d, uint64(len(part))), part...)
	return nil
}

func (*digestValue) Delete([]byte) error { return nil }

// readOverlay returns what the commits after one t and up to another changed, and those of them that no digest follows.
func readOverlay(store kv.Reader, after, upTo uint64) (log []blocks.Change, recent recentCommits, err error) {
	readCommits := func(last uint64) error {
		if last <= after {
			return nil
		}
		changes, err := readChanges(context.Background(), store, after, last)
		if err == nil {
			log, err = appendClosureChanges(context.Background(), append(log, changes...), store, after, last, 0)
		}
		return err
	}
	var buffer []blocks.Row
	err = store.Scan(kv.SpaceDigest.Key(0, after+1), kv.SpaceDigest.Key(0, upTo+1), func(key, value []byte) error {
		r := wire.NewReader(value)
		first, last := r.Uint(), kv.Number(key, 0)
		if r.Bad() || first > last {
			return fault.Corrupt("the digest of commit %d cannot be read", last)
		}
		if first <= after {
			return nil // some of its commits are in the blocks
		}
		err := readCommits(first - 1)
		for err == nil && r.Len() > 0 {
			log, err = appendChanges(log, r.Bytes(r.Count(r.Len())), &buffer)
		}
		after = last
		return err
	})
	if err != nil {
		return nil, recent, err
	}
	digested := len(log)
	if err := readCommits(upTo); err != nil {
		return nil, recent, err
	}
	if n := len(log) - digested; n > 0 && n < digestChanges {
		recent = recentCommits{first: after + 1, changes: append([]blocks.Change(nil), log[digested:]...)}
	}
	return log, recent, nil
}

// deleteDigests deletes those of the commits up to t.
func deleteDigests(store kv.Reader, t uint64, batch *kv.Batch) error {
	return store.Scan(kv.SpaceDigest.Key(0), kv.SpaceDigest.Key(0, t+1), func(key, _ []byte) error { return batch.Delete(key) })
}
