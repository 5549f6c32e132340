package main

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/sluicedb/sluice"
)

// moment is a point in a store's history, and a flag that takes one. The zero moment is the present.
type moment struct {
	text   string
	isTime bool
	t      uint64
	when   time.Time
}

// exactTime spells the time of a commit so that it reads back as that very commit.
const exactTime = "2006-01-02T15:04:05.000000000Z07:00"

// A time without a zone is local, and any layout with seconds also takes their fractions.
var timeLayouts = []string{
	time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05", time.DateTime,
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04", "2006-01-02 15:04", time.DateOnly,
}

func (m *moment) Set(text string) error {
	if t, err := strconv.ParseUint(text, 10, 64); err == nil {
		*m = moment{text: text, t: t}
		return nil
	}
	for _, layout := range timeLayouts {
		if when, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			*m = moment{text: text, isTime: true, when: when}
			return nil
		}
	}
	return errors.New("expected the number of a commit, or a time such as 2026-03-01 or 2026-03-01T12:00:00Z")
}

func (m moment) String() string { return m.text }
func (moment) Type() string     { return "T|TIME" }

func (m moment) isPresent() bool { return m.text == "" }

// snapshot returns db as it was at m.
func (m moment) snapshot(ctx context.Context, db *sluice.DB) (*sluice.Snapshot, error) {
	switch {
	case m.isPresent():
		return db.Snapshot()
	case m.isTime:
		return db.AsOfTime(ctx, m.when)
	}
	return db.AsOf(ctx, m.t)
}

// commit returns the number of the last commit at or before m, or 0 if db keeps none so old.
func (m moment) commit(ctx context.Context, db *sluice.DB) (t uint64, _ error) {
	if !m.isTime {
		return m.t, nil
	}
	for c, err := range db.Commits(ctx) {
		if err != nil || c.Time.After(m.when) {
			return t, err
		}
		t = c.T
	}
	return t, nil
}
