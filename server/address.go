package server

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/sluicedb/sluice"
)

// address is where a client found the handler. It is immutable.
type address struct {
	seen    sighting
	root    string               // the URL of the handler's root, with its last slash
	options []sluice.QueryOption // of every query, with the endpoint as their base
}

// sighting is the parts of a request from which its address follows.
type sighting struct {
	secure             bool
	host, target, path string
}

// address keeps the last one, since nearly all requests have the same.
func (x *exchange) address() *address {
	target, _, _ := strings.Cut(x.r.RequestURI, "?")
	seen := sighting{x.r.TLS != nil, x.r.Host, target, x.r.URL.Path}
	if a := x.h.lastAddress.Load(); a != nil && a.seen == seen {
		return a
	}
	a := &address{seen: seen, root: x.root()}
	a.options = slices.Clip(append([]sluice.QueryOption{sluice.Base(a.root + "sparql")}, x.h.queryOptions...))
	x.h.lastAddress.Store(a)
	return a
}

func (x *exchange) root() string {
	if x.h.public != nil {
		return x.h.public.String()
	}
	scheme := "http"
	if x.r.TLS != nil {
		scheme = "https"
	}
	prefix, ok := strings.CutSuffix(requestPath(x.r), strings.TrimPrefix(x.r.URL.EscapedPath(), "/"))
	if !ok { // something has rewritten the path, and not only stripped a prefix
		prefix = "/"
	}
	return scheme + "://" + cmp.Or(x.r.Host, "localhost") + prefix
}

// requestPath returns the path as the client spelled it, before any prefix was stripped.
func requestPath(r *http.Request) string {
	if u, err := url.ParseRequestURI(r.RequestURI); err == nil {
		return cmp.Or(u.EscapedPath(), "/")
	}
	return r.URL.EscapedPath()
}
