package dictionary

import (
	"encoding/binary"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/rdf"
)

// A record is the stored text of a term. For an IRI, a blank node or an xsd:string it is the value alone.
// Other literals have their language tag or datatype in front:
//
//	| length of suffix: varint | suffix | lexical form |

// maxTermBytes is the length of the longest term that can be stored.
const maxTermBytes = 64 << 20

func checkSize(t rdf.Term) error {
	if size := len(t.Value()); size > maxTermBytes {
		return fault.Limit("the term that starts with %q has %d bytes, and a term may have %d MiB",
			t.Value()[:40], size, maxTermBytes>>20)
	}
	return nil
}

func suffixOf(tag Tag, t rdf.Term) string {
	if tag == TagLangString {
		return t.Language()
	}
	return t.Datatype()
}

func appendRecord(dst []byte, tag Tag, t rdf.Term) []byte {
	if tag > TagString {
		suffix := suffixOf(tag, t)
		dst = append(binary.AppendUvarint(dst, uint64(len(suffix))), suffix...)
	}
	return append(dst, t.Value()...)
}

// parseRecord returns the term of a record. Its strings alias the record.
func parseRecord(tag Tag, record string) (t rdf.Term, ok bool) {
	switch tag {
	case TagIRI:
		return rdf.IRI(record), true
	case TagBlank:
		return rdf.Blank(record), true
	case TagString:
		return rdf.String(record), true
	}
	length, n := binary.Uvarint([]byte(record[:min(len(record), binary.MaxVarintLen32)]))
	if n <= 0 || length > uint64(len(record)-n) {
		return rdf.Term{}, false
	}
	suffix, text := record[n:n+int(length)], record[n+int(length):]
	if tag == TagLangString {
		return rdf.LangString(text, suffix), true
	}
	return rdf.Typed(text, suffix), true
}

// hashTerm hashes a stored term. Terms that are [rdf.Term.Equal] hash alike. The seed is the store's own
// secret, so that input cannot be made to collide.
func hashTerm(seed uint64, tag Tag, t rdf.Term) xxh3.Uint128 {
	seed += uint64(tag)
	switch {
	case tag == TagLangString:
		seed = xxh3.HashStringSeed(strings.ToLower(t.Language()), seed)
	case tag > TagString:
		seed = xxh3.HashStringSeed(t.Datatype(), seed)
	}
	return xxh3.HashString128Seed(t.Value(), seed)
}
