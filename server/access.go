package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// checkHost refuses a name that a stranger's DNS has pointed at the loopback address, which would make
// the stranger's pages of the same origin as the store.
func (x *exchange) checkHost() error {
	local, byTCP := x.r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if x.onLoopback = !byTCP || local.IP.IsLoopback(); !byTCP || !x.onLoopback {
		return nil
	}
	name := (&url.URL{Host: x.r.Host}).Hostname()
	if namesLoopback(name) || x.h.public != nil && strings.EqualFold(name, x.h.public.Hostname()) {
		return nil
	}
	return refuse(http.StatusForbidden, "the Host %.200q is refused on a loopback address: use localhost, or set the server's public URL", x.r.Host)
}

func namesLoopback(name string) bool {
	// Browsers never ask DNS for the names under localhost, and always send a Host.
	name = strings.TrimSuffix(strings.ToLower(name), ".")
	if name == "" || name == "localhost" || strings.HasSuffix(name, ".localhost") {
		return true
	}
	ip, err := netip.ParseAddr(name)
	return err == nil && (ip.IsLoopback() || ip.IsUnspecified())
}

func (x *exchange) checkToken() error {
	if x.h.token == nil {
		return nil
	}
	scheme, token, _ := strings.Cut(x.r.Header.Get("Authorization"), " ")
	if token = strings.TrimSpace(token); token == "" || !strings.EqualFold(scheme, "Bearer") {
		x.w.Header().Set("WWW-Authenticate", "Bearer")
		return refuse(http.StatusUnauthorized, `this server needs a token, in the header "Authorization: Bearer TOKEN"`)
	}
	// Digests are compared, so that the time does not tell the token's length either.
	if digest := sha256.Sum256([]byte(token)); subtle.ConstantTimeCompare(digest[:], x.h.token[:]) != 1 {
		x.w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		return refuse(http.StatusUnauthorized, "the token is wrong")
	}
	return nil
}

// checkWrite returns nil if the request may change the store.
func (x *exchange) checkWrite() error {
	switch h := x.h; {
	case x.db == nil:
		return refuse(http.StatusForbidden, "this server is read-only: its dataset is not a single store, and so takes no updates")
	case x.isReplica:
		return refuse(http.StatusForbidden, "this server is a read-only replica: send updates to the writer")
	case !h.writable:
		return refuse(http.StatusForbidden, "this server is read-only, and takes no updates")
	case x.crossOrigin:
		return refuse(http.StatusForbidden, "a page from another origin cannot change the store")
	case h.token == nil && !h.anonymousWrites && (!x.onLoopback || h.public != nil):
		return refuse(http.StatusForbidden, "this server has no token, and so takes no updates from beyond its own machine")
	}
	return nil
}

// takesWrites reports whether any request may change the store.
func (x *exchange) takesWrites() bool { return x.h.writable && x.db != nil && !x.isReplica }
