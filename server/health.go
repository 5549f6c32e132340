package server

import (
	"errors"
	"net/http"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
)

// emptyQuery reads no data. It fails only if a part of the dataset is closed.
var emptyQuery = sluice.PrepareAlgebra(&algebra.Query{Form: algebra.Ask, Op: &algebra.BGP{}})

// health makes no request of a bucket. It quotes no error, since that may name files or hosts, and this route needs no token.
//
// A replica that has lost its bucket still answers 200. All replicas lose it together, and a load balancer should not
// drop them while they can answer from their caches. A fenced writer never recovers, and so answers 503.
func (x *exchange) health() error {
	if _, err := x.dataset.Execute(x.r.Context(), emptyQuery).Boolean(); err != nil {
		return err
	}
	x.w.Header().Set("Cache-Control", "no-store")
	answer := "ok\n"
	switch r, _ := x.replication(); {
	case errors.Is(r.Err, fault.ErrFenced):
		return refuse(http.StatusServiceUnavailable, "fenced: another store has taken over as the writer of the bucket")
	case r.Err != nil && r.Writer:
		answer = "degraded: commits are not reaching the bucket\n"
	case errors.Is(r.Err, sluice.ErrReplaced), errors.Is(r.Err, sluice.ErrVersion):
		answer = "degraded: the replica has stopped following its writer, and must be opened again\n"
	case r.Err != nil:
		answer = "degraded: the replica cannot read its bucket, and may be out of date\n"
	case x.db != nil && x.db.BackgroundError() != nil:
		answer = "degraded: background work is failing; the store's log has the cause\n"
	}
	return x.sendWhole("text/plain; charset=utf-8", []byte(answer))
}
