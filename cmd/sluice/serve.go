package main

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve (--db DIR | --data FILE...) [--addr HOST:PORT] [--write [--publish URL]]",
		Short: "Answer SPARQL over HTTP",
		Long: `Serve answers SPARQL at /sparql and the Graph Store Protocol at /graphs, and has a console at /.
It runs until it is interrupted.

Given one folder, it holds that store's lock. Several stores, mounts and files are merged as for a query, and are
only read. Other processes can then write to those stores, and the server follows them.

Given the URL of a bucket as its --db, it is a replica: it fetches what queries need, and follows the writer.
With --write --publish URL, it is that writer.

It listens on loopback and takes no updates unless flags say otherwise. With a token, from --token-file or
the variable ` + tokenVariable + `, every request needs the header "Authorization: Bearer TOKEN".
Without one, anyone who can reach the address can read the whole store.`,
		Example: `  sluice serve --db store --write
  curl http://127.0.0.1:7878/sparql --data-urlencode 'query=ASK { ?s ?p ?o }'
  sluice serve --db store --write --publish s3://graphs/planets --wait-for-bucket
  sluice serve --db s3://graphs/planets
  sluice serve --db store --mount urn:x:archive=archive --data planets.ttl
  sluice serve --db store --addr 0.0.0.0:7878 --write --token-file token --tls-cert cert.pem --tls-key key.pem`,
	}
	var data served
	var access serveAccess
	var limits serveLimits
	data.addFlags(cmd)
	access.addFlags(cmd)
	limits.addFlags(cmd)
	union := cmd.Flags().Bool("union", false, "make the default graph the union of all graphs")
	logRequests := cmd.Flags().Bool("log-requests", false, "log each request to standard error")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 && len(data.data) == 0 {
			return usage("unexpected argument %q: name a store with --db, and files with --data", args[0])
		}
		data.data, data.from.hosts = append(data.data, args...), access.hosts
		if err := access.read(); err != nil {
			return err
		}
		options, err := limits.options()
		if err != nil {
			return err
		}
		level := slog.LevelInfo
		if *logRequests {
			level = slog.LevelDebug
		}
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
		options = append(append(options, access.options...), server.Logger(log))
		if *union {
			options = append(options, server.QueryOptions(sluice.UnionDefaultGraph()))
		}
		defer raiseHeapFloor()()
		handler := server.ForDataset(sluice.Merge(), append(options, server.CommitWait(data.reading.wait))...)
		return data.with(cmd, access.write, log, handler.Replace, func(name string) error {
			listener, scheme, err := listen(access.address, access.tls)
			if err != nil {
				return err
			}
			defer listener.Close()
			if _, err := fmt.Fprintf(cmd.OutOrStdout(), "Serving %s at %s://%s/sparql\n", name, scheme, listener.Addr()); err != nil {
				return err
			}
			return handler.Serve(cmd.Context(), listener)
		})
	}
	return withCPUProfile(cmd)
}

func listen(address *net.TCPAddr, secure *tls.Config) (_ net.Listener, scheme string, _ error) {
	listener, err := net.ListenTCP("tcp", address)
	switch {
	case err != nil:
		return nil, "", err
	case secure != nil:
		return tls.NewListener(listener, secure), "https", nil
	}
	return listener, "http", nil
}
