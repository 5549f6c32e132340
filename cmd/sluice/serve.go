package main

import (
	"fmt"
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve --db DIR [--addr HOST:PORT]",
		Short: "Answer SPARQL queries over HTTP",
		Long: `Serve answers queries at /sparql, by GET and POST, until it is interrupted.

It holds the store's lock. Anyone who can reach the address can read the whole store.`,
		Example: `  sluice serve --db store
  curl http://127.0.0.1:7878/sparql --data-urlencode 'query=ASK { ?s ?p ?o }'`,
		Args: cobra.NoArgs,
	}
	dir := storeFlag(cmd)
	addr := cmd.Flags().String("addr", "127.0.0.1:7878", "the `HOST:PORT` to listen on; no host means loopback, and port 0 any free one")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		host, port, err := net.SplitHostPort(*addr)
		if err != nil {
			return usage("--addr must be HOST:PORT: %w", err)
		}
		if host == "" {
			host = "127.0.0.1"
		}
		defer raiseHeapFloor()()
		return dir.write(func(db *sluice.DB) error {
			listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
			if err != nil {
				return err
			}
			defer listener.Close()
			if _, err := fmt.Fprintf(cmd.OutOrStdout(), "Serving %s at http://%s/sparql\n", dir, listener.Addr()); err != nil {
				return err
			}
			log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
			return server.New(db, server.Logger(log)).Serve(cmd.Context(), listener)
		})
	}
	return withCPUProfile(cmd)
}
