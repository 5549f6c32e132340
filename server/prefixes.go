package server

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// prefixes lists the dataset's prefixes as a JSON object, after changing them if the request is a PATCH.
func (x *exchange) prefixes() error {
	if err := x.allow(http.MethodGet, http.MethodHead, http.MethodPatch); err != nil {
		return err
	}
	var p parameters
	if err := p.readForm(x.r.URL.RawQuery); err != nil {
		return err
	}
	if err := x.awaitMinCommit(&p); err != nil {
		return err
	}
	if x.r.Method == http.MethodPatch {
		if err := x.changePrefixes(); err != nil {
			return err
		}
	}
	all, err := x.dataset.Prefixes()
	if err != nil {
		return err
	}
	text, err := json.Marshal(all)
	if err != nil {
		return err
	}
	x.w.Header().Add("Vary", "Accept-Encoding")
	x.w.Header().Set("Cache-Control", "no-cache")
	return x.sendWhole("application/json", append(text, '\n'))
}

// changePrefixes applies a JSON merge patch (RFC 7396), in which null removes a prefix.
func (x *exchange) changePrefixes() error {
	if err := x.checkWrite(); err != nil {
		return err
	}
	content, err := x.body.readAll(anyLength)
	if err != nil {
		return err
	}
	var changes map[string]string // null leaves a string empty
	if err := json.Unmarshal(content, &changes); err != nil {
		return refuse(http.StatusBadRequest, `the body must be a JSON object such as {"ex": "http://example.org/", "old": null}: %.200v`, err)
	}
	return x.limited(func(ctx context.Context) error {
		commit, err := x.db.Transact(ctx, func(tx *sluice.Tx) error { return tx.SetPrefixes(changes) })
		if err == nil {
			x.nameCommit(commit)
		}
		return err
	})
}

// rememberPrefixes has a store learn the prefixes of an upload, as it would from a load.
func rememberPrefixes(tx *sluice.Tx, document *syntax.Reader) error {
	own := document.Prefixes()
	if len(own) == 0 {
		return nil
	}
	known, err := tx.Prefixes()
	if err != nil {
		return err
	}
	var declared prefixes.Declared
	for _, prefix := range slices.Sorted(maps.Keys(own)) {
		declared.Add(0, prefix, own[prefix])
	}
	return tx.SetPrefixes(declared.New(known))
}

func hasPrefixes(format syntax.Format) bool { return format == syntax.Turtle || format == syntax.TriG }

// shortening returns the options with which a format that has prefixes uses those that get returns.
func shortening(format syntax.Format, get func() map[string]string) []syntax.Option {
	if !hasPrefixes(format) {
		return nil
	}
	return []syntax.Option{syntax.WithOptionalPrefixes(get())}
}

// storedPrefixes returns none for a dataset that is closed, which reading it then reports.
func (s *served) storedPrefixes() map[string]string {
	all, _ := s.dataset.Prefixes()
	return all
}
