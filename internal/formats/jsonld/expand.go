package jsonld

import (
	"errors"
	"fmt"

	"github.com/piprate/json-gold/ld"
)

// expander runs json-gold's context processing and expansion.
type expander struct {
	contexts contexts
	options  *ld.JsonLdOptions
	active   *ld.Context
}

func newExpander(base string, load Loader) *expander {
	e := &expander{contexts: contexts{load: load, known: map[string]*remote{}}}
	e.options = &ld.JsonLdOptions{Base: withAuthority(disguise(base)), ProcessingMode: ld.JsonLd_1_1, DocumentLoader: &e.contexts}
	e.active = ld.NewContext(nil, e.options)
	return e
}

// guard runs the library, which panics on some malformed documents.
func (e *expander) guard(call func() error) (err error) {
	defer func() {
		switch p := recover(); {
		case e.contexts.err != nil:
			err = e.contexts.err
		case p != nil:
			err = fmt.Errorf("a keyword has a value of the wrong type, or the JSON-LD is otherwise malformed (%v)", p)
		case err != nil:
			err = errors.New(reveal(fmt.Sprintf("%.400s", err)))
		}
	}()
	return call()
}

// use applies a context to all that is expanded from now on.
func (e *expander) use(context any) error {
	return e.guard(func() (err error) {
		e.active, err = e.active.Parse(context)
		return err
	})
}

// expand returns the expanded form of a value that stands in a graph.
func (e *expander) expand(value any) (expanded any, err error) {
	err = e.guard(func() (err error) {
		expanded, err = ld.NewJsonLdApi().Expand(e.active, "", value, e.options, false, nil)
		return err
	})
	return expanded, err
}

// hiddenFault returns an error within a @list or a @set. The library drops those, and all the items with them,
// so it is asked again with both keywords made into ordinary properties.
func (e *expander) hiddenFault(value any) error {
	for _, r := range e.contexts.known {
		defer func(document object) { r.document = document }(r.document)
		r.document, _ = withoutGroups(r.document).(object)
	}
	_, err := e.expand(withoutGroups(value))
	return err
}

func withoutGroups(value any) any {
	switch value := value.(type) {
	case []any:
		items := make([]any, len(value))
		for i, item := range value {
			items[i] = withoutGroups(item)
		}
		return items
	case object:
		o := make(object, len(value))
		for key, member := range value {
			if key == "@list" || key == "@set" {
				key = "urn:" + key
			}
			if (member == "@list" || member == "@set") && key != "@container" {
				member = "urn:group"
			}
			o[key] = withoutGroups(member)
		}
		return o
	}
	return value
}
