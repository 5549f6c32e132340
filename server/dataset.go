package server

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/coalesce"
)

// served is the dataset of a handler. A request keeps the one that it began with.
type served struct {
	dataset   sluice.Dataset
	db        *sluice.DB // the dataset if it is one store, and otherwise nil
	isReplica bool       // whether db is read from a bucket
	catchUps  coalesce.Calls
}

func newServed(dataset sluice.Dataset) *served {
	if dataset == nil {
		dataset = sluice.Merge(nil) // each request then fails with the reason
	}
	s := &served{dataset: dataset}
	s.db, _ = dataset.(*sluice.DB)
	r, ok := s.replication()
	s.isReplica = ok && !r.Writer
	return s
}

func (s *served) replication() (sluice.Replication, bool) {
	if s.db == nil {
		return sluice.Replication{}, false
	}
	return s.db.Replication()
}

// state is what one request reads.
type state struct {
	sluice.Dataset
	// commit is the last one that it includes. It is nil unless the state is of one store, and cannot change.
	commit *sluice.Commit
	own    *sluice.Snapshot // that was taken for the request, if any
}

func stateOf(s *sluice.Snapshot) state {
	commit := s.Commit()
	return state{Dataset: s, commit: &commit}
}

func (s state) close() {
	if s.own != nil {
		_ = s.own.Close()
	}
}

// state returns what the parameter as-of names, which is the present if it is "". It must be closed.
func (s *served) state(ctx context.Context, asOf string) (state, error) {
	if s.db != nil {
		taken, err := s.snapshot(ctx, asOf)
		if err != nil {
			return state{}, err
		}
		one := stateOf(taken)
		one.own = taken
		return one, nil
	}
	if asOf != "" {
		return state{}, refuse(http.StatusBadRequest, `this server's dataset is not a single store, and so has no history: leave out the parameter "as-of"`)
	}
	if snapshot, ok := s.dataset.(*sluice.Snapshot); ok {
		return stateOf(snapshot), nil
	}
	return state{Dataset: s.dataset}, nil
}

func (s *served) snapshot(ctx context.Context, asOf string) (*sluice.Snapshot, error) {
	if asOf == "" {
		return s.db.Snapshot()
	}
	if t, err := strconv.ParseUint(asOf, 10, 64); err == nil {
		return s.db.AsOf(ctx, t)
	}
	if when, ok := parseTime(asOf); ok {
		return s.db.AsOfTime(ctx, when)
	}
	return nil, refuse(http.StatusBadRequest,
		`the parameter "as-of" is %.60q, and must be the number of a commit, or a time such as 2026-03-01 or 2026-03-01T12:00:00Z`, asOf)
}

// A time without a zone is in UTC, since a client cannot know the server's.
var timeLayouts = []string{time.RFC3339, "2006-01-02T15:04:05", time.DateOnly}

func parseTime(text string) (time.Time, bool) {
	for _, layout := range timeLayouts {
		// The plus of a zone becomes a space unless the client has encoded it.
		if when, err := time.Parse(layout, strings.ReplaceAll(text, " ", "+")); err == nil {
			return when, true
		}
	}
	return time.Time{}, false
}
