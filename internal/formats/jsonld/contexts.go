package jsonld

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/piprate/json-gold/ld"

	"github.com/sluicedb/sluice/internal/formats/iri"
)

// Loader opens the document at the absolute IRI of a remote context.
type Loader func(iri string) (io.ReadCloser, error)

const (
	maxContexts    = 100      // remote ones, for a document; also how many one of them may include in all
	maxContextSize = 16 << 20 // of a remote one
	maxTerms       = 100_000  // of any one; the library recurses through terms that are defined by one another
)

var errTooMany = fmt.Errorf("more than the limit of %d remote contexts are needed", maxContexts)

// contexts gives the library its remote contexts, each fetched once.
type contexts struct {
	load  Loader
	known map[string]*remote
	sets  bool  // whether any of them has an alias of "@set"
	err   error // the first failure, kept since the library drops some errors
}

type remote struct {
	document object // nil while those that it includes are loaded
	weight   int    // how many contexts the library goes through to use it
}

// LoadDocument implements [ld.DocumentLoader].
func (c *contexts) LoadDocument(address string) (*ld.RemoteDocument, error) {
	if c.err != nil {
		return nil, c.err
	}
	r, err := c.get(reveal(address))
	if c.err = err; err != nil {
		return nil, err
	}
	return &ld.RemoteDocument{Document: ld.CloneDocument(r.document)}, nil // @import changes what it is given
}

// get also loads what a context includes. The library would follow a cycle of them until its stack overflows.
func (c *contexts) get(address string) (_ *remote, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("the remote context <%.200s>: %w", address, err)
		}
	}()
	if r := c.known[address]; r != nil {
		if r.document == nil {
			return nil, errors.New("it includes itself")
		}
		return r, nil
	}
	if len(c.known) == maxContexts {
		return nil, errTooMany
	}
	r := &remote{weight: 1}
	c.known[address] = r
	document, err := c.fetch(address)
	if err != nil {
		return nil, err
	}
	resolveReferences(document, disguise(address))
	for _, item := range ld.Arrayify(document["@context"]) {
		if ref, ok := item.(string); ok {
			included, err := c.get(reveal(ref))
			if err != nil {
				return nil, err
			}
			if r.weight += included.weight; r.weight > maxContexts {
				return nil, errTooMany
			}
		}
	}
	r.document = document
	return r, nil
}

func (c *contexts) fetch(address string) (object, error) {
	switch {
	case !iri.IsAbsolute(address):
		return nil, errors.New("it is relative, with no base to resolve it against")
	case strings.HasPrefix(strings.ToLower(address), "file:"):
		return nil, errors.New("a context is never read from a local file; put it into the document")
	case c.load == nil:
		return nil, errors.New("it is not fetched, since no loader of contexts was given")
	}
	body, err := c.load(address)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	s := newScanner(body, maxContextSize)
	document, _ := s.value(0).(object)
	if s.finish(); s.err != nil {
		return nil, s.err
	}
	context, ok := document["@context"]
	if !ok {
		return nil, errors.New(`its document has no "@context"`)
	}
	c.sets = c.sets || s.sets
	return object{"@context": context}, nil
}

// resolveReferences makes the addresses in a remote context absolute. The library would resolve them against
// the base of the document that uses it.
func resolveReferences(value any, base string) {
	resolve := func(value any) any {
		if ref, ok := value.(string); ok {
			if absolute, err := iri.Resolve(base, ref); err == nil {
				return absolute
			}
		}
		return value
	}
	o, _ := value.(object)
	for key, member := range o {
		items, isArray := member.([]any)
		if key == "@context" || key == "@import" {
			o[key] = resolve(member)
			for i := range items {
				items[i] = resolve(items[i])
			}
		}
		if !isArray {
			items = []any{member}
		}
		for _, item := range items {
			resolveReferences(item, base)
		}
	}
}

// terms returns the most entries that any object of a context has. The library looks through an inner "@context",
// which has been counted on its own.
func terms(context any) (most int) {
	for _, item := range ld.Arrayify(context) {
		o, _ := item.(object)
		most = max(most, len(o))
	}
	return most
}
