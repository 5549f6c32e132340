package server

import (
	"bytes"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"strings"
)

const (
	formType  = "application/x-www-form-urlencoded"
	queryType = "application/sparql-query"
)

// parameters is what a request says, in its URL and its body.
type parameters struct {
	query                      string
	queries                    int
	update                     bool
	defaultGraphs, namedGraphs []string
}

// read fills p from a request that must hold exactly one query.
func (p *parameters) read(out *response, r *http.Request, limit int64) error {
	switch r.Method {
	case http.MethodGet, http.MethodHead:
	case http.MethodPost:
		if err := p.readPosted(out, r, limit); err != nil {
			return err
		}
	default:
		out.w.Header().Set("Allow", "GET, HEAD, POST")
		return refuse(http.StatusMethodNotAllowed, "the method %s is not allowed: use GET or POST", r.Method)
	}
	switch err := p.readForm(r.URL.RawQuery); {
	case err != nil:
		return err
	case p.update:
		return refuse(http.StatusForbidden, "this endpoint takes no updates")
	case p.queries == 0:
		return refuse(http.StatusBadRequest, `the request has no parameter "query"`)
	case p.queries > 1:
		return refuse(http.StatusBadRequest, "the request has %d queries, and may have only one", p.queries)
	}
	return nil
}

func (p *parameters) readPosted(out *response, r *http.Request, limit int64) error {
	mediaType, err := postedType(r.Header.Get("Content-Type"))
	if err != nil {
		return err
	}
	switch mediaType {
	case formType, queryType:
	case "application/sparql-update":
		p.update = true
		return nil
	default:
		return refuse(http.StatusUnsupportedMediaType, "the Content-Type is %q, and must be %s or %s", mediaType, formType, queryType)
	}
	body, err := readBody(out, r, limit)
	if err != nil {
		return err
	}
	if mediaType == formType {
		return p.readForm(body)
	}
	p.query, p.queries = body, 1
	return nil
}

// postedType returns the media type of a Content-Type, whose charset must be UTF-8.
func postedType(contentType string) (string, error) {
	if contentType == formType || contentType == queryType || contentType == "" {
		return contentType, nil
	}
	mediaType, params, err := mime.ParseMediaType(contentType)
	if err != nil {
		return "", refuse(http.StatusUnsupportedMediaType, "the Content-Type %q cannot be read: %v", contentType, err)
	}
	switch charset := strings.ToLower(params["charset"]); charset {
	case "", "utf-8", "utf8", "us-ascii":
		return mediaType, nil
	default:
		return "", refuse(http.StatusUnsupportedMediaType, "the charset is %q, and must be UTF-8", charset)
	}
}

// readBody reads a body through the buffer of the response, which is still unused.
func readBody(out *response, r *http.Request, limit int64) (string, error) {
	if r.ContentLength <= limit {
		body := bytes.NewBuffer(out.buf[:0])
		_, err := body.ReadFrom(http.MaxBytesReader(out.w, r.Body, limit))
		if err == nil {
			return body.String(), nil
		}
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); !tooLarge {
			return "", refuse(http.StatusBadRequest, "reading the body of the request: %v", err)
		}
	}
	return "", refuse(http.StatusRequestEntityTooLarge, "the body of the request is over the limit of %d bytes", limit)
}

// readForm takes the protocol's parameters from URL-encoded text. Unlike [url.ParseQuery] it allows
// a bare semicolon, which queries that are typed into curl are full of.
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
		switch {
		case name == "query":
			p.query = value
			p.queries++
		case name == "update":
			p.update = true
		case value == "": // a field of an HTML form that was left blank
		case name == "default-graph-uri":
			p.defaultGraphs = append(p.defaultGraphs, value)
		case name == "named-graph-uri":
			p.namedGraphs = append(p.namedGraphs, value)
		}
	}
	return nil
}
