package proof

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
)

func TestParseTriple(t *testing.T) {
	known := map[string]string{"": "urn:x:"}
	for text, want := range map[string]string{
		":a :p <b> # a comment":   "<urn:x:a> <urn:x:p> <http://example.org/b> .",
		"_:a.1 :p _:b.":           "_:a.1 <urn:x:p> _:b .",
		`:a :p "not _:this"`:      `<urn:x:a> <urn:x:p> "not _:this" .`,
		":a :p <<( _:b :p _:c)>>": "<urn:x:a> <urn:x:p> <<( _:b <urn:x:p> _:c )>> .",
	} {
		got, err := ParseTriple(text, "http://example.org/", known)
		require.NoError(t, err, text)
		require.Equal(t, want, got.String())
	}
	for _, text := range []string{"", ":a :p", ":a :p :b, :c", ":a :p []", "?x :p :b", ":a :p+ :b", "no:a :p :b", ":a :p :b } LIMIT 1 #"} {
		_, err := ParseTriple(text, "", known)
		require.ErrorIs(t, err, fault.ErrInvalid, text)
	}
}
