package rdf_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sluicedb/sluice/rdf"
)

func TestSpelling(t *testing.T) {
	for want, term := range map[string]rdf.Term{
		``:                                {},
		`?v`:                              rdf.Var("v"),
		`_:b`:                             rdf.Blank("b"),
		`<urn:é\u0020\u0022\u000A\u005C>`: rdf.IRI("urn:é \"\n\\"),
		`"é\"\\\n\r\t\b\f\u0000\u007Fé'"`: rdf.String("é\"\\\n\r\t\b\f\x00\x7fé'"),
		`"a"@en-GB`:                       rdf.LangString("a", "en-GB"),
		`"a"^^<urn:t>`:                    rdf.Typed("a", "urn:t"),
		`"a"`:                             rdf.Typed("a", rdf.XSDString),
	} {
		assert.Equal(t, want, term.String())
	}
}
