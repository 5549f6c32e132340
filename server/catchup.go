package server

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/sluicedb/sluice/internal/bridge"
	"github.com/sluicedb/sluice/pipeline"
)

// A client may know of a commit that a replica does not have yet: from its own write, or from another replica. Its request
// then waits for that commit. It does so before it takes a seat at the gate, so that waiters cannot shut out other requests.

var errWaitIsOver = errors.New("the time to wait for a commit is over")

// catchUp waits for the commits that the parameters min-commit and as-of name.
func (x *exchange) catchUp(p *parameters) error {
	if err := x.awaitMinCommit(p); err != nil || !x.isReplica || p.asOf == "" {
		return err
	}
	if t, err := strconv.ParseUint(p.asOf, 10, 64); err == nil {
		return x.await(t)
	}
	when, isTime := parseTime(p.asOf)
	if r, _ := x.replication(); !isTime || time.Since(when) > r.Lag { // it has looked since then
		return nil
	}
	err := x.whileWaiting(func(ctx context.Context) error {
		return x.catchUps.Do(ctx, func(ctx context.Context) error {
			_, err := x.db.CatchUp(ctx)
			return err
		})
	})
	if errors.Is(err, errWaitIsOver) {
		return busy("the replica has not caught up with that time within %v", x.h.commitWait)
	}
	return err
}

func (x *exchange) awaitMinCommit(p *parameters) error {
	if p.minCommit == "" {
		return nil
	}
	t, err := strconv.ParseUint(p.minCommit, 10, 64)
	switch {
	case err != nil:
		return refuse(http.StatusBadRequest, `the parameter "min-commit" is %.40q, and must be the number of a commit`, p.minCommit)
	case x.db == nil:
		return refuse(http.StatusBadRequest, `this server's dataset is not a single store, and so has no commits: leave out the parameter "min-commit"`)
	}
	return x.await(t)
}

// await returns nil once the store has commit t.
func (x *exchange) await(t uint64) error {
	err := x.whileWaiting(func(ctx context.Context) error {
		_, err := x.db.Await(ctx, t)
		return err
	})
	if !errors.Is(err, errWaitIsOver) {
		return err
	}
	figures, err := bridge.Glance(x.db)
	if err != nil || figures.Commit >= t {
		return err
	}
	return busy("the store is at commit %d, and has not reached commit %d within %v", figures.Commit, t, x.h.commitWait)
}

// whileWaiting runs wait until the time for that is over, or the server begins to stop. It then returns errWaitIsOver.
func (x *exchange) whileWaiting(wait func(context.Context) error) error {
	ctx, untie := pipeline.Within(x.r.Context(), servingOf(x.r.Context()))
	defer untie()
	ctx, stop := context.WithTimeout(ctx, x.h.commitWait)
	defer stop()
	err := wait(ctx)
	if err != nil && ctx.Err() != nil && x.r.Context().Err() == nil {
		return errWaitIsOver
	}
	return err
}
