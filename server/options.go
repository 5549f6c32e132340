package server

import (
	"crypto/sha256"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/query/fetch"
)

// Option is a setting of [New].
type Option struct{ apply func(*settings) }

type settings struct {
	writable, anonymousWrites bool
	token                     *[sha256.Size]byte
	origins                   []string
	public                    *url.URL // its path ends in a slash
	queryOptions              []sluice.QueryOption
	contexts                  fetch.Policy // for the documents that requests bring
	log                       *slog.Logger

	maxBody, maxQuery       int64
	maxQueries, maxWatchers int
	timeout, clientTimeout  time.Duration
	commitWait              time.Duration
}

var defaults = settings{
	maxBody: 256 << 20, maxQuery: 16 << 20, maxQueries: 64, maxWatchers: 1024, timeout: 10 * time.Minute, clientTimeout: time.Minute,
	commitWait: 5 * time.Second,
}

// Writable lets clients change the store. Those that do not come by a loopback address, and all if there is
// a [PublicURL], can do so only with a [Token] or [AnonymousWrites]. A page from another origin never can.
func Writable() Option { return Option{func(s *settings) { s.writable = true }} }

// AnonymousWrites lets anyone who can reach a [Writable] handler change the store. It is for a handler
// that something else guards.
func AnonymousWrites() Option { return Option{func(s *settings) { s.anonymousWrites = true }} }

// Token makes every request but those for /health and the console's page need the header
// "Authorization: Bearer" with this token. An empty token lets nobody in.
func Token(token string) Option {
	digest := sha256.Sum256([]byte(token))
	return Option{func(s *settings) { s.token = &digest }}
}

// AllowOrigins lets the pages of some origins, such as "https://example.org", read the store by CORS.
// "*" stands for all.
func AllowOrigins(origins ...string) Option {
	return Option{func(s *settings) {
		for _, origin := range origins {
			s.origins = append(s.origins, strings.ToLower(strings.TrimSuffix(origin, "/")))
		}
	}}
}

// PublicURL sets the URL at which clients find the handler's root, behind a proxy or under a name of its own.
// Its host is then accepted on a loopback address, and it stands in the service description, in the base IRI
// and in the names of graphs under /graphs/. Without it, these follow from each request.
func PublicURL(root *url.URL) Option {
	return Option{func(s *settings) {
		if s.public = nil; root != nil {
			s.public = &url.URL{Scheme: root.Scheme, Host: root.Host, Path: strings.TrimSuffix(root.Path, "/") + "/"}
		}
	}}
}

// AllowHosts lets SERVICE, LOAD and the remote contexts of JSON-LD reach some hosts, as [sluice.AllowHosts] does.
func AllowHosts(hosts ...string) Option {
	return Option{func(s *settings) {
		s.contexts.Hosts = append(s.contexts.Hosts, hosts...)
		s.queryOptions = append(s.queryOptions, sluice.AllowHosts(slices.Clone(hosts)...))
	}}
}

// Credentials gives the requests of SERVICE, LOAD and the remote contexts of JSON-LD to one host an Authorization header,
// as [sluice.Credentials] does. Every client can then read that host with them.
func Credentials(host, authorization string) Option {
	return Option{func(s *settings) {
		s.contexts.Credentials = append(s.contexts.Credentials, fetch.Credential{Host: host, Authorization: authorization})
		s.queryOptions = append(s.queryOptions, sluice.Credentials(host, authorization))
	}}
}

// QueryOptions gives options to every query and update, such as [sluice.QueryMemory], [sluice.Function] or
// [sluice.Transport]. Whatever they allow, they allow to every client.
func QueryOptions(options ...sluice.QueryOption) Option {
	return Option{func(s *settings) { s.queryOptions = append(s.queryOptions, options...) }}
}

// Logger sets where to report the failures that a client is not told about and, at the level
// [slog.LevelDebug], each request. The default is [slog.Default].
func Logger(log *slog.Logger) Option { return Option{func(s *settings) { s.log = log }} }

// MaxBodyBytes sets the size past which the body of a request is refused, before and after decompression.
// The bodies of all requests together may have four times as much. The default is 256 MiB.
func MaxBodyBytes(n int64) Option {
	return Option{func(s *settings) { s.maxBody = min(max(n, 0), 1<<50) }}
}

// MaxQueryBytes sets the length past which a query is refused. The default is 16 MiB.
// An update is limited only by [MaxBodyBytes].
func MaxQueryBytes(n int64) Option {
	return Option{func(s *settings) { s.maxQuery = min(max(n, 0), 1<<50) }}
}

// MaxQueries sets how many queries and writes may run at once. The default is 64. So that these cannot shut out
// small ones, a request beyond them still runs, and is refused only if it takes more than a second or its answer
// has more than 64 KiB.
func MaxQueries(n int) Option { return Option{func(s *settings) { s.maxQueries = max(n, 1) }} }

// MaxWatchers sets how many live queries may be open at once. The default is 1,024, and 0 refuses all. They do not count
// towards [MaxQueries], but only so many of them compute at once, and the others wait their turn.
func MaxWatchers(n int) Option { return Option{func(s *settings) { s.maxWatchers = max(n, 0) }} }

// Timeout sets the time after which a query, with the sending of its answer, or a write is stopped. A live query has it for each delta.
// The default is ten minutes, and 0 is no limit.
func Timeout(d time.Duration) Option { return Option{func(s *settings) { s.timeout = max(d, 0) }} }

// ClientTimeout sets the time that a client has for each 64 KiB of a request's body or of an answer and,
// under [Handler.Serve], for a request's header. It replaces the read and write deadlines of an [net/http.Server].
// The default is one minute, and 0 is no limit.
func ClientTimeout(d time.Duration) Option {
	return Option{func(s *settings) { s.clientTimeout = max(d, 0) }}
}

// CommitWait sets how long a request waits for a commit that it names and the store does not have yet, such as its
// min-commit. After that it gets the status 503. The default is five seconds, and with 0 it does not wait.
func CommitWait(d time.Duration) Option {
	return Option{func(s *settings) { s.commitWait = max(d, 0) }}
}
