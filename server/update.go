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
		commit, err := x.h.db.Update(ctx, p.text, x.optionsFor(p.using)...)
		if err == nil {
			x.sendCommit(http.StatusNoContent, commit)
		}
		return err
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
	return nil
}

// sendCommit answers a write, with the number by which as-of finds the state that it left.
func (x *exchange) sendCommit(status int, commit sluice.Commit) {
	x.w.Header().Set("Sluice-Commit", strconv.FormatUint(commit.T, 10))
	x.sendStatus(status)
}
