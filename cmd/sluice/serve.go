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
		Use:   "serve --db DIR [--addr HOST:PORT] [--write]",
		Short: "Answer SPARQL over HTTP",
		Long: `Serve answers SPARQL at /sparql and the Graph Store Protocol at /graphs, and has a console at /.
It holds the store's lock, and runs until it is interrupted.

It listens on loopback and takes no updates unless flags say otherwise. With a token, from --token-file or
the variable ` + tokenVariable + `, every request needs the header "Authorization: Bearer TOKEN".
Without one, anyone who can reach the address can read the whole store.`,
		Example: `  sluice serve --db store --write
  curl http://127.0.0.1:7878/sparql --data-urlencode 'query=ASK { ?s ?p ?o }'
  sluice serve --db store --addr 0.0.0.0:7878 --write --token-file token --tls-cert cert.pem --tls-key key.pem`,
		Args: cobra.NoArgs,
	}
	dir := storeFlag(cmd)
	var access serveAccess
	var limits serveLimits
	access.addFlags(cmd)
	limits.addFlags(cmd)
	transactionMemory := transactionMemoryFlag(cmd)
	union := cmd.Flags().Bool("union", false, "make the default graph the union of all graphs")
	logRequests := cmd.Flags().Bool("log-requests", false, "log each request to standard error")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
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
		return dir.with(func(db *sluice.DB) error {
			listener, scheme, err := listen(access.address, access.tls)
			if err != nil {
				return err
			}
			defer listener.Close()
			if _, err := fmt.Fprintf(cmd.OutOrStdout(), "Serving %s at %s://%s/sparql\n", dir, scheme, listener.Addr()); err != nil {
				return err
			}
			return server.New(db, options...).Serve(cmd.Context(), listener)
		}, sluice.MustExist(), sluice.CacheSize(int64(limits.cache)), sluice.TransactionMemory(int64(*transactionMemory)), sluice.Logger(log))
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
