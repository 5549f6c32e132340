package server

import (
	"math"
	"net/http"
	"net/url"
	"strings"
)

const (
	formType   = "application/x-www-form-urlencoded"
	queryType  = "application/sparql-query"
	updateType = "application/sparql-update"
)

// parameters is what a request says, in its URL and its body. Those of other names are ignored,
// since clients send some that are meant for other servers.
type parameters struct {
	text             string // of the query or the update
	queries, updates int
	from, using      graphs
	asOf, analyze    string
	since, minCommit string
	asserted         string
	triple, limit    string // of /why, and of /contradictions
	formats          []string

	graph     []string // these two are of the Graph Store Protocol
	ofDefault bool
}

// graphs is the dataset that a request chooses.
type graphs struct{ defaults, named []string }

func (g graphs) chosen() bool { return g.defaults != nil || g.named != nil }

// readParameters fills p from a request that may hold one query or one update.
func (x *exchange) readParameters(p *parameters) error {
	if err := x.allow(http.MethodGet, http.MethodHead, http.MethodPost); err != nil {
		return err
	}
	if x.r.Method == http.MethodPost {
		if err := x.readPosted(p); err != nil {
			return err
		}
	}
	switch err := p.readForm(x.r.URL.RawQuery); {
	case err != nil:
		return err
	case p.asserted != "" && p.asserted != "true" && p.asserted != "false":
		return refuse(http.StatusBadRequest, `the parameter "asserted" is %.40q, and must be true or false`, p.asserted)
	case p.queries+p.updates > 1:
		return refuse(http.StatusBadRequest, "the request has %d queries and %d updates, and may have only one of either", p.queries, p.updates)
	case p.queries == 1 && int64(len(p.text)) > x.h.maxQuery:
		return x.h.queryTooLong()
	}
	return x.catchUp(p)
}

func (h *Handler) queryTooLong() error {
	return refuse(http.StatusRequestEntityTooLarge, "the query is over the limit of %d bytes", h.maxQuery)
}

const anyLength = math.MaxInt64

func (x *exchange) readPosted(p *parameters) error {
	mediaType, _, err := postedType(first(x.r.Header["Content-Type"]))
	if err != nil {
		return err
	}
	limit := int64(anyLength)
	switch mediaType {
	case formType:
		if !x.takesWrites() { // it can only be a query, of which a byte takes three at most
			limit = 3*x.h.maxQuery + piece
		}
	case queryType:
		p.queries, limit = 1, x.h.maxQuery
	case updateType:
		p.updates, x.operation = 1, opUpdate
		if err := x.checkWrite(); err != nil {
			return err
		}
	default:
		return refuse(http.StatusUnsupportedMediaType, "the Content-Type is %.200q, and must be %s, %s or %s", mediaType, formType, queryType, updateType)
	}
	content, err := x.body.readAll(limit)
	if err != nil {
		return err
	}
	if mediaType == formType {
		return p.readForm(string(content))
	}
	p.text = string(content)
	return nil
}

// readForm takes parameters from URL-encoded text. Unlike [url.ParseQuery] it allows a bare semicolon,
// which queries that are typed into curl are full of.
func (p *parameters) readForm(form string) error {
	for field := range strings.SplitSeq(form, "&") {
		name, value, _ := strings.Cut(field, "=")
		name, err := url.QueryUnescape(name)
		if err == nil {
			value, err = url.QueryUnescape(value)
		}
		if err != nil {
			return refuse(http.StatusBadRequest, "the parameter %.40q is not URL-encoded: %v", field, err)
		}
		p.set(name, value)
	}
	return nil
}

func (p *parameters) set(name, value string) {
	switch name {
	case "query":
		p.text = value
		p.queries++
	case "update":
		p.text = value
		p.updates++
	case "graph":
		p.graph = append(p.graph, value)
	case "default":
		p.ofDefault = true
	}
	if value == "" { // a field of an HTML form that was left blank
		return
	}
	switch name {
	case "default-graph-uri":
		p.from.defaults = append(p.from.defaults, value)
	case "named-graph-uri":
		p.from.named = append(p.from.named, value)
	case "using-graph-uri":
		p.using.defaults = append(p.using.defaults, value)
	case "using-named-graph-uri":
		p.using.named = append(p.using.named, value)
	case "as-of":
		p.asOf = value
	case "min-commit":
		p.minCommit = value
	case "since":
		p.since = value
	case "asserted":
		p.asserted = value
	case "triple":
		p.triple = value
	case "limit":
		p.limit = value
	case "analyze":
		p.analyze = value
	case "format":
		p.formats = append(p.formats, value)
	}
}
