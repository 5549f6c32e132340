package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/sparql"
)

// refusal is a fault of a request that has a status of its own.
type refusal struct {
	status  int
	message string
	retry   bool // whether the same request may succeed soon
}

func (r *refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status: status, message: fmt.Sprintf(format, args...)}
}

func busy(format string, args ...any) error {
	return &refusal{http.StatusServiceUnavailable, fmt.Sprintf(format, args...) + ": try again later", true}
}

// bucketFaults are the errors of a store in a bucket, with what a client is told of each. The first that applies counts.
var bucketFaults = []struct {
	cause error
	told  *refusal
}{
	{fault.ErrUnconfirmed, &refusal{status: http.StatusGatewayTimeout, message: "the write was made on this server, but the bucket has " +
		"not confirmed it: it may reach the bucket later, or be lost in a failover"}},
	{fault.ErrFenced, &refusal{status: http.StatusServiceUnavailable, message: "this server is fenced: another store has taken over " +
		"as the writer of the bucket, and requests must go there"}},
	{fault.ErrUnavailable, &refusal{http.StatusServiceUnavailable, "the server cannot reach its bucket: try again later", true}},
	{fault.ErrExpired, &refusal{http.StatusServiceUnavailable, "the bucket no longer keeps the state that the request read: try again", true}},
	{sluice.ErrReplaced, &refusal{http.StatusServiceUnavailable, "the store has been vacuumed or replaced: try again later", true}},
}

var errFencedMeanwhile = &refusal{status: http.StatusGatewayTimeout, message: "the write was made on this server, which was fenced before " +
	"the bucket had confirmed it: another store has taken over as the writer, and may lack it"}

func bucketFault(err error) (*refusal, bool) {
	if errors.Is(err, fault.ErrUnconfirmed) && errors.Is(err, fault.ErrFenced) {
		return errFencedMeanwhile, true
	}
	for _, f := range bucketFaults {
		if errors.Is(err, f.cause) {
			return f.told, true
		}
	}
	return nil, false
}

func statusOf(err error) int {
	if r, ok := bucketFault(err); ok {
		return r.status
	}
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.status
	}
	switch {
	case errors.Is(err, sluice.ErrNotAllowed), errors.Is(err, sluice.ErrReadOnly):
		return http.StatusForbidden
	case errors.Is(err, sluice.ErrRemote):
		return http.StatusBadGateway
	case errors.Is(err, sparql.ErrSyntax), errors.Is(err, syntax.ErrSyntax), errors.Is(err, sluice.ErrInvalid):
		return http.StatusBadRequest
	case errors.Is(err, sluice.ErrNoProof):
		return http.StatusNotFound
	case errors.Is(err, sluice.ErrContradiction):
		return http.StatusConflict
	case errors.Is(err, sluice.ErrPruned):
		return http.StatusGone
	case errors.Is(err, sluice.ErrLimit):
		return http.StatusUnprocessableEntity
	case errors.Is(err, sluice.ErrClosed), errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return http.StatusServiceUnavailable
	}
	return http.StatusInternalServerError
}

// errInServer stands in for a fault of the server, whose cause can name its files, or hold a stack.
var errInServer = errors.New("the request failed in the server, whose log has the cause")

// inPlaceOf returns what a client is told instead of an error that is only for the log, and nil for any other.
func inPlaceOf(err error) error {
	if r, ok := bucketFault(err); ok {
		return r
	}
	if statusOf(err) == http.StatusInternalServerError {
		return errInServer
	}
	return nil
}

// fail ends a response with an error: by its status if nothing has been sent, and otherwise by breaking it off.
func (x *exchange) fail(err error) {
	ctx, status, told := x.r.Context(), statusOf(err), inPlaceOf(err)
	clientLeft := x.err != nil || errors.Is(context.Cause(ctx), context.Canceled) && status != http.StatusRequestTimeout
	switch {
	case errors.Is(x.err, os.ErrDeadlineExceeded):
		x.h.log.WarnContext(ctx, "dropped a slow client", "client", x.r.RemoteAddr, "client-timeout", x.patience, "timeout", x.h.timeout)
	case !clientLeft && (x.started || told != nil):
		x.h.log.ErrorContext(ctx, "a request failed", "client", x.r.RemoteAddr, "error", err)
	}
	if x.started {
		x.abort()
	}
	if told != nil {
		err = told
	}
	if x.sendError(status, err); clientLeft {
		x.status = aborted
	}
}

func (x *exchange) sendError(status int, err error) {
	header := x.w.Header()
	header["X-Content-Type-Options"] = noSniffing // the message may quote the request
	header.Del("ETag")
	if r, ok := errors.AsType[*refusal](err); ok && r.retry {
		header.Set("Retry-After", "1")
	}
	if x.body.unread && x.r.ProtoMajor == 1 { // or else net/http would wait for the body before it answers
		header.Set("Connection", "close")
	}
	accept := strings.Join(x.r.Header["Accept"], ",")
	if l := likingFor(accept, "application/json"); status == http.StatusBadRequest && l.precision == byName && l.quality > 0 {
		header.Set("Content-Type", "application/json")
		x.sendStatus(status)
		_ = json.NewEncoder(x.w).Encode(problemOf(err))
		return
	}
	header.Set("Content-Type", "text/plain; charset=utf-8")
	x.sendStatus(status)
	fmt.Fprintln(x.w, err)
}

// problem is a fault of a request as JSON, with its place in the query or the document if it has one.
type problem struct {
	Message string `json:"message"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
}

func problemOf(err error) problem {
	if e, ok := errors.AsType[*sparql.Error](err); ok {
		return problem{e.Message, e.Line, e.Column}
	}
	if e, ok := errors.AsType[*syntax.Error](err); ok {
		return problem{e.Error(), e.Line, e.Column}
	}
	return problem{Message: err.Error()}
}
