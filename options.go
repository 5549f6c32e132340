package sluice

import (
	"maps"
	"net/http"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/advice"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

// QueryOption is a setting of a query or an update.
type QueryOption struct{ apply func(*queryOptions) }

type queryOptions struct {
	plan.Request
	syntax   []sparql.Option
	lender   lender
	warn     func(Warning)
	strict   bool
	declared []map[string]string // the prefixes that options declare
	rules    Rules
	freed    []string // the names that are bound to the zero Term
	since    *uint64  // the commit from which a live query resumes
	err      error
}

func newQueryOptions(lists ...[]QueryOption) *queryOptions {
	o := &queryOptions{Request: plan.Request{Settings: tuning.DefaultQuery()}}
	for _, options := range lists {
		for _, option := range options {
			if option.apply != nil {
				option.apply(o)
			}
		}
	}
	return o
}

func put[V any](m *map[string]V, key string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = value
}

// Bind gives a variable a value wherever it occurs. Its name may start with "?" or "$". The zero Term leaves it free.
// A name that the query lacks binds nothing: that is a [Warning], and an error under [Strict].
func Bind(name string, value rdf.Term) QueryOption {
	return QueryOption{func(o *queryOptions) { o.bind(name, value) }}
}

func (o *queryOptions) bind(name string, value rdf.Term) {
	bare := advice.VarName(name) // both count, since an algebra can have a variable such as rdf.Var("?x")
	switch value.Kind() {
	case rdf.KindNone:
		delete(o.Params, name)
		delete(o.Params, bare)
		o.freed = append(o.freed, bare)
	case rdf.KindVariable:
		o.err = fault.Invalid("?%s cannot be bound to the variable %v", bare, value)
	default:
		put(&o.Params, bare, value)
		if name != bare {
			put(&o.Params, name, value)
		}
		o.freed = slices.DeleteFunc(o.freed, func(freed string) bool { return freed == bare })
	}
}

// Base sets the IRI against which relative IRIs resolve, unless the text has a BASE.
func Base(iri string) QueryOption {
	return QueryOption{func(o *queryOptions) { o.syntax, o.Base = append(o.syntax, sparql.WithBase(iri)), iri }}
}

// Prefixes declares prefixes, named without their colon, as if the text began with them.
func Prefixes(prefixes map[string]string) QueryOption {
	prefixes = maps.Clone(prefixes)
	declared := sparql.WithPrefixes(prefixes)
	return QueryOption{func(o *queryOptions) {
		o.syntax, o.declared = append(o.syntax, declared), append(o.declared, prefixes)
	}}
}

// UnionDefaultGraph makes the default graph the union of all graphs, unless FROM or [Graphs] chooses it.
func UnionDefaultGraph() QueryOption {
	return QueryOption{func(o *queryOptions) { o.UnionDefault = true }}
}

// Graphs chooses graphs of the dataset by IRI, in the place of FROM and FROM NAMED, or USING and USING NAMED.
func Graphs(defaults, named []string) QueryOption {
	graphs := &algebra.Dataset{Default: slices.Clone(defaults), Named: slices.Clone(named)}
	return QueryOption{func(o *queryOptions) { o.Graphs = graphs }}
}

// Workers sets how many goroutines a stage of the query may use. The default is GOMAXPROCS.
func Workers(n int) QueryOption {
	return QueryOption{func(o *queryOptions) { o.Settings.Workers = min(max(n, 1), 1024) }}
}

// AllowFolders lets LOAD read the files under some folders. Without it, LOAD reads no file.
func AllowFolders(dirs ...string) QueryOption {
	return QueryOption{func(o *queryOptions) { o.Allowed.Folders = append(o.Allowed.Folders, dirs...) }}
}

// AllowHosts lets LOAD and SERVICE reach some hosts, such as "example.org" or "localhost:7878", by HTTP or HTTPS.
// A redirect must stay among them. Without it, nothing reaches the network.
func AllowHosts(hosts ...string) QueryOption {
	return QueryOption{func(o *queryOptions) { o.Allowed.Hosts = append(o.Allowed.Hosts, hosts...) }}
}

// Transport sets what makes the requests of LOAD and SERVICE, for example to add credentials or to reuse
// connections. Requests still go only to the hosts of [AllowHosts].
func Transport(t http.RoundTripper) QueryOption {
	return QueryOption{func(o *queryOptions) { o.Allowed.Transport = t }}
}

// QueryMemory sets the memory in which a query keeps rows, in bytes. Past it, sorts, hash joins, DISTINCT
// and GROUP BY go on in temporary files, and what cannot fails with [ErrLimit]. The default is 1 GiB.
func QueryMemory(bytes int64) QueryOption {
	return QueryOption{func(o *queryOptions) { o.Settings.MemoryBytes = max(bytes, 1<<20) }}
}
