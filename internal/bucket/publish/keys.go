package publish

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// This file has all that a publisher knows of what keys mean. docs/storage.md describes them.

var (
	latestKey = kv.SpaceManifest.Key(0) // the last commit, and then the dictionary's seed
	foldedKey = kv.SpaceManifest.Key(1)
)

// effects is what some records mean for the summary of a state.
type effects struct {
	commit            uint64 // or 0
	directories, text bool
}

func (e *effects) note(r pack.Record) {
	switch kv.Space(r.Key[0]) {
	case kv.SpaceManifest:
		if bytes.Equal(r.Key, latestKey) {
			e.commit, _ = binary.Uvarint(r.Value)
		}
		e.directories = e.directories || bytes.Equal(r.Key, foldedKey)
	case kv.SpaceDirectory, kv.SpaceSummaries, kv.SpacePage, kv.SpaceReasoning, kv.SpaceBlock:
		e.directories = true
	case kv.SpaceTextRoot, kv.SpaceTextPage, kv.SpaceWordPage:
		e.text = true
	}
}

func (e *effects) include(later effects) {
	e.commit, e.directories, e.text = max(e.commit, later.commit), e.directories || later.directories, e.text || later.text
}

// renumbers reports whether a change to a key that the bucket has takes back a term. Only the terms of a load that
// never committed can be taken back without a vacuum.
func renumbers(change pack.Record) bool {
	space := kv.Space(change.Key[0])
	return space == kv.SpaceTermPage || space == kv.SpaceTermHash && change.Deleted || space == kv.SpaceLooseTerm && !change.Deleted
}

// rootsEnd is the end of the keys that say which others there are. No write leaves them all as they were, but for the
// last steps of a prune, which delete keys that nothing reads.
var rootsEnd = kv.SpaceTermHash.Key(0)

func readLatest(keys kv.Reader) (commit, seed uint64, err error) {
	found, err := keys.Get(latestKey, func(value []byte) error {
		in := wire.NewReader(value)
		commit, seed = in.Uint(), in.Uint()
		return nil
	})
	if err == nil && !found {
		err = fault.Corrupt("the manifest is missing")
	}
	return commit, seed, err
}

// timeOf returns the time of a commit in nanoseconds, by which it is told from another with the same number.
func timeOf(keys kv.Reader, commit uint64) (time int64, found bool, err error) {
	found, err = keys.Get(kv.SpaceCommit.Key(0, commit), func(value []byte) error {
		in := wire.NewReader(value)
		in.Uint() // its kind
		time = in.Int()
		return nil
	})
	return time, found, err
}

// checkContinues verifies that a local store has the last commit of a published one, and tells whether its terms have
// other numbers. If it is known to have had that commit, it may have pruned it.
func checkContinues(local, published kv.Reader, mayHavePruned bool) (isRenumbered bool, err error) {
	own, ownSeed, err := readLatest(local)
	if err != nil {
		return false, err
	}
	last, seed, err := readLatest(published)
	if err != nil {
		return false, err
	}
	then, _, err := timeOf(published, last)
	if err != nil {
		return false, err
	}
	ownTime, isKept, err := timeOf(local, last)
	const advice = "restore the bucket's store and go on with that, or publish this one to another path"
	switch {
	case err != nil:
	case own < last:
		err = fmt.Errorf("%w: it ends at commit %d, and the bucket at commit %d; %s", fault.ErrDiverged, own, last, advice)
	case isKept && ownTime != then:
		err = fmt.Errorf("%w: its commit %d is another than the bucket's; %s", fault.ErrDiverged, last, advice)
	case !isKept && !mayHavePruned:
		err = fmt.Errorf("%w: it has pruned commit %d, which is the bucket's last, so the two cannot be compared; "+
			"if this is the very folder that made that commit, take over with it, and otherwise %s", fault.ErrDiverged, last, advice)
	}
	return ownSeed != seed, err
}
