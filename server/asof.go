package server

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/sluicedb/sluice"
)

// A time without a zone is in UTC, since a client cannot know the server's.
var timeLayouts = []string{time.RFC3339, "2006-01-02T15:04:05", time.DateOnly}

// snapshot returns the state that the parameter as-of names, which is the latest if it is "".
func (h *Handler) snapshot(ctx context.Context, asOf string) (*sluice.Snapshot, error) {
	if asOf == "" {
		return h.db.Snapshot()
	}
	if t, err := strconv.ParseUint(asOf, 10, 64); err == nil {
		return h.db.AsOf(ctx, t)
	}
	for _, layout := range timeLayouts {
		// The plus of a zone becomes a space unless the client has encoded it.
		if when, err := time.Parse(layout, strings.ReplaceAll(asOf, " ", "+")); err == nil {
			return h.db.AsOfTime(ctx, when)
		}
	}
	return nil, refuse(http.StatusBadRequest,
		`the parameter "as-of" is %.60q, and must be the number of a commit, or a time such as 2026-03-01 or 2026-03-01T12:00:00Z`, asOf)
}
