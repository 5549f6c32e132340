package main

import (
	"errors"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/charset"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/rdf/syntax"
)

var syntaxNames = []string{"turtle", "ntriples", "nquads", "trig", "rdfxml", "jsonld"}

// syntaxFlag is a flag that takes the name of an RDF syntax.
type syntaxFlag syntax.Format

func (f *syntaxFlag) Set(name string) error {
	format, known := syntax.FormatByName(name)
	if !known {
		return errors.New("expected one of " + strings.Join(syntaxNames, ", "))
	}
	*f = syntaxFlag(format)
	return nil
}

func (f syntaxFlag) String() string {
	for _, name := range syntaxNames {
		if format, _ := syntax.FormatByName(name); format == syntax.Format(f) {
			return name
		}
	}
	return ""
}

func (syntaxFlag) Type() string      { return "SYNTAX" }
func (syntaxFlag) choices() []string { return syntaxNames }

// encodingFlag is a flag that takes the name of a character encoding.
type encodingFlag string

func (f *encodingFlag) Set(name string) error {
	*f = encodingFlag(name)
	return charset.Check(name)
}

func (f encodingFlag) String() string { return string(f) }
func (encodingFlag) Type() string     { return "NAME" }

func (encodingFlag) choices() []string {
	return []string{
		"windows-1252", "windows-1250", "windows-1251", "latin1", "iso-8859-2", "iso-8859-15", "macintosh", "koi8-r",
		"shift_jis", "euc-jp", "euc-kr", "gb18030", "big5", "utf-8", "utf-16le", "utf-16be",
	}
}

// iriFlag is a flag that takes an absolute IRI, with or without angle brackets.
type iriFlag string

func (f *iriFlag) Set(text string) error {
	if strings.HasPrefix(text, "<") && strings.HasSuffix(text, ">") {
		text = text[1 : len(text)-1]
	}
	*f = iriFlag(text)
	return iri.Check(text)
}

func (f iriFlag) String() string { return string(f) }
func (iriFlag) Type() string     { return "IRI" }
