package server

import (
	"context"
	"net/http"
	"strconv"

	"github.com/sluicedb/sluice"
)

// update carries out the protocol's update operation.
func (x *exchange) update(p *parameters) error {
	x.operation = opUpdate
	if err := x.allow(http.MethodPost); err != nil {
		return err
	}
	if err := x.checkChange(p); err != nil {
		return err
	}
	return x.limited(func(ctx context.Context) error {
		commit, err := x.runUpdate(ctx, p.text, append(x.optionsFor(p, p.using), sluice.OnWarning(x.warn)))
		if err == nil {
			x.sendCommit(http.StatusNoContent, commit)
		}
		return err
	})
}

// runUpdate takes an update's preconditions to be about the store as a whole.
func (x *exchange) runUpdate(ctx context.Context, text string, options []sluice.QueryOption) (sluice.Commit, error) {
	if !x.isConditional() {
		return x.db.Update(ctx, text, options...) // which parses before it keeps other writers waiting
	}
	return x.db.Transact(ctx, func(tx *sluice.Tx) error {
		if err := x.checkWriteConditions(ctx, tx, target{store: true}, true); err != nil {
			return err
		}
		return tx.Update(text, options...)
	})
}

// checkChange refuses a write that may not be made, or that would not do what its parameters suggest.
func (x *exchange) checkChange(p *parameters) error {
	if err := x.checkWrite(); err != nil {
		return err
	}
	if p.asOf != "" {
		return refuse(http.StatusBadRequest, `the past cannot be changed: leave out the parameter "as-of"`)
	}
	if x.r.Header["Content-Range"] != nil { // RFC 9110, section 14.5
		return refuse(http.StatusBadRequest, "the request has a Content-Range, and a write must be sent whole")
	}
	return nil
}

// sendCommit answers a write.
func (x *exchange) sendCommit(status int, commit sluice.Commit) {
	x.nameCommit(commit)
	x.sendStatus(status)
}

// nameCommit tells a client the number by which as-of and min-commit find the state that its write left.
func (x *exchange) nameCommit(commit sluice.Commit) {
	x.w.Header().Set("Sluice-Commit", strconv.FormatUint(commit.T, 10))
}
