package rdf

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/formats/chars"
	"github.com/sluicedb/sluice/internal/formats/iri"
)

// Validate returns an error unless q may be stored, which is when N-Quads can spell it and read it back.
//
// The subject and the graph must be IRIs or blank nodes, though the graph may be zero; the predicate must
// be an IRI; the object may also be a literal. IRIs must be absolute and free of spaces, control characters
// and <>"{}|^`\. Labels and language tags must be well formed, all text valid UTF-8, and the whole
// no longer than 256 MiB. A literal need not be valid for its datatype.
func (q Quad) Validate() error {
	if err := q.Subject.validateNode(); err != nil {
		return fmt.Errorf("bad subject: %w", err)
	}
	if q.Predicate.kind != KindIRI {
		return fmt.Errorf("bad predicate: %w", q.Predicate.misplaced("an IRI"))
	}
	if err := iri.Check(q.Predicate.value); err != nil {
		return fmt.Errorf("bad predicate: %w", err)
	}
	if err := q.Object.validateObject(); err != nil {
		return fmt.Errorf("bad object: %w", err)
	}
	if !q.Graph.IsZero() {
		if err := q.Graph.validateNode(); err != nil {
			return fmt.Errorf("bad graph: %w", err)
		}
	}
	// An escape takes at most six bytes, so only a huge quad has to be spelled to be measured.
	size := len(q.Subject.value) + len(q.Predicate.value) + len(q.Object.value) + len(q.Object.suffix) + len(q.Graph.value)
	if size > chars.MaxToken/8 && len(q.String()) > chars.MaxToken {
		return fmt.Errorf("the statement is longer than the limit of %d MiB", chars.MaxToken>>20)
	}
	return nil
}

func (t Term) validateNode() error {
	switch {
	case t.kind == KindIRI:
		return iri.Check(t.value)
	case t.kind != KindBlank:
		return t.misplaced("an IRI or a blank node")
	case t.value == "" || chars.LabelEnd(t.value, 0) < len(t.value):
		return fmt.Errorf("%.200q is not a well-formed blank node label", t.value)
	}
	return nil
}

func (t Term) validateObject() error {
	switch {
	case t.kind == KindIRI || t.kind == KindBlank:
		return t.validateNode()
	case t.kind != KindLiteral:
		return t.misplaced("an IRI, a blank node or a literal")
	case !utf8.ValidString(t.value):
		return errors.New("the literal is not valid UTF-8")
	case t.tagged && chars.LanguageEnd(t.suffix, 0) < len(t.suffix):
		return fmt.Errorf("%.200q is not a well-formed language tag", t.suffix)
	case !t.tagged && t.suffix != "":
		return iri.Check(t.suffix)
	}
	return nil
}

func (t Term) misplaced(want string) error {
	if t.IsZero() {
		return fmt.Errorf("expected %s, found the zero Term", want)
	}
	return fmt.Errorf("expected %s, found %.200s", want, t)
}
