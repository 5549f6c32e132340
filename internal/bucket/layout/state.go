package layout

import (
	"bytes"
	"context"
	"slices"
	"sync"

	"github.com/google/btree"

	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/pipeline"
)

// State is the keys of a store after some entry of the log. It is immutable. The zero State is that of an empty log.
type State struct {
	Number uint64
	Writer ID     // of that entry
	Sum    uint64 // of the last entry that is not a claim
	Summary
	Refs   []pack.Ref
	Layers []*pack.Layer // those of Refs, once [State.Open] has read them
	Recent Recent
	// IsCheckpoint tells that it was read from a checkpoint, after which there have been only claims.
	IsCheckpoint bool
}

// IsEmpty reports whether no store has been published yet.
func (s *State) IsEmpty() bool { return s.Term == 0 }

// Precedes reports whether e can be the next entry. One that cannot has come after others, which have since been deleted.
func (s *State) Precedes(e *Entry) bool {
	return e.Number == s.Number+1 && (e.Kind == Claim || e.Previous == s.Sum)
}

// After returns the state after an entry that s precedes, or after any checkpoint.
func (s *State) After(e *Entry) *State {
	next := *s
	next.Number, next.Writer = e.Number, e.Writer
	if e.Kind == Claim {
		return &next
	}
	next.Sum, next.Summary = e.Sum, e.Summary
	next.IsCheckpoint = e.Kind == Checkpoint
	if next.IsCheckpoint {
		next.Sum = e.Previous
	}
	if e.Kind != Changes {
		next.Refs, next.Recent = e.Layers, Recent{}
	}
	next.Recent = next.Recent.With(e.Records)
	return &next
}

// Checkpoint returns the checkpoint of a state whose last entry is not a claim.
func (s *State) Checkpoint() *Entry {
	return &Entry{Kind: Checkpoint, Number: s.Number, Writer: s.Writer, Previous: s.Sum, Summary: s.Summary, Layers: s.Refs, Records: s.Recent.Records()}
}

// Open returns s with its layers. It reads the tables of those that neither s nor known has.
func (s *State) Open(ctx context.Context, fetcher *pack.Fetcher, known ...*pack.Layer) (*State, error) {
	known = slices.Concat(known, s.Layers)
	opened := *s
	opened.Layers = make([]*pack.Layer, len(s.Refs))
	var lacking []int
	for i, ref := range s.Refs {
		if at := slices.IndexFunc(known, func(l *pack.Layer) bool { return l.Ref == ref }); at >= 0 {
			opened.Layers[i] = known[at]
		} else {
			lacking = append(lacking, i)
		}
	}
	if len(lacking) == 0 {
		return &opened, nil
	}
	err := pipeline.Parallel(ctx, len(lacking), func(ctx context.Context, n int) (err error) {
		opened.Layers[lacking[n]], err = fetcher.Layer(ctx, s.Refs[lacking[n]])
		return err
	})
	return &opened, err
}

// Size returns the bytes that an open state takes in the bucket.
func (s *State) Size() int64 {
	size := int64(s.Recent.Bytes)
	for _, l := range s.Layers {
		size += l.Size()
	}
	return size
}

// Recent is the records that are in no layer yet. It is immutable, and the zero value is empty.
type Recent struct {
	tree    *recentTree
	Bytes   int
	Garbage int // the sum of [pack.Record.Garbage]
}

type recentTree struct {
	cloning sync.Mutex // a clone marks the nodes of its original as shared
	*btree.BTreeG[pack.Record]
}

// With returns r with some records laid over it, the later over the earlier.
func (r Recent) With(records []pack.Record) Recent {
	if len(records) == 0 {
		return r
	}
	next := Recent{tree: new(recentTree), Bytes: r.Bytes, Garbage: r.Garbage}
	if r.tree == nil {
		next.tree.BTreeG = btree.NewG(16, func(a, b pack.Record) bool { return bytes.Compare(a.Key, b.Key) < 0 })
	} else {
		r.tree.cloning.Lock()
		next.tree.BTreeG = r.tree.Clone()
		r.tree.cloning.Unlock()
	}
	for _, record := range records {
		if old, found := next.tree.ReplaceOrInsert(record); found {
			next.Bytes -= old.Size()
			next.Garbage -= old.Garbage()
		}
		next.Bytes += record.Size()
		next.Garbage += record.Garbage()
	}
	return next
}

// Records returns all records in order.
func (r Recent) Records() []pack.Record { return r.between(nil, nil) }

// between returns the records in [from, to). A nil to is no bound.
func (r Recent) between(from, to []byte) (records []pack.Record) {
	if r.tree != nil {
		r.tree.AscendGreaterOrEqual(pack.Record{Key: from}, func(record pack.Record) bool {
			if to != nil && bytes.Compare(record.Key, to) >= 0 {
				return false
			}
			records = append(records, record)
			return true
		})
	}
	return records
}

func (r Recent) get(key []byte) (pack.Record, bool) {
	if r.tree == nil {
		return pack.Record{}, false
	}
	return r.tree.Get(pack.Record{Key: key})
}
