package kinds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"golang.org/x/text/encoding/ianaindex"

	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// converse returns the runner of tests that list HTTP requests and their responses.
// Their paths begin with prefix, for which Sluice has route.
func converse(prefix, route string) runner {
	return func(ctx context.Context, e manifest.Entry) error {
		requests, err := e.Action().Members(ht + "requests")
		if err != nil || len(requests) == 0 {
			return cmp.Or(err, errors.New("the manifest gives the test no requests"))
		}
		graphs, err := graphsOf(e.Manifest, e.Node, ut)
		if err != nil {
			return err
		}
		host := cmp.Or(e.Action().Get(ht+"connectionAuthority").Value(), "localhost")
		return withSites(ctx, []site{{host, graphs}}, func(s *sites) error {
			c := conversation{transport: s.transport}
			for i, request := range requests {
				path := request.Get(ht + "absolutePath").Value()
				rest, ok := strings.CutPrefix(path, prefix)
				if !ok {
					return fmt.Errorf("the path %q does not begin with %s", path, prefix)
				}
				if err := c.exchange(ctx, "http://"+host+route+rest, request); err != nil {
					return fmt.Errorf("request %d, %s %s: %w", i+1, request.Get(ht+"methodName").Value(), path, err)
				}
			}
			return nil
		})
	}
}

// conversation is the requests of one test.
type conversation struct {
	transport http.RoundTripper
	variables []string // pairs of a name and the Location that an earlier response gave it
}

func (c *conversation) expand(text string) string {
	return strings.NewReplacer(c.variables...).Replace(text)
}

func (c *conversation) exchange(ctx context.Context, address string, n manifest.Node) error {
	content := c.expand(n.Get(ht + "body").Get(cnt + "chars").Value())
	if name := n.Get(ht + "body").Get(cnt + "characterEncoding").Value(); name != "" {
		encoding, err := ianaindex.IANA.Encoding(name)
		if err != nil || encoding == nil {
			return Skip("no encoder for " + name)
		}
		if content, err = encoding.NewEncoder().String(content); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, n.Get(ht+"methodName").Value(), c.expand(address), strings.NewReader(content))
	if err != nil {
		return err
	}
	if request.Header, err = headersOf(n); err != nil {
		return err
	}
	got, err := send(c.transport, request)
	if err != nil {
		return err
	}
	want := n.Get(ht + "resp")
	if err := got.check(want, c.expand); err != nil {
		return err
	}
	if variable := want.Get(mf + "expectedLocation").Value(); variable != "" {
		location := got.header.Get("Location")
		if location == "" {
			return errors.New("the response has no Location")
		}
		c.variables = append(c.variables, variable, location)
	}
	return nil
}

func headersOf(n manifest.Node) (http.Header, error) {
	fields, err := n.Members(ht + "headers")
	header := http.Header{}
	for _, field := range fields {
		header.Add(field.Get(ht+"fieldName").Value(), field.Get(ht+"fieldValue").Value())
	}
	return header, err
}

// send follows no redirect, so a status of 3xx is never taken for the answer behind it.
func send(transport http.RoundTripper, request *http.Request) (reply, error) {
	response, err := transport.RoundTrip(request)
	if err != nil {
		return reply{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return reply{request.URL.String(), response.StatusCode, response.Header, string(body)}, err
}
