package upkeep

import (
	"context"
	"time"
)

// What closing may spend follows from what the process changed, so that a load pays for its own tables and a small
// update never for the whole store.
const (
	// A process may rewrite leastBudget bytes, and budgetPerByte more for each that it wrote or deleted.
	leastBudget   = 16 << 20
	budgetPerByte = 8

	// patience bounds the time of it all. One long wait is better than many that are too short to end a compaction.
	patience = 20 * time.Second
	// hurry takes its place if a merge was interrupted, whose remains may be of any size.
	hurry = time.Second

	pollTime = time.Millisecond
	// startPolls is how long a compaction that is due may take to start. After that, the back end is taken to be stuck.
	startPolls = 20
)

// settle is the last work of a writer.
func (s *store) settle() {
	limit := patience
	if s.interrupted.Load() {
		limit = hurry
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	budget := leastBudget + budgetPerByte*s.changed.Load()

	s.flushLongLog()
	s.awaitBackend(ctx)
	for _, job := range s.garbage.plan(s.Tables(), budget) {
		if s.merge(ctx, job.from, job.to) != nil {
			break
		}
	}
	s.garbage.save()
	s.mergeSmallTables(ctx, budget)
	s.awaitBackend(ctx)
}

// awaitBackend returns once the back end has no work of its own.
func (s *store) awaitBackend(ctx context.Context) {
	for idle := 0; idle < startPolls; idle++ {
		running, due := s.Activity()
		if running {
			idle = 0
		}
		if !running && !due || ctx.Err() != nil {
			return
		}
		time.Sleep(pollTime)
	}
}

// mergeSmallTables does nothing until there are too many tables. Then it does all that is worth it, within a budget
// of bytes, so that it is not needed again soon.
func (s *store) mergeSmallTables(ctx context.Context, budget int64) {
	tables := s.Tables()
	if !isCrowded(tables) {
		return
	}
	for {
		job, found := bestRun(tables, budget)
		if !found || s.merge(ctx, job.from, job.to) != nil {
			return
		}
		budget -= job.cost
		before := len(tables)
		tables = s.Tables()
		if len(tables) >= before {
			return
		}
	}
}
