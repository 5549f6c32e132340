package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
)

// serveLimits is the flags that bound what a server spends. Their defaults are those of the Go API.
type serveLimits struct {
	body, query, queryMemory size
	queries, watchers        int
	timeout, clientTimeout   time.Duration
}

func (l *serveLimits) addFlags(cmd *cobra.Command) {
	l.body, l.query, l.queryMemory = 256<<20, 16<<20, 1<<30
	flags := cmd.Flags()
	flags.Var(&l.body, "max-body", "refuse a request whose body is larger")
	flags.Var(&l.query, "max-query", "refuse a query whose text is longer")
	flags.Var(&l.queryMemory, "query-memory", "the memory in which each query keeps rows; past it, it works on disk")
	flags.IntVar(&l.queries, "max-queries", 64, "run `N` queries and writes at once, and beyond them only small ones")
	flags.IntVar(&l.watchers, "max-watchers", 1024, "keep up to `N` live queries open at once")
	flags.DurationVar(&l.timeout, "timeout", 10*time.Minute, "stop a query or a write after a time `D`; 0 for never")
	flags.DurationVar(&l.clientTimeout, "client-timeout", time.Minute, "drop a client that needs more than `D` for a header or for 64 KiB; 0 for never")
}

func (l *serveLimits) options() ([]server.Option, error) {
	switch {
	case l.queries < 1:
		return nil, usage("--max-queries must be at least 1")
	case l.watchers < 0:
		return nil, usage("--max-watchers cannot be negative")
	case l.timeout < 0 || l.clientTimeout < 0:
		return nil, usage("--timeout and --client-timeout cannot be negative")
	case l.body == 0 || l.query == 0:
		return nil, usage("--max-body and --max-query must be above 0")
	}
	return []server.Option{
		server.MaxBodyBytes(int64(l.body)), server.MaxQueryBytes(int64(l.query)), server.MaxQueries(l.queries),
		server.MaxWatchers(l.watchers), server.Timeout(l.timeout), server.ClientTimeout(l.clientTimeout),
		server.QueryOptions(sluice.QueryMemory(int64(l.queryMemory))),
	}, nil
}
