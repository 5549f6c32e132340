package layout

import (
	"context"
	"errors"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/pipeline"
)

const (
	entriesAtOnce = 32
	// farBehind is the number of entries from which a reader would rather start from a checkpoint.
	farBehind = 256
	// mostJumps is how often in a row entries may be deleted before a reader has got to them.
	mostJumps = 8
)

// errGap tells that the next entry has been deleted.
var errGap = errors.New("an entry of the log is missing")

// Poll returns the state after the entries that follow s, which it finds by asking for them. That takes one request if
// there is none. But it cannot tell an entry that has been deleted from one that is yet to come, as [Latest] does.
func Poll(ctx context.Context, bucket object.Store, s *State) (*State, error) {
	// The first two requests are single, since one new entry is by far the commonest case.
	for found := 0; found < farBehind; {
		count := min(max(found, 1), entriesAtOnce)
		next, isEnd, err := readOn(ctx, bucket, s, count)
		if errors.Is(err, errGap) {
			break
		}
		if err != nil || isEnd {
			return next, err
		}
		s, found = next, found+count
	}
	return Latest(ctx, bucket, s)
}

// readOn reads the next so many entries at once, and applies them up to the first that does not exist.
func readOn(ctx context.Context, bucket object.Store, s *State, count int) (_ *State, isEnd bool, _ error) {
	entries := make([]*Entry, count)
	err := pipeline.Parallel(ctx, count, func(ctx context.Context, i int) (err error) {
		entries[i], err = ReadEntry(ctx, bucket, EntryName(s.Number+1+uint64(i)))
		if errors.Is(err, object.ErrMissing) {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, false, err
	}
	for _, e := range entries {
		if e == nil {
			return s, true, nil
		}
		if !s.Precedes(e) {
			return s, false, errGap
		}
		s = s.After(e)
	}
	return s, false, nil
}

// Latest returns the state after the last entry, however far behind s is. If there is none after it, that takes one listing.
func Latest(ctx context.Context, bucket object.Store, s *State) (*State, error) {
	wantsCheckpoint, isStuck := s.Number == 0, false
	for jumps := 0; jumps <= mostJumps; {
		start := s.Number
		if wantsCheckpoint {
			newest, err := NewestCheckpoint(ctx, bucket)
			if err != nil {
				return nil, err
			}
			if newest <= start && isStuck {
				return nil, fault.Corrupt("entry %d of the log is missing, or does not follow the one before", start+1)
			}
			start = max(start, newest)
		}
		from, last, err := jump(ctx, bucket, s, start)
		if err == nil && !wantsCheckpoint && last >= start+farBehind {
			wantsCheckpoint = true
			continue
		}
		if err == nil {
			s, err = readUpTo(ctx, bucket, from, last)
		}
		isStuck = errors.Is(err, errGap)
		switch {
		case isStuck:
			wantsCheckpoint, jumps = true, jumps+1
		case err != nil || last < start+farBehind:
			return s, err
		}
	}
	return nil, errors.Join(fault.ErrExpired, errors.New("the writer deletes its log faster than it can be read"))
}

// jump returns the state after entry start, which is s or a checkpoint, and the last of the next entries that are listed.
func jump(ctx context.Context, bucket object.Store, s *State, start uint64) (from *State, last uint64, err error) {
	from, last = s, start
	err = pipeline.Run(ctx,
		func(ctx context.Context) error {
			if start == s.Number {
				return nil
			}
			e, err := ReadEntry(ctx, bucket, CheckpointName(start))
			if errors.Is(err, object.ErrMissing) {
				return errGap
			} else if err == nil {
				from = s.After(e)
			}
			return err
		},
		func(ctx context.Context) error {
			listed, err := bucket.List(ctx, LogFolder, EntryName(start), farBehind)
			for _, entry := range listed {
				last = max(last, NumberOf(entry.Name))
			}
			return err
		})
	return from, last, err
}

// readUpTo applies the entries up to one that is known to have been written. At a gap, it returns the state before that.
func readUpTo(ctx context.Context, bucket object.Store, s *State, last uint64) (*State, error) {
	for s.Number < last {
		next, isEnd, err := readOn(ctx, bucket, s, int(min(last-s.Number, entriesAtOnce)))
		if isEnd {
			err = errGap
		}
		if err != nil {
			return next, err
		}
		s = next
	}
	return s, nil
}

// NewestCheckpoint returns its number, or 0 if there is none.
func NewestCheckpoint(ctx context.Context, bucket object.Store) (newest uint64, err error) {
	const few = 4 // other programs may leave objects of their own, such as one for the folder
	listed, err := bucket.List(ctx, CheckpointFolder, "", few)
	for _, checkpoint := range listed {
		newest = max(newest, NumberOf(checkpoint.Name))
	}
	return newest, err
}
