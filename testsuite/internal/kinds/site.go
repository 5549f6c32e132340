package kinds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
)

// sites is the servers of one test, on loopback, each under the host that the test knows it by.
// Its transport dials these and nothing else, and looks up no name.
type sites struct {
	hosts     []string
	listeners map[string]net.Listener // by host
	transport *http.Transport
}

// site is an endpoint to serve.
type site struct {
	host   string
	graphs []graph
}

// withSites calls use while a writable server runs for each site. The servers can reach each other.
func withSites(ctx context.Context, all []site, use func(*sites) error) error {
	s := &sites{listeners: map[string]net.Listener{}}
	s.transport = &http.Transport{DialContext: s.dial, DisableKeepAlives: true}
	for _, site := range all {
		if s.listeners[site.host] != nil {
			return Skip("two endpoints of the test have the host " + site.host)
		}
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return err
		}
		defer listener.Close()
		s.listeners[site.host], s.hosts = listener, append(s.hosts, site.host)
	}
	return s.serve(ctx, all, use)
}

// serve starts the servers of some sites, and calls use once all run.
func (s *sites) serve(ctx context.Context, all []site, use func(*sites) error) error {
	if len(all) == 0 {
		return use(s)
	}
	return withStore(ctx, sources(all[0].graphs), func(db *sluice.DB) (err error) {
		handler := server.New(db, server.Writable(), server.AnonymousWrites(), server.QueryOptions(s.options()...),
			server.PublicURL(&url.URL{Scheme: "http", Host: all[0].host}), server.Logger(slog.New(slog.DiscardHandler)))
		running, stop := context.WithCancel(ctx)
		stopped := make(chan error, 1)
		go func() { stopped <- handler.Serve(running, s.listeners[all[0].host]) }()
		defer func() { stop(); err = errors.Join(err, <-stopped) }()
		return s.serve(ctx, all[1:], use)
	})
}

// options lets a query reach the sites.
func (s *sites) options() []sluice.QueryOption {
	return []sluice.QueryOption{sluice.AllowHosts(s.hosts...), sluice.Transport(s.transport)}
}

func (s *sites) dial(ctx context.Context, network, address string) (net.Conn, error) {
	listener := cmp.Or(s.listeners[address], s.listeners[strings.TrimSuffix(address, ":80")])
	if listener == nil {
		return nil, fmt.Errorf("the test has no server for %s", address)
	}
	return new(net.Dialer).DialContext(ctx, network, listener.Addr().String())
}
