package textquery

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/internal/values/words"
	"github.com/sluicedb/sluice/rdf"
)

// Search is what the arguments of text:query ask for.
type Search struct {
	Properties []rdf.Term // none for all
	Text       string
	Query      *Query // of Text; nil finds nothing
	Limit      int    // of hits, or NoLimit
	// Language is a tag in lower case, which may end with *, or NoLanguage. It is "" for any.
	Language  words.Pattern
	Graph     rdf.Term // the one graph to search, or the zero Term for the active graph
	Highlight *Highlight
}

const (
	// NoLimit is the Limit of a search for all hits.
	NoLimit = -1
	// NoLanguage is the Language of a search in the strings without a tag.
	NoLanguage = "none"
)

const usage = `text:query takes (property... "words" limit "lang:tag"), where only the words are needed`

// ReadArguments reads the object of text:query, once its variables have their values.
func ReadArguments(arguments []rdf.Term) (s *Search, err error) {
	s = &Search{Limit: NoLimit}
	for len(arguments) > 0 && arguments[0].Kind() == rdf.KindIRI {
		if !slices.Contains(s.Properties, arguments[0]) {
			s.Properties = append(s.Properties, arguments[0])
		}
		arguments = arguments[1:]
	}
	if len(arguments) == 0 {
		return nil, fault.Invalid("%s, and here they are missing", usage)
	}
	if !isString(arguments[0]) {
		return nil, fault.Invalid("%s, and %.200v is not a string", usage, arguments[0])
	}
	s.Text, s.Language = arguments[0].Value(), words.Pattern(strings.ToLower(arguments[0].Language()))
	if s.Query, err = Parse(s.Text); err != nil {
		return nil, err
	}
	var given []string
	for _, argument := range arguments[1:] {
		name, ok := s.setOption(argument)
		if !ok {
			return nil, fault.Invalid(`%s, and %.200v is neither a limit nor "lang:", "graph:" or "highlight:" with a valid value`, usage, argument)
		}
		if slices.Contains(given, name) {
			return nil, fault.Invalid("text:query is given a second %s, %.200v", name, argument)
		}
		given = append(given, name)
	}
	return s, nil
}

func isString(t rdf.Term) bool {
	return t.Kind() == rdf.KindLiteral && (t.Language() != "" || t == rdf.String(t.Value()))
}

// setOption reads an argument after the search string, and returns what it sets.
func (s *Search) setOption(argument rdf.Term) (name string, ok bool) {
	if argument.Kind() != rdf.KindLiteral {
		return "", false
	}
	// As in Jena, a negative limit is none. A number that is out of range comes back as the nearest one in range.
	if limit, err := strconv.ParseInt(argument.Value(), 10, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		s.Limit = int(min(max(limit, NoLimit), math.MaxInt32))
		return "limit", true
	}
	name, value, ok := strings.Cut(argument.Value(), ":")
	switch name {
	case "lang":
		if s.Language == "" { // the tag of the search string comes first, as in Jena
			s.Language = words.Pattern(strings.ToLower(value))
		}
		ok = ok && IsLanguage(value)
	case "graph":
		s.Graph, ok = rdf.IRI(value), iri.Check(value) == nil
	case "highlight":
		s.Highlight, ok = readHighlight(value)
	default:
		ok = false
	}
	return name, ok
}

// IsLanguage reports whether a text can follow "lang:". It has only the characters of a tag, and perhaps a * at its end.
func IsLanguage(text string) bool {
	const inTags = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-"
	return strings.Trim(strings.TrimSuffix(text, "*"), inTags) == ""
}
