package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/sparql"
)

// refusal is a fault of a request that has a status of its own.
type refusal struct {
	status  int
	message string
}

func (r *refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

func statusOf(err error) int {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.status
	}
	switch {
	case errors.Is(err, sparql.ErrSyntax), errors.Is(err, sluice.ErrInvalid):
		return http.StatusBadRequest
	case errors.Is(err, sluice.ErrNotAllowed):
		return http.StatusForbidden
	case errors.Is(err, sluice.ErrLimit):
		return http.StatusUnprocessableEntity
	case errors.Is(err, sluice.ErrClosed), errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return http.StatusServiceUnavailable
	}
	return http.StatusInternalServerError
}

// fail ends a response with an error: by its status if nothing has been sent, and otherwise by breaking it off.
func (h *Handler) fail(out *response, r *http.Request, err error) {
	status, message := statusOf(err), err.Error()
	clientLeft := out.err != nil || errors.Is(r.Context().Err(), context.Canceled)
	if !clientLeft && (out.started || status == http.StatusInternalServerError) {
		h.log.ErrorContext(r.Context(), "a query failed", "client", r.RemoteAddr, "error", err)
	}
	if out.started {
		out.abort()
	}
	if status == http.StatusInternalServerError {
		// The cause can name files of the server, or hold a stack.
		message = "the query failed in the server, whose log has the cause"
	}
	http.Error(out.w, message, status)
}
