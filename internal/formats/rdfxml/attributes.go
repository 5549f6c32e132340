package rdfxml

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/chars"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/rdf"
)

// scope is what an element inherits from those around it.
type scope struct{ base, language string }

func (s scope) resolve(ref string) (string, error) {
	absolute, err := iri.Resolve(s.base, ref)
	if err != nil {
		return "", err
	}
	return absolute, iri.Check(absolute)
}

// text returns a literal in the scope's language. A bad tag is a fault only where a literal would get it.
func (s scope) text(value string) (rdf.Term, error) {
	if chars.LanguageEnd(s.language, 0) < len(s.language) {
		return rdf.Term{}, fmt.Errorf("%.200q is not a well-formed language tag", s.language)
	}
	return rdf.LangString(value, s.language), nil
}

type property struct{ predicate, object rdf.Term }

// attributes are those of an element, sorted by their part in the grammar. An absent one is zero.
type attributes struct {
	id, about, nodeID, resource, datatype, parseType rdf.Term
	properties                                       []property
}

// countSet returns how many of the attributes are present.
func countSet(terms ...rdf.Term) (n int) {
	for _, t := range terms {
		if !t.IsZero() {
			n++
		}
	}
	return n
}

// enter applies the element's xml:base and xml:lang.
func (s *scope) enter(e *element) (err error) {
	for _, a := range e.attributes {
		switch {
		case a.namespace != xmlNamespace:
		case a.local == "lang":
			s.language = a.value
		case a.local == "base":
			if s.base, err = s.resolve(a.value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *parser) attributes(e *element, s scope) (as attributes, err error) {
	for _, a := range e.attributes {
		if first := cmp.Or(a.prefix, a.local); len(first) >= 3 && strings.EqualFold(first[:3], "xml") {
			continue // reserved by XML
		}
		if a.namespace == "" {
			switch a.local {
			case "ID", "about", "resource", "parseType", "type": // allowed for the sake of old documents
				a.namespace = rdf.RDF
			default:
				return as, fmt.Errorf("the attribute %s has no namespace", a.name)
			}
		}
		if err := p.attribute(a, s, &as); err != nil {
			return as, err
		}
	}
	return as, nil
}

func (p *parser) attribute(a attribute, s scope, as *attributes) (err error) {
	reference := func(ref string) (t rdf.Term) {
		ref, err = s.resolve(ref)
		return rdf.IRI(ref)
	}
	name := a.iri()
	if (name == rdfID || name == rdfNodeID) && !isNCName(a.value) {
		return fmt.Errorf("the value of %s must be an XML name without a colon, not %.200q", a.name, a.value)
	}
	switch name {
	case rdfID:
		as.id = reference("#" + a.value)
		if _, again := p.ids[as.id.Value()]; again {
			return fmt.Errorf("%s=%.200q occurs twice under one base", a.name, a.value)
		}
		p.ids[as.id.Value()] = struct{}{}
	case rdfNodeID:
		label := a.value
		if strings.HasSuffix(label, ".") { // no label may end so, and no XML name starts with a digit
			label = "0" + label + "_"
		}
		as.nodeID = p.blanks.Labelled(label)
	case rdfAbout:
		as.about = reference(a.value)
	case rdfResource:
		as.resource = reference(a.value)
	case rdfDatatype:
		as.datatype = reference(a.value)
	case rdfParseType:
		as.parseType = rdf.String(a.value)
	case rdf.RDFType:
		as.properties = append(as.properties, property{rdf.IRI(name), reference(a.value)})
	default:
		if !isProperty(name) {
			return fmt.Errorf("%s is not allowed as an attribute", a.name)
		}
		object, err := s.text(a.value)
		as.properties = append(as.properties, property{rdf.IRI(name), object})
		return cmp.Or(err, iri.Check(name))
	}
	return err
}
