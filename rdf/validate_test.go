package rdf_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sluicedb/sluice/rdf"
)

func TestValidate(t *testing.T) {
	x, none := rdf.IRI("urn:é"), rdf.Term{}
	validate := func(s, p, o, g rdf.Term) error { return rdf.NewTriple(s, p, o).In(g).Validate() }
	assert.NoError(t, validate(rdf.Blank("0.a-é"), x, rdf.LangString("\x00", "en-GB-1"), rdf.Blank("_")))
	assert.NoError(t, validate(x, x, rdf.Typed("not a number", rdf.XSDInteger), none))
	for want, err := range map[string]error{
		"bad subject: expected an IRI or a blank node, found the zero Term": validate(none, x, x, none),
		`bad subject: expected an IRI or a blank node, found "a"`:           validate(rdf.String("a"), x, x, none),
		"bad predicate: expected an IRI, found _:b":                         validate(x, rdf.Blank("b"), x, none),
		"bad predicate: the IRI <p> is not absolute":                        validate(x, rdf.IRI("p"), x, none),
		"a blank node or a literal, found ?v":                               validate(x, x, rdf.Var("v"), none),
		`bad object: the IRI "urn:a b" holds ' '`:                           validate(x, x, rdf.IRI("urn:a b"), none),
		`the IRI "urn:\xff" is not valid UTF-8`:                             validate(x, x, rdf.IRI("urn:\xff"), none),
		"the literal is not valid UTF-8":                                    validate(x, x, rdf.String("\xed\xa0\x80"), none),
		`"en-" is not a well-formed language tag`:                           validate(x, x, rdf.LangString("a", "en-"), none),
		"bad object: the IRI <int> is not absolute":                         validate(x, x, rdf.Typed("1", "int"), none),
		`bad graph: "a." is not a well-formed blank node label`:             validate(x, x, x, rdf.Blank("a.")),
		`bad graph: "" is not a well-formed blank node label`:               validate(x, x, x, rdf.Blank("")),
	} {
		assert.ErrorContains(t, err, want)
	}
}
